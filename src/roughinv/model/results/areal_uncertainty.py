"""How far the true surface y = s(x, z) may lie from a recovered one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roughinv.model.areal.terrain import Span
from roughinv.model.arrays import Reals
from roughinv.model.results.variance import ErrorMap, covariance_band, sheet_at
from roughinv.model.splines import SplineBasis


@dataclass(frozen=True, eq=False)
class ArealUncertainty:
    """A Gaussian of mean zero about the recovered surface, on a basis that has ``across``.

    Methods that end in ``_on`` take the two axes of a grid, and give the shape (x, z). The others
    take points, and broadcast x against z.
    """

    basis: SplineBasis
    factor: Reals
    """Shape (coefficient, mode). Times its transpose, the covariance of the coefficients."""
    seen: Span | None = None
    """With open edges, nothing is known beyond these x."""
    seen_z: Span | None = None

    @cached_property
    def error_map(self) -> ErrorMap:
        band = covariance_band(self.basis, self.factor)
        return ErrorMap(self.basis, band, self.seen, self.seen_z)

    def std(self, x: Reals, z: Reals) -> Reals:
        return self.error_map.std(x, z)

    def std_on(self, x: Reals, z: Reals) -> Reals:
        return self.error_map.std_on(x, z)

    def shape_std_on(self, x: Reals, z: Reals) -> Reals:
        """Of the height less its mean over this grid."""
        mean = self._modes_of_mean(x, z)
        shared = self.basis.sheet(self.factor @ mean).on_grid(x, z)
        variance = self.error_map.variance.on_grid(x, z) - 2 * shared + mean @ mean
        return self.error_map.root(variance, x[:, None], z)

    def mean_std_on(self, x: Reals, z: Reals) -> float:
        """Of the mean height over this grid."""
        return float(np.linalg.norm(self._modes_of_mean(x, z)))

    def draws(self, count: int, seed: int) -> Reals:
        """Random departures of the coefficients, as (coefficient, sample)."""
        normal = np.random.default_rng(seed).standard_normal((count, self.factor.shape[1]))
        return self.factor @ normal.T

    def departures(self, x: Reals, z: Reals, count: int, seed: int) -> Reals:
        """Random ones, with samples first. Neither the points nor ``count`` change a sample."""
        return np.moveaxis(sheet_at(self.basis.sheet(self.draws(count, seed)), x, z), -1, 0)

    def _modes_of_mean(self, x: Reals, z: Reals) -> Reals:
        along, across = (
            axis.combine(np.eye(axis.size), points).mean(axis=0)
            for axis, points in zip(self.basis.axes, (x, z), strict=True)
        )
        return np.asarray(np.outer(along, across).ravel() @ self.factor, np.float64)
