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


@dataclass(frozen=True, eq=False)
class Gains:
    """Amounts are laid out term by term, with the real and imaginary part of each side by side."""

    pair: Indices
    """The pair of antennas of each row of the data."""
    channels: Term | None = None
    error: Term | None = None

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for term in (self.channels, self.error) if term)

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
    def _bands(self) -> Reals:
        return np.hstack([term.bands[:, term.p] for term in self.terms]).repeat(2, axis=1)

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
            changed.append(Stage(stage.scenes, observations))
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
        gradient, places = (
            np.append(total.gradient[:core], np.zeros(self.size)),
            core + self._places,
        )
        for part, weight, band in zip(parts, weights, self._bands, strict=True):
            rows = part.matrix[places] * (weight * band[:, None])
            matrix[core:, :core] += rows[:, :core]
            matrix[core:, core:] += rows[:, places] * band
            gradient[core:] += weight * band * part.gradient[places]
        matrix[:core, core:] = matrix[core:, :core].T
        return NormalEquations(matrix, gradient, total.square, total.count)
