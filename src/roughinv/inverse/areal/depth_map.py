"""Where the ground seems to lie under each pair of antennas, from the delay of its echo."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import spatial

from roughinv.inverse.areal.sheet_fit import ArealUnknowns
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.first_surfaces import Start
from roughinv.inverse.starts.sounding import (
    at_hint,
    heights_to_try,
    holds_times,
    likeliest_level,
    referred,
)
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, antenna_z, trace_numbers

# These bound the cost of what is only a start.
_MOST_PAIRS, _PAIRS_AT_ONCE = 20_000, 500
# An echo may fade at one place. A height that is a radian from the median of so many gives way.
_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class DepthMap:
    """Heights at scattered places, and how much each is to be believed, up to 1."""

    x: Reals
    z: Reals
    height: Reals
    weight: Reals

    def plane(self, span: Span, z_span: Span) -> Terrain:
        """The one that fits best. It is level along any line that the places do not spread on."""
        places = np.array([self.x, self.z])
        middle = np.average(places, axis=1, weights=self.weight)
        level, roots = np.average(self.height, weights=self.weight), np.sqrt(self.weight)
        design = ((places - middle[:, None]) * roots).T
        tilt = np.linalg.lstsq(design, (self.height - level) * roots, rcond=1e-6)[0]
        level += tilt @ (np.mean([span, z_span], axis=1) - middle)
        return Terrain.level_over(span, z_span, float(level), True, (tilt[0], tilt[1]))

    @classmethod
    def of_terrain(cls, terrain: Terrain, x: Reals, z: Reals) -> "DepthMap":
        """On the grid of these axes, where the terrain is known."""
        at = np.meshgrid(x, z, indexing="ij")
        known = np.isfinite(terrain.covers(*at)) | (terrain.tails is None)
        heights = terrain.height(at[0][known], at[1][known])
        return cls(at[0][known], at[1][known], heights, np.ones(len(heights)))

    def start(self, unknowns: ArealUnknowns, wavenumber: float) -> Start:
        """Trusted only to about a radian at this wavenumber, so that the data can correct it."""
        flat, (along, across) = unknowns.profile(np.zeros(unknowns.size)), unknowns.basis.axes
        assert isinstance(flat, Terrain)
        heights, weights = self.height - flat.height(self.x, self.z), wavenumber * self.weight**0.5
        known = NormalEquations.empty(unknowns.size)
        for rows in np.array_split(np.arange(len(heights)), 1 + len(heights) // _PAIRS_AT_ONCE):
            by_x = along.combine(np.eye(along.size), self.x[rows]) * weights[rows, None]
            by_z = across.combine(np.eye(across.size), self.z[rows])
            design = np.einsum("px,pz->pxz", by_x, by_z).reshape(len(rows), -1)
            design = np.pad(design, ((0, 0), (0, unknowns.size - design.shape[1])))
            known += NormalEquations.of(design, (weights * heights)[rows], len(rows))
        least = 1 / max(wavenumber, 1 / along.spacing)
        return Start.held_by(unknowns, known, float(np.sqrt(np.mean(heights**2))) + least)


def depth_map(case: Case, data: Measurements) -> DepthMap:
    """Data that hold no travel times give one place, at ``surface.level``."""
    first = trace_numbers(data)[0]
    source_x, source_y, x, y = pairs = antenna_pairs(data)[:, first]
    source_z, z = antenna_z(data)[:, first]
    middles = np.array([source_x + x, source_z + z]) / 2
    centre = middles.mean(axis=1, keepdims=True)
    if not holds_times(data):
        return DepthMap(centre[0], centre[1], at_hint(case, pairs).height, np.ones(1))
    # Each pair in its own vertical plane.
    turned = np.array([0 * x, source_y, np.hypot(x - source_x, z - source_z), y])
    arrivals = replace(Arrivals.of(data, case.upper, data.values), pairs=turned)
    if "gain" in case.inversion.estimate and arrivals.gates is None:
        # Cables delay every echo alike, so only the hint can say how far away the ground is.
        central = int(np.linalg.norm(middles - centre, axis=0).argmin())
        arrivals = referred(arrivals, float(at_hint(case, pairs).height[0]), central)
    k = arrivals.wavenumbers
    period = math.pi / float(np.median(np.diff(k)))
    heights = heights_to_try(arrivals, period, case.surface.level)
    # Midpoints within a quarter wavelength share a place.
    cells = np.round(middles * k.mean() * 2 / math.pi)
    place = np.unique(cells, axis=1, return_inverse=True)[1].ravel()
    power = _power(arrivals, heights, place)
    if arrivals.gates is None:
        level = case.surface.level
        if case.surface.length is None:
            level = likeliest_level(power.sum(axis=0), heights, case, data)
        power *= np.abs(heights - level) < period / 2
    at = np.array([np.bincount(place, row) / np.bincount(place) for row in middles])
    around = spatial.KDTree(at.T).query(at.T, [*range(1, min(_NEIGHBOURS, len(power)) + 1)])[1]
    found, peak = heights[power.argmax(axis=1)], power.max(axis=1)
    weight = np.clip(peak / (np.quantile(peak, 0.75) or 1.0), 1e-3, 1)
    usual = np.median(found[around], axis=1)
    return DepthMap(at[0], at[1], np.where(abs(found - usual) < 1 / k[0], found, usual), weight)


def _power(arrivals: Arrivals, heights: Reals, place: Indices) -> Reals:
    """Of the echoes from each height, as (place, height)."""
    power, count = np.zeros((place.max() + 1, len(heights))), len(place)
    ends = arrivals.mirror_paths(heights[-1]).min(), arrivals.mirror_paths(heights[0]).max()
    paths = np.linspace(*ends, 2 * len(heights))
    used = np.arange(0, count, math.ceil(count / _MOST_PAIRS))
    for some in np.array_split(used, 1 + len(used) // _PAIRS_AT_ONCE):
        gates = None if arrivals.gates is None else arrivals.gates[:, some]
        part = replace(
            arrivals, pairs=arrivals.pairs[:, some], values=arrivals.values[:, some], gates=gates
        )
        for pair, echo in enumerate(np.abs(part.compressed(paths)) ** 2):
            power[place[some[pair]]] += part.by_height(pair, echo, paths, heights)
    return power
