"""Heights at any points, in any order, put on a grid."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import griddata
from scipy.spatial import KDTree, QhullError

from roughinv.model.arrays import Reals
from roughinv.model.errors import InputError

# Points are a grid with gaps if they fill this share of it. Others are taken as scattered.
_FILLED = 0.25
# No height is made up further than this share of the rectangle's sides from a point, or than this
# many of the points' mean spacings if that is more.
_WIDEST_GAP, _GAP_SPACINGS = 0.1, 3.0
# Scattered points get a grid this much finer than their mean spacing, which keeps their detail.
_REFINEMENT = 2
# Coordinates that differ by this share of their extent differ only by rounding.
_ROUNDING = 1e-7


class HeightMap(NamedTuple):
    """In metres, on axes that increase."""

    x: Reals
    z: Reals
    height: Reals
    """Shape (x, z)."""
    notes: tuple[str, ...] = ()


def on_a_grid(x: Reals, z: Reals, height: Reals, name: str) -> HeightMap:
    """From flat arrays of finite numbers. ``name`` says where they came from."""
    x, z, height = np.unique([_snapped(x), _snapped(z), height], axis=1)
    if (repeated := (np.diff(x) == 0) & (np.diff(z) == 0)).any():
        at = repeated.argmax()
        raise InputError(
            f"{name}: there are two heights at x = {x[at]:g} m, z = {z[at]:g} m. Keep one."
        )
    along, across = np.unique(x), np.unique(z)
    if min(len(along), len(across)) < 2:
        raise _one_line(name)
    nodes = len(along) * len(across)
    if nodes == len(x):
        return HeightMap(along, across, height.reshape(len(along), -1))
    note = f"{name}: interpolated {nodes - len(x):,} of the grid's {nodes:,} heights."
    if len(x) < _FILLED * nodes:
        spacing = math.sqrt(np.ptp(x) * np.ptp(z) / len(x)) / _REFINEMENT
        along, across = (
            np.linspace(v.min(), v.max(), min(math.ceil(np.ptp(v) / spacing), len(x)) + 1)
            for v in (x, z)
        )
        note = f"{name}: the {len(x):,} points lie on no grid, and were interpolated onto one."
    return HeightMap(along, across, _interpolated(x, z, height, along, across, name), (note,))


def _snapped(values: Reals) -> Reals:
    distinct, index = np.unique(values, return_inverse=True)
    is_new = np.append(True, np.diff(distinct) > _ROUNDING * np.ptp(distinct))
    return np.asarray(distinct[is_new][np.cumsum(is_new) - 1][index])


def _interpolated(
    x: Reals, z: Reals, height: Reals, along: Reals, across: Reals, name: str
) -> Reals:
    """Linear between the points, which cannot overshoot, and level beyond the outermost."""
    corner, sides = np.array([x.min(), z.min()]), np.array([np.ptp(x), np.ptp(z)])
    nodes = np.stack(np.meshgrid(along, across, indexing="ij"), axis=-1).reshape(-1, 2) - corner
    points = np.column_stack([x, z]) - corner
    try:
        values = griddata(points, height, nodes)
    except QhullError:
        raise _one_line(name) from None
    gaps, nearest = map(np.asarray, KDTree(points / sides).query(nodes / sides))
    if gaps.max() > max(_WIDEST_GAP, _GAP_SPACINGS / math.sqrt(len(x))):
        at_x, at_z = corner + nodes[gaps.argmax()]
        raise InputError(
            f"{name}: there are no points near x = {at_x:g} m, z = {at_z:g} m, and the gap is too "
            "wide to interpolate. Give heights all over a rectangle with sides along x and z."
        )
    return np.where(np.isnan(values), height[nearest], values).reshape(len(along), -1)


def _one_line(name: str) -> InputError:
    return InputError(
        f"{name}: the points lie on one line, and surface.width needs heights over an area. Give "
        "them on a grid of x and z."
    )
