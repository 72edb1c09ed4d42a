"""A recovered surface y = s(x, z), and what goes with it, at points and on grids."""

import math

import numpy as np
from numpy.typing import ArrayLike

from roughinv.model.areal.terrain import Sheet, Span, Terrain
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.model.splines import SplineBasis

HAS_NO_Z = "This is a profile, y = s(x), and has no z. Only a case with surface.width has one."
LEAST_GRID_POINTS = 101
_POINTS_A_SPLINE = 2


def checked_points(x: ArrayLike, z: ArrayLike | None, has_width: bool) -> tuple[Reals, ...]:
    """x for a profile. For a surface, x and z, which can be broadcast together."""
    if z is None:
        if has_width:
            raise InputError(
                "This surface has a width, so give z beside x: one number for a cut, or "
                "x[:, None] and z for a map."
            )
        return (np.asarray(x, np.float64),)
    if not has_width:
        raise InputError(HAS_NO_Z)
    x, z = np.asarray(x, np.float64), np.asarray(z, np.float64)
    try:
        np.broadcast_shapes(x.shape, z.shape)
    except ValueError:
        raise InputError(
            f"x has shape {x.shape} and z {z.shape}, which do not pair up. For a map, give "
            "x[:, None] and z."
        ) from None
    return x, z


def map_axes(basis: SplineBasis, span: Span, z_span: Span) -> tuple[Reals, Reals]:
    """Even x and z from edge to edge that show all detail, in cells as square as can be.

    Programs for maps and for surface texture work best with square cells, or only with them.
    """
    sides = np.diff([span, z_span])[:, 0]
    spacing = min(axis.spacing for axis in basis.axes)
    step = min(spacing / _POINTS_A_SPLINE, sides.max() / (LEAST_GRID_POINTS - 1))
    # In pairs of steps, so that a point lies in the middle.
    least = math.ceil(sides.min() / (2 * step) - 1e-9)
    pairs = np.arange(least, 2 * least)[:, None] * sides / sides.min()
    misses = np.abs(pairs / pairs.round() - 1).max(axis=1)
    along, across = 2 * pairs[misses.round(9).argmin()].round().astype(int)
    return np.linspace(*span, along + 1), np.linspace(*z_span, across + 1)


def height_map(run: Reconstruction, x: Reals, z: Reals) -> Reals:
    """Like the other maps, of shape (x, z), with NaN where it is unknown."""
    assert run.terrain is not None
    return run.terrain.level + run.terrain.elevation_on(x, z)


def std_map(run: Reconstruction, x: Reals, z: Reals) -> Reals:
    spread = run.error_map
    return spread.std_on(x, z) if spread else np.full((len(x), len(z)), np.nan)


def truth_map(data: Measurements, case: Case, x: Reals, z: Reals) -> Reals:
    if not isinstance(truth := data.truth, Terrain):
        return np.full((len(x), len(z)), np.nan)
    heights = truth.level + truth.elevation_on(x, z)
    return heights if case.surface.length else heights * truth.covers(x[:, None], z)


def illumination_at(run: Reconstruction, x: Reals, z: Reals) -> Reals:
    """At points that are broadcast together."""
    x, z = np.broadcast_arrays(x, z)
    if run.illumination is None:
        return np.full(x.shape, np.nan)
    area = Terrain.level_over(run.span, run.z_span, 0.0)
    return between_splines(run.basis, run.illumination).at(x, z) * area.covers(x, z)


def between_splines(basis: SplineBasis, values: Reals) -> Sheet:
    """Linear between a value at each spline's centre, and level beyond the outermost."""
    along, across = (np.r_[a.support[0], a.centers, a.support[1]] for a in basis.axes)
    return Sheet.through(along, across, np.pad(values.reshape(basis.shape), 1, "edge"), degree=1)
