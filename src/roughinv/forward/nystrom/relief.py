"""What the choice of a grid needs to know of the interfaces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from roughinv.forward.nystrom.grid import FILTER_EDGE, Grid
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile, thinnest_places

# The least points of a relief: a power of two, and the far end.
_RELIEF_POINTS = 1025


@dataclass(frozen=True, eq=False)
class Relief:
    """Of the top interface, about its flat level."""

    x: Reals
    elevation: Reals
    cut: bool = False
    """Whether this is a stretch of ground that goes on at both ends."""
    below: tuple["Relief", ...] = ()
    """Each layer's underside, about its own level."""
    gaps: tuple[float, ...] = ()
    """Each layer's least thickness."""

    @classmethod
    def of(cls, profile: Profile) -> "Relief":
        points = [face.sample_points(_RELIEF_POINTS) for face in profile.interfaces]
        top, *below = map(cls, points, map(Profile.elevation, profile.interfaces, points))
        return replace(top, below=tuple(below), gaps=_gaps(profile, np.concatenate(points)))

    @classmethod
    def within(
        cls, profile: Profile, start: float, stop: float, levels: Sequence[float]
    ) -> "Relief":
        detail = min(face.detail for face in profile.interfaces)
        x = np.linspace(start, stop, max(_RELIEF_POINTS, round((stop - start) / detail) + 1))
        pairs = zip(profile.interfaces, levels, strict=True)
        top, *below = (cls(x, face.height(x) - level, cut=True) for face, level in pairs)
        return replace(top, below=tuple(below), gaps=_gaps(profile, x))

    @classmethod
    def under(cls, grid: Grid, scene: Scene, profile: Profile) -> "Relief":
        if profile.tails is None:
            return cls.of(profile)
        return cls.within(profile, *grid.extent, scene.levels)

    @property
    def faces(self) -> tuple["Relief", ...]:
        return (self, *self.below)

    def flattened(self) -> "Relief":
        below = tuple(face.flattened() for face in self.below)
        return Relief(self.x, np.zeros_like(self.x), below=below)

    @cached_property
    def range(self) -> float:
        """From the lowest point to the highest, the flat level included, of the tallest face."""
        heights = [face.elevation for face in self.faces]
        return max(float(own.max(initial=0) - own.min(initial=0)) for own in heights)

    def steepest(self, over: float) -> tuple[float, float]:
        """The largest slope and second derivative, each averaged over the given distance."""
        lag = min(max(round(over / float(self.x[1] - self.x[0])), 1), len(self.x) // 3)
        run = self.x[lag] - self.x[0]
        slope = (self.elevation[lag:] - self.elevation[:-lag]) / run
        return float(np.abs(slope).max()), float(np.abs(slope[lag:] - slope[:-lag]).max() / run)

    def clearance(self, x: Reals, height: Reals) -> float:
        """The least distance to the ground from points at these heights above the level."""
        above = height - self.elevation.max(initial=0)
        if above.min() > self.range:
            return float(above.min())
        near = above <= self.range
        every = max(1, len(self.x) // 1024)
        apart = np.hypot(
            x[near, None] - self.x[::every], height[near, None] - self.elevation[::every]
        )
        vertical = height - np.interp(x, self.x, self.elevation, left=0, right=0)
        return float(min(apart.min(), np.abs(vertical).min()))

    def lost_detail(self, scene: Scene, spacing: Reals) -> Reals:
        """The relative field error, to second order, of leaving out detail that a grid filters."""
        pairs = zip(self.faces, scene.faces, strict=True)
        return sum((own._lost_detail(face, spacing) for own, face in pairs), 0 * spacing)

    def _lost_detail(self, scene: Scene, spacing: Reals) -> Reals:
        size = fft.next_fast_len(len(self.x), real=True)
        heights = self.elevation
        if self.cut:
            along, taper = _ramp_and_taper(len(heights))
            heights = (heights - heights[0] - along * (heights[-1] - heights[0])) * taper
        power = 2 * np.abs(fft.rfft(heights, size, norm="forward")) ** 2
        wavenumber = np.arange(len(power)) * (2 * np.pi / (size * (self.x[1] - self.x[0])))
        k1, k2, ratio = abs(scene.upper_wavenumber), abs(scene.lower_wavenumber), scene.ratio
        # Ripples finer than the waves act as a thin layer, anisotropic unless ρ = 1.
        effect = 2 * k1 * (k2 + wavenumber * abs((ratio - 1) / (ratio + 1)))
        beyond = np.cumsum((effect * power)[::-1])[::-1]
        cutoff = (1 - FILTER_EDGE / 2) * np.pi / spacing
        return np.asarray(np.interp(cutoff, wavenumber, beyond, right=0), dtype=np.float64)


@lru_cache(maxsize=1)
def _ramp_and_taper(count: int) -> tuple[Reals, Reals]:
    return np.linspace(0, 1, count), np.hanning(count)


def _gaps(profile: Profile, x: Reals) -> tuple[float, ...]:
    return tuple(gap for _, gap in thinnest_places(profile, x))
