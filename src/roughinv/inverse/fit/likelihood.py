"""All that the joint fit estimates beside the surface: the noise, the gains and the priors."""

import math
from dataclasses import replace

import numpy as np

from roughinv.inverse.fit.channels import channel_term
from roughinv.inverse.fit.gains import Gains
from roughinv.inverse.fit.model_error import error_term, excess_variance
from roughinv.inverse.fit.noise import (
    UNKNOWN_SHARE,
    likeliest_share,
    relative_variance,
    stage_variances,
)
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.prior import Posterior, Prior
from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.definition import Case
from roughinv.model.measurements import Measurements, antenna_pairs, trace_numbers

_SMOOTHEST = 50.0
# White noise gives an excess variance of 1 within a fifth or so.
_SHARED = 1.7
# Nothing is made of a smooth residual that is not this many times the solver's own error.
_ABOVE_TOLERANCE = 10


class Likelihood:
    """The model's error joins only once the residual shows it, so clean data pay nothing."""

    def __init__(self, case: Case, data: Measurements, stages: list[Stage], prior: Prior) -> None:
        first, pair = trace_numbers(data)
        self._pairs, self._sources = antenna_pairs(data)[:, first], data.source[first]
        self._bare, self._least_noise = stages, case.forward.tolerance
        self.gains, self.prior = Gains(pair), prior
        self.share, self.excess = UNKNOWN_SHARE, 1.0
        self._passes_with_error = 0
        if "channels" in case.inversion.estimate:
            self.gains = Gains(pair, channels := channel_term(self._pairs, stages))
            self.prior = prior.with_term(channels)
        self._amounts = np.zeros(self.gains.size)

    @property
    def stages(self) -> list[Stage]:
        """With the present gains."""
        return self.gains.applied(self._bare, self._amounts)

    @property
    def settled(self) -> bool:
        """Whether the residual has been seen without any error that was admitted."""
        return self.gains.error is None or self._passes_with_error > 2

    def admits_error(self, predictions: list[Prediction], tolerance: float) -> bool:
        """Add the model's error to the unknowns if this residual calls for it, and say so."""
        if self.gains.error:
            return False
        excess, size = self._shared(predictions)
        if excess < _SHARED or size * math.sqrt(excess) < _ABOVE_TOLERANCE * tolerance:
            return False
        term = error_term(self._pairs, self._sources, len(self._bare), min(max(size, 1e-3), 0.3))
        self.gains, self.prior = replace(self.gains, error=term), self.prior.with_term(term)
        self._amounts = np.append(self._amounts, np.zeros(2 * len(term.q)))
        return True

    def fitted(self, parts: list[NormalEquations], vector: Reals) -> tuple[Posterior, float, float]:
        """Alternate between step, noise and prior. Also gives the step's size in variances."""
        counts = np.array([part.count for part in parts], dtype=np.float64)
        here, gains = np.append(vector, self._amounts), self.gains
        step, freedom = np.zeros_like(here), 0.0
        for turn in range(3 if gains.terms else 2):
            squares = [part.square_after(gains.stage_step(s, step)) for s, part in enumerate(parts)]
            variances = stage_variances(np.array(squares), counts, freedom, self._least_noise)
            total = gains.weighted_sum(parts, 1 / (self.excess * variances))
            if turn:
                self.prior = self.prior.fitted(total, here, _SMOOTHEST)
            posterior = self.prior.posterior(total, here)
            step, freedom = posterior.step, posterior.freedom
        noise = float(np.sqrt(2 * np.average(variances, weights=counts)))
        return posterior, noise, float(step @ total.matrix @ step)

    def turn(self, step: Reals) -> float:
        """How nonlinear the gains' part of a step is, in radians."""
        return self.gains.largest(step[len(step) - self.gains.size :]) / 2

    def move(self, step: Reals, others: int) -> Reals:
        """Take the gains' part of a step, and hand back the rest."""
        self._amounts[: len(step) - others] += step[others:]
        return step[:others]

    def observe(self, predictions: list[Prediction]) -> None:
        """Learn the noise's form from a pass's residual."""
        fitted = [prediction.values for prediction in predictions]
        residuals = [(s.measured - u) * s.trust for s, u in zip(self._bare, fitted, strict=True)]
        self.share = likeliest_share(residuals, fitted)
        if self.gains.error:
            if self._passes_with_error:
                self.excess = self._shared(predictions)[0]
            self._passes_with_error += 1

    def outcome(
        self, scattered: list[list[Complexes]], freedom: float
    ) -> tuple[list[Prediction], float, float]:
        """The predictions without the model's error, the noise level, and that error's rms."""
        whole = _predicted(self.stages, scattered)
        noise = _noise_level(self._bare, whole, freedom)
        if self.gains.error is None:
            return whole, noise, 0.0
        known = replace(self.gains, error=None)
        plain = _predicted(known.applied(self._bare, self._amounts[: known.size]), scattered)
        with_error, without = (Prediction.joined(parts).values for parts in (whole, plain))
        return plain, noise, float(np.linalg.norm(with_error - without) / np.linalg.norm(without))

    def _shared(self, predictions: list[Prediction]) -> tuple[float, float]:
        """The residual's excess variance, and its typical size relative to the field."""
        whitened, sizes = [], []
        for stage, part in zip(self._bare, predictions, strict=True):
            residual = (stage.measured - part.values) * np.exp(-1j * np.angle(part.values))
            residual *= stage.trust / np.sqrt(relative_variance(part.values, self.share))
            size = float(np.linalg.norm(residual))
            whitened.append(residual * math.sqrt(len(residual)) / (size or 1.0))
            sizes.append(size / float(np.linalg.norm(stage.measured)))
        rows = np.concatenate([stage.rows for stage in self._bare])
        number = np.repeat(np.arange(len(whitened)), list(map(len, whitened)))
        excess = excess_variance(np.concatenate(whitened), self.gains.pair[rows], number)
        return excess, float(np.median(sizes))


def _predicted(stages: list[Stage], scattered: list[list[Complexes]]) -> list[Prediction]:
    pairs = zip(stages, scattered, strict=True)
    return [Prediction.joined(stage.predictions(fields)) for stage, fields in pairs]


def _noise_level(stages: list[Stage], predictions: list[Prediction], freedom: float) -> float:
    """The residual relative to the fitted field, plus the part of the noise that was fitted."""
    count = sum(seen.count for stage in stages for seen in stage.observations)
    fitted = Prediction.joined(predictions).values
    residual = np.concatenate([stage.measured for stage in stages]) - fitted
    # A magnitude shows only one of the noise's two components.
    components = 2 * len(fitted) / max(count - freedom, 0.1 * count)
    size = max(np.linalg.norm(fitted), np.linalg.norm(residual) / 3, 1e-300)
    return float(np.sqrt(components) * np.linalg.norm(residual) / size)
