"""How far the true surface may lie from a recovered one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from roughinv.model.arrays import Reals
from roughinv.model.splines import SplineBasis

_VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A Gaussian of mean zero about the recovered surface."""

    basis: SplineBasis
    factor: Reals
    """Shape (coefficient, mode). Times its transpose, the covariance of the coefficients."""
    seen: tuple[float, float] | None = None
    """With open ends, nothing is known beyond these x."""
    loose_level: bool = False
    """If so, the outermost splines hold the flat level's error, which goes on for ever."""
    modes_above: tuple[int, ...] = ()
    """How many of the first modes each of the interfaces above this one has."""

    def __post_init__(self) -> None:
        if self.basis.across:
            raise TypeError("A basis over x and z needs an ArealUncertainty.")

    def _inside(self, x: Reals) -> Reals:
        if not self.loose_level:
            return x.ravel()
        centers, reach = self.basis.centers, self.basis.reach - self.basis.spacing
        return x.ravel().clip(centers[0] + reach, centers[-1] - reach)

    def _modes(self, x: Reals) -> Iterator[Reals]:
        """Their heights as (x, mode), for a few x at a time."""
        count = 1 + x.size * self.factor.shape[1] // _VALUES_AT_ONCE
        for part in np.array_split(self._inside(x), count):
            yield self.basis.combine(self.factor, part)

    def std(self, x: Reals) -> Reals:
        modes = self._modes(x)
        variance: Reals = np.concatenate([np.einsum("ij,ij->i", rows, rows) for rows in modes])
        start, stop = self.seen or (-np.inf, np.inf)
        return np.where((x < start) | (x > stop), np.nan, np.sqrt(variance).reshape(x.shape))

    def shape_std(self, x: Reals) -> Reals:
        """Of the height less its mean over these x."""
        mean = self.basis.combine(self.factor, x[:: 1 + len(x) // self.basis.size]).mean(axis=0)
        # Splines sum to one, so a constant comes off the coefficients as it does off the surface.
        return replace(self, factor=self.factor - mean).std(x)

    def mean_std(self, x: Reals) -> float:
        """Of the mean height over these x."""
        total = np.sum([rows.sum(axis=0) for rows in self._modes(x)], axis=0)
        return float(np.linalg.norm(total) / x.size)

    def departures(self, x: Reals, count: int, seed: int) -> Reals:
        """Random ones, as (sample, *x.shape). Neither x nor ``count`` changes a sample."""
        # The modes that each interface adds have a stream of their own, so that a mode is drawn
        # alike for every interface that has it.
        added = np.diff([0, *self.modes_above, self.factor.shape[1]])
        streams = (np.random.default_rng([seed, n] if n else seed) for n in range(len(added)))
        draws = np.hstack(
            [rng.standard_normal((count, m)) for rng, m in zip(streams, added, strict=True)]
        )
        heights = self.basis.combine(self.factor @ draws.T, self._inside(x))
        return heights.T.reshape(count, *x.shape)
