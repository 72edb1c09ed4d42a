"""A height function: rough over a span, and flat or straight beyond it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from roughinv.model.arrays import Reals

ERROR_SAMPLES = 4001


@dataclass(frozen=True)
class Profile:
    """y = level + shape(x) on [start, stop]. Beyond, y = level unless the ends are open."""

    start: float
    stop: float
    level: float
    shape: Callable[[Reals], Reals]
    detail: float
    """The spacing of samples that miss nothing of the shape."""
    tails: tuple[float, float] | None = None
    """With open ends, the slopes at which the ground goes on to either side; NaN if unknown."""
    below: tuple["Profile", ...] = ()
    """The underside of each layer, from the top down."""

    @classmethod
    def stacked(cls, interfaces: Iterable["Profile"]) -> "Profile":
        top, *below = interfaces
        return replace(top, below=tuple(below))

    @property
    def interfaces(self) -> tuple["Profile", ...]:
        """This one alone, and then each of those below it."""
        return (replace(self, below=()), *self.below) if self.below else (self,)

    @classmethod
    def flat(cls, start: float, stop: float, level: float) -> "Profile":
        return cls(start, stop, level, np.zeros_like, stop - start)

    @classmethod
    def plane(cls, start: float, stop: float, level: float, slope: float = 0.0) -> "Profile":
        """Open ground, at ``level`` halfway from start to stop."""
        line = np.polynomial.Polynomial([-slope * (start + stop) / 2, slope])
        return cls(start, stop, level, line, (stop - start) or 1.0, (slope, slope))

    @classmethod
    def through(cls, x: Reals, height: Reals, level: float, degree: int = 3) -> "Profile":
        """The spline through points whose x increases."""
        spline = make_interp_spline(x, height - level, k=min(degree, len(x) - 1))
        return cls(float(x[0]), float(x[-1]), level, spline, float(np.median(np.diff(x))))

    def elevation(self, x: ArrayLike) -> Reals:
        """Height above the flat level."""
        x = np.asarray(x, dtype=np.float64)
        if self.tails:
            edge = x.clip(self.start, self.stop)
            slope = np.where(x < edge, self.tails[0], np.where(x > edge, self.tails[1], 0.0))
            continued: Reals = self.shape(edge) + slope * (x - edge)
            return continued
        inside = (x >= self.start) & (x <= self.stop)
        values = np.where(np.isnan(x), np.nan, 0.0)
        values[inside] = self.shape(x[inside])
        return values

    def height(self, x: ArrayLike) -> Reals:
        """y, in the antennas' coordinates."""
        return self.level + self.elevation(x)

    def known_height(self, x: Reals) -> Reals:
        """y from start to stop, and NaN beyond, where open ground is only continued."""
        slack = 1e-9 * (self.stop - self.start)
        inside = (x >= self.start - slack) & (x <= self.stop + slack)
        return np.where(inside, self.height(x), np.nan)

    def sample_points(self, least: int) -> Reals:
        """At least ``least`` even points over the span, close enough to show all detail."""
        count = max(least, round((self.stop - self.start) / self.detail) + 1)
        return np.linspace(self.start, self.stop, count)


def thinnest_places(profile: Profile, x: Reals) -> list[tuple[float, float]]:
    """For each layer, the x among these at which it is thinnest, and its thickness there."""
    if not profile.below:
        return []
    gaps = -np.diff([face.height(x) for face in profile.interfaces], axis=0)
    return [(float(x[gap.argmin()]), float(gap.min())) for gap in gaps]


def relative_error(found: Profile, truth: Profile, span: tuple[float, float]) -> float:
    """‖s − s_true‖ / ‖s_true‖ over the span. NaN if the truth is flat.

    Heights count from the flat level or, with open ends, from the true mean.
    """
    x = np.linspace(*span, ERROR_SAMPLES)
    relief = truth.elevation(x)
    if found.tails:
        # Taken from one of its points first, so that level ground gives exactly zero.
        relief = relief - relief[0] - np.mean(relief - relief[0])
    size = np.linalg.norm(relief)
    return float(np.linalg.norm(found.height(x) - truth.height(x)) / size) if size else np.nan
