"""The uniform B-splines in which an inversion expands the surface."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile


@dataclass(frozen=True)
class SplineBasis:
    """``size`` shifted copies of one B-spline, centred at ``first + i * spacing``."""

    first: float
    spacing: float
    size: int
    degree: int

    @property
    def centers(self) -> Reals:
        return self.first + self.spacing * np.arange(self.size, dtype=np.float64)

    @property
    def reach(self) -> float:
        """How far a function extends on either side of its centre."""
        return self.spacing * (self.degree + 1) / 2

    @property
    def support(self) -> tuple[float, float]:
        return self.first - self.reach, self.first + self.spacing * (self.size - 1) + self.reach

    def damping(self, wavenumber: Reals) -> Reals:
        """How much of a ripple in the coefficients reaches the surface."""
        return np.power(np.sinc(wavenumber * self.spacing / (2 * np.pi)), self.degree + 1)

    def profile(self, coefficients: Reals, level: float) -> Profile:
        return Profile(*self.support, level, self._spline(coefficients), self.spacing / 2)

    def combine(self, columns: Reals, x: Reals) -> Reals:
        """The elevation that each column of coefficients gives, as (x, column)."""
        return self._spline(columns)(np.clip(x, *self.support))

    def _spline(self, coefficients: Reals) -> Callable[[Reals], Reals]:
        # Zero coefficients on both sides put the whole support in SciPy's base interval.
        zeros = np.zeros((self.degree, *coefficients.shape[1:]))
        padded = np.concatenate([zeros, coefficients, zeros])
        steps = np.arange(len(padded) + self.degree + 1) - self.degree
        return BSpline(self.support[0] + self.spacing * steps, padded, self.degree)
