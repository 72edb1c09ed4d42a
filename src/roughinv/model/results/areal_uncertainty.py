"""How far the true surface y = s(x, z) may lie from a recovered one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roughinv.model.areal.terrain import Sheet, Span
from roughinv.model.arrays import Reals
from roughinv.model.results.variance import variance_sheet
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
    def _variance(self) -> Sheet:
        return variance_sheet(self.basis, self.factor)

    def std(self, x: Reals, z: Reals) -> Reals:
        return self._root(_at(self._variance, x, z), x, z)

    def std_on(self, x: Reals, z: Reals) -> Reals:
        return self._root(self._variance.on_grid(x, z), x[:, None], z)

    def shape_std_on(self, x: Reals, z: Reals) -> Reals:
        """Of the height less its mean over this grid."""
        mean = self._modes_of_mean(x, z)
        shared = self.basis.sheet(self.factor @ mean).on_grid(x, z)
        return self._root(self._variance.on_grid(x, z) - 2 * shared + mean @ mean, x[:, None], z)

    def mean_std_on(self, x: Reals, z: Reals) -> float:
        """Of the mean height over this grid."""
        return float(np.linalg.norm(self._modes_of_mean(x, z)))

    def draws(self, count: int, seed: int) -> Reals:
        """Random departures of the coefficients, as (coefficient, sample)."""
        normal = np.random.default_rng(seed).standard_normal((count, self.factor.shape[1]))
        return self.factor @ normal.T

    def departures(self, x: Reals, z: Reals, count: int, seed: int) -> Reals:
        """Random ones, with samples first. Neither the points nor ``count`` change a sample."""
        return np.moveaxis(_at(self.basis.sheet(self.draws(count, seed)), x, z), -1, 0)

    def _modes_of_mean(self, x: Reals, z: Reals) -> Reals:
        along, across = (
            axis.combine(np.eye(axis.size), points).mean(axis=0)
            for axis, points in zip(self.basis.axes, (x, z), strict=True)
        )
        return np.asarray(np.outer(along, across).ravel() @ self.factor, np.float64)

    def _root(self, variance: Reals, x: Reals, z: Reals) -> Reals:
        std: Reals = np.sqrt(np.maximum(variance, 0))
        for points, span in (x, self.seen), (z, self.seen_z):
            if span:
                # As much slack as a Terrain's rectangle has.
                slack = 1e-9 * (span[1] - span[0])
                std = np.where((points < span[0] - slack) | (points > span[1] + slack), np.nan, std)
        return std


def _at(sheet: Sheet, x: Reals, z: Reals) -> Reals:
    """A column of x against a row of z is a grid, which is far quicker."""
    if x.ndim == 2 and x.shape[1] == 1 and z.shape in ((z.size,), (1, z.size)):
        return sheet.on_grid(x.ravel(), z.ravel())
    x, z = np.broadcast_arrays(x, z)
    return sheet.at(x, z)
