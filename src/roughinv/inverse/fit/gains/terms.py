"""Smooth complex gains that multiply the model: an array's channels, and the model's own error.

    log(factor) = Σ aⱼ shape_q(pair of antennas) band_p(stage),    j = (q, p)

The amounts a are unknowns with Gaussian priors, whose variances maximize the evidence as the
surface's do. Amplitude and phase share their variances. So the part of an error that no surface
can mimic shows how large the part is that one can, and the band widens to match.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Complexes, Indices, Reals


@dataclass(frozen=True, eq=False)
class Term:
    shapes: Reals
    """Shape (pair of antennas, q)."""
    bands: Reals
    """Shape (stage, p)."""
    q: Indices
    p: Indices
    spectrum: Callable[[Reals], tuple[Reals, Reals]]
    """From the parameters to each amount's log deviation, and its slopes as (parameter, j)."""
    start: Reals
    bounds: Reals
    """The parameters' first values, and rows of their least and greatest."""


def polynomial_bands(stages: list[Stage], degree: int) -> Reals:
    """Legendre's polynomials in frequency, over the band, as (stage, p)."""
    frequencies = np.array([stage.frequency for stage in stages])
    along = np.interp(frequencies, frequencies[[0, -1]], [-1, 1])
    return np.asarray(np.polynomial.legendre.legvander(along, degree), np.float64)


@dataclass(frozen=True, eq=False)
class Gains:
    """Amounts are laid out term by term, with the real and imaginary part of each side by side."""

    pair: Indices
    """The pair of antennas of each row of the data."""
    channels: Term | None = None
    error: Term | None = None
    pulse: Term | None = None

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for term in (self.channels, self.pulse, self.error) if term)

    @property
    def size(self) -> int:
        return 2 * sum(len(term.q) for term in self.terms)

    @cached_property
    def _shapes(self) -> Reals:
        return np.hstack([term.shapes for term in self.terms])

    @cached_property
    def _places(self) -> Indices:
        """Where each amount acts among a stage's own: every real part, then every imaginary."""
        before = np.cumsum([0, *(term.shapes.shape[1] for term in self.terms)])
        shape = np.concatenate([term.q + before[i] for i, term in enumerate(self.terms)])
        return np.stack([shape, shape + before[-1]], axis=1).ravel()

    @cached_property
    def _distinct_bands(self) -> tuple[Reals, Indices]:
        """Every term's, side by side, and which of them each amount has."""
        before = np.cumsum([0, *(term.bands.shape[1] for term in self.terms)])
        band_of = np.concatenate([term.p + before[i] for i, term in enumerate(self.terms)])
        return np.hstack([term.bands for term in self.terms]), band_of.repeat(2)

    @cached_property
    def _bands(self) -> Reals:
        bands, band_of = self._distinct_bands
        return bands[:, band_of]

    def _at(self, stage: int, amounts: Reals) -> Reals:
        count = 2 * self._shapes.shape[1]
        return np.asarray(np.bincount(self._places, self._bands[stage] * amounts, count), float)

    def logarithms(self, stage: int, amounts: Reals) -> Complexes:
        """Of the factor of each pair of antennas."""
        real, imaginary = self._at(stage, amounts).reshape(2, -1)
        return np.asarray(self._shapes @ (real + 1j * imaginary), np.complex128)

    def applied(self, stages: list[Stage], amounts: Reals) -> list[Stage]:
        if not self.terms:
            return stages
        changed = []
        for number, stage in enumerate(stages):
            factors = np.exp(self.logarithms(number, amounts))
            pairs = [self.pair[scene.rows] for scene in stage.scenes]
            observations = [
                replace(seen, factor=factors[pair], shapes=self._shapes[pair])
                for seen, pair in zip(stage.observations, pairs, strict=True)
            ]
            changed.append(replace(stage, observations=observations))
        return changed

    def largest(self, amounts: Reals) -> float:
        """The greatest logarithm that these amounts give anywhere."""
        stages = range(len(self._bands)) if self.terms else ()
        return max((float(np.abs(self.logarithms(s, amounts)).max()) for s in stages), default=0.0)

    def stage_step(self, stage: int, step: Reals) -> Reals:
        """A step of all the unknowns, in those of one stage's normal equations."""
        if not self.terms:
            return step
        return np.concatenate([step[: -self.size], self._at(stage, step[-self.size :])])

    def weighted_sum(self, parts: list[NormalEquations], weights: Reals) -> NormalEquations:
        """The stages' normal equations, together and in all the unknowns."""
        total = NormalEquations.weighted_sum(parts, weights)
        if not self.terms:
            return total
        core = len(total.gradient) - 2 * self._shapes.shape[1]
        matrix = linalg.block_diag(total.matrix[:core, :core], np.zeros((self.size, self.size)))
        places, weighted = core + self._places, weights[:, None] * self._bands
        pulls = np.sum(weighted * [part.gradient[places] for part in parts], axis=0)
        gradient = np.append(total.gradient[:core], pulls)
        bands, band_of = self._distinct_bands
        # Amounts of one band weigh the stages alike, so their sums are matrix products.
        for number in np.unique(band_of):
            own, band = np.flatnonzero(band_of == number), weights * bands[:, number]
            rows = np.array([part.matrix[places[own]] for part in parts])
            matrix[core + own, :core] = np.tensordot(band, rows[..., :core], 1)
            by_band = np.tensordot(band * bands.T, rows[..., core:], 1)
            matrix[core:, core + own] = by_band[band_of, :, self._places]
        matrix[:core, core:] = matrix[core:, :core].T
        return NormalEquations(matrix, gradient, total.square, total.count)
