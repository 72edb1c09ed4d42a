"""All that the joint fit estimates beside the surface: the noise, the gains and the priors."""

import copy
import math
from dataclasses import replace
from functools import reduce

import numpy as np

from roughinv.inverse.fit.gains.channels import channel_term, first_amounts
from roughinv.inverse.fit.gains.model_error import (
    assumed_error,
    error_term,
    excess_variance,
    whitened_residual,
)
from roughinv.inverse.fit.gains.smooth import (
    first_pulse,
    has_smooth_gain,
    pulse_term,
    rise_into_phase,
)
from roughinv.inverse.fit.gains.terms import Gains
from roughinv.inverse.fit.left_out import LeftOut, predict_left_out
from roughinv.inverse.fit.noise import (
    LEAST_LEFT,
    UNKNOWN_SHARE,
    likeliest_share,
    stage_variances,
)
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.prior import Posterior, Prior
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, antenna_z, trace_numbers

# The greatest ν of the surface's prior: as good as a Gaussian spectrum.
_SMOOTHEST = 50.0
# White noise gives an excess variance of 1 within a fifth or so.
_SHARED = 1.7
# Nothing is made of a smooth residual that is not this many times the solver's own error.
_ABOVE_TOLERANCE = 10
# The floor is lowered while that takes it below this share. Any further, and the surface would
# begin to fit the rest of the error with ripples.
_FALLING = 0.6
# Nor does it go below this share of the whole error's harm: a model that is off in its broad
# features is not to be trusted in its fine ones.
_HIDDEN = 0.25
# An error that the blocks show is as a rule shared over still wider ones, which the band allows
# for with up to this much more variance.
_MOST_WIDENING = 9.0
# The bounds on a first guess of the model's error, relative to the field.
_LEAST_GUESS, _GREATEST_GUESS = 1e-3, 0.3


class Likelihood:
    """The model's error joins only once the residual shows it, so clean data pay nothing."""

    prior: Prior

    def __init__(
        self, unknowns: Unknowns, data: Measurements, stages: list[Stage], inexact: bool = False
    ) -> None:
        """The error of an ``inexact`` model joins whatever the residual."""
        self.is_wary = unknowns.basis.across is not None
        """Whether it joins from the first step. Over an area, ripples would fit it at once."""
        case, self._inexact = unknowns.case, inexact or self.is_wary
        first, pair = trace_numbers(data)
        places = [antenna_pairs(data), antenna_z(data)][: len(unknowns.basis.axes)]
        self._pairs, self._sources = np.vstack(places)[:, first], data.source[first]
        self._bare = stages
        self._least_noise = max(case.forward.tolerance, assumed_error(unknowns, stages))
        self.share, self.excess = UNKNOWN_SHARE, 1.0
        self._floor = self._least_floor = 0.0
        self._floor_found = self._joining = False
        wanted = "channels" in case.inversion.estimate
        self.gains = Gains(
            pair, channel_term(self._pairs, self._sources, stages) if wanted else None
        )
        if has_smooth_gain(case, stages):
            self.gains = replace(self.gains, pulse=pulse_term(len(first), stages))
        self._amounts = np.zeros(self.gains.size)

    def balance(self, problem: Problem, vector: Reals) -> Reals:
        """Start any channels and any smooth gain from a first vector, and give it back to suit."""
        if channels := self.gains.channels:
            middle = self._bare[len(self._bare) // 2]
            modelled = _predicted([middle], [problem.scattered_fields(middle, vector)])[0].values
            pair = self.gains.pair[middle.rows]
            amounts = first_amounts(channels, pair, middle.measured, modelled)
            self._amounts[: len(amounts)] = amounts
        if pulse := self.gains.pulse:
            tops = [[problem.top_echo(s, vector) for s in stage.scenes] for stage in self._bare]
            every = self.predicted(tops)
            amounts = first_pulse(pulse, self._bare, [part.values for part in every])
            self._amounts[-len(amounts) :] = amounts
            if (unknowns := problem.unknowns).trend:
                whole = self.predicted([problem.scattered_fields(s, vector) for s in self._bare])
                step, planes = np.zeros_like(vector), slice(unknowns.plane(1).start, None, 2)
                step[planes] = rise_into_phase(self._bare, self.predicted(tops), whole)
                return vector + unknowns.bounded(vector, step)
        return vector

    def begin_with(self, prior: Prior) -> None:
        """The sweep's prior of the surface."""
        self.prior = reduce(Prior.with_term, self.gains.terms, prior)

    @property
    def swept_stages(self) -> list[Stage]:
        """With the present gains held fixed.

        A wary sweep frees each frequency's gain, for it would roughen the surface to dim an echo.
        """
        held = [
            replace(stage, observations=[replace(seen, shapes=None) for seen in stage.observations])
            for stage in self.stages
        ]
        return [stage.under_any_gain() for stage in held] if self.is_wary else held

    @property
    def stages(self) -> list[Stage]:
        """With the present gains."""
        return self.gains.applied(self._bare, self._amounts)

    @property
    def settled(self) -> bool:
        """Whether the noise's floor has been found."""
        return self.gains.error is None or self._floor_found

    def admits_error(self, predictions: list[Prediction], tolerance: float) -> bool:
        """Add the model's error to the unknowns if this residual calls for it, and say so."""
        if self.gains.error:
            return False
        excess, size = self._shared(predictions)
        shows = excess >= _SHARED and size * math.sqrt(excess) >= _ABOVE_TOLERANCE * tolerance
        if not (shows or self._inexact):
            return False
        frequencies = np.array([stage.frequency for stage in self._bare])
        guess = min(max(size, _LEAST_GUESS), _GREATEST_GUESS)
        term = error_term(self._pairs, self._sources, frequencies, guess)
        self.gains, self.prior = replace(self.gains, error=term), self.prior.with_term(term)
        # What all the pairs share is now fitted, but ripples may be hiding some of the rest.
        own_excess, own_size = self._shared(predictions, centred=True)
        self._least_floor = _HIDDEN * size * math.sqrt(excess)
        self._floor = max(own_size * math.sqrt(own_excess), self._least_floor)
        self._joining = True
        self._amounts = np.append(self._amounts, np.zeros(2 * len(term.q)))
        return True

    def fitted(self, parts: list[NormalEquations], vector: Reals) -> tuple[Posterior, float, float]:
        """Alternate between step, noise and prior. Also gives the step's size in variances."""
        counts = np.array([part.count for part in parts], dtype=np.float64)
        here, gains = np.append(vector, self._amounts), self.gains
        step, freedom = np.zeros_like(here), 0.0
        for turn in range(3 if gains.terms else 2):
            squares = [
                part.square_after(gains.stage_step(s, step)) if turn else part.square
                for s, part in enumerate(parts)
            ]
            variances = stage_variances(np.array(squares), counts, freedom, self._least_noise)
            self.excess = max(1.0, self._floor**2 / (2 * float(np.median(variances))))
            total = gains.weighted_sum(parts, 1 / (self.excess * variances))
            if turn:
                self.prior, posterior = self.prior.likeliest(total, here, _SMOOTHEST)
            else:
                posterior = self.prior.posterior(total, here)
            step, freedom = posterior.step, posterior.freedom
        noise = float(np.sqrt(2 * np.average(variances, weights=counts)))
        self._last = total, here
        lower = np.arange(len(parts)) < len(parts) // 2
        self._lower_half = gains.weighted_sum(parts, lower / (self.excess * variances)).moved(step)
        self._posterior = posterior
        return posterior, noise, float(step @ total.matrix @ step)

    @property
    def information(self) -> Reals:
        """What the data of the last fit say of each unknown alone: one over its variance."""
        return self._last[0].matrix.diagonal()

    def left_out(self) -> LeftOut:
        """How well the upper half of the last fit's band predicts the lower."""
        found = predict_left_out(self._lower_half, self._posterior.factor)
        # A raised floor would excuse anything.
        return found._replace(ratio=found.ratio * self.excess)

    def covariance_factor(self) -> Reals:
        """Of the last fit's unknowns."""
        if self.excess == 1:
            return self._posterior.factor
        total, here = self._last
        return self.prior.posterior(total / min(self.excess, _MOST_WIDENING), here).factor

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
        if self._joining:
            # That residual still held all of the error.
            self._joining = False
        elif not (self.settled or self.is_wary):
            self._lower_floor(predictions)

    def follow(self, predictions: list[Prediction]) -> None:
        """A wary floor falls with the residual, which at first is mostly the surface's."""
        ends = [np.cumsum([len(scene.rows) for scene in stage.scenes]) for stage in self._bare]
        scattered = [
            np.split(part.scattered / part.gain, stops[:-1])
            for stops, part in zip(ends, predictions, strict=True)
        ]
        excess, size = self._shared(self._without_error(scattered))
        self._least_floor = _HIDDEN * size * math.sqrt(excess)
        self._lower_floor(predictions)
        self._floor_found |= self._floor <= size

    def _lower_floor(self, predictions: list[Prediction]) -> None:
        excess, size = self._shared(predictions)
        floor = max(size * math.sqrt(excess) if excess > 1 else 0.0, self._least_floor)
        self._floor_found = floor >= _FALLING * self._floor
        self._floor = min(floor, self._floor)

    def _without_error(self, scattered: list[list[Complexes]]) -> list[Prediction]:
        known = replace(self.gains, error=None)
        return _predicted(known.applied(self._bare, self._amounts[: known.size]), scattered)

    def predicted(self, scattered: list[list[Complexes]]) -> list[Prediction]:
        """From each stage's scattered fields, with all the gains."""
        return _predicted(self.stages, scattered)

    def with_unknowns(self, deviations: Reals) -> "Likelihood":
        """A copy to try more unknowns on, whose priors have these standard deviations."""
        trial = copy.copy(self)
        trial.prior = replace(self.prior, others=np.append(self.prior.others, deviations))
        return trial

    def outcome(
        self, scattered: list[list[Complexes]], freedom: float
    ) -> tuple[list[Prediction], float, float]:
        """The predictions without the model's error, the noise level, and that error's rms."""
        whole = self.predicted(scattered)
        noise = _noise_level(self._bare, whole, freedom)
        if self.gains.error is None:
            return whole, noise, 0.0
        plain = self._without_error(scattered)
        with_error, without = (Prediction.joined(parts).values for parts in (whole, plain))
        return plain, noise, float(np.linalg.norm(with_error - without) / np.linalg.norm(without))

    def _shared(self, predictions: list[Prediction], centred: bool = False) -> tuple[float, float]:
        """The residual's excess variance, and its typical size relative to the field."""
        parts = [
            whitened_residual(stage, part, self.share)
            for stage, part in zip(self._bare, predictions, strict=True)
        ]
        parts = [part - part.mean() for part in parts] if centred else parts
        sizes = [float(np.sqrt(np.mean(np.abs(part) ** 2))) for part in parts]
        residual = np.concatenate(
            [part / (size or 1) for part, size in zip(parts, sizes, strict=True)]
        )
        rows = np.concatenate([stage.rows for stage in self._bare])
        number = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        return excess_variance(residual, self.gains.pair[rows], number), float(np.median(sizes))


def _predicted(stages: list[Stage], scattered: list[list[Complexes]]) -> list[Prediction]:
    pairs = zip(stages, scattered, strict=True)
    return [Prediction.joined(stage.predictions(fields)) for stage, fields in pairs]


def _noise_level(stages: list[Stage], predictions: list[Prediction], freedom: float) -> float:
    """The residual relative to the fitted field, plus the part of the noise that was fitted."""
    count = sum(stage.count for stage in stages)
    fitted = Prediction.joined(predictions).values
    residual = np.concatenate([stage.measured for stage in stages]) - fitted
    # A magnitude shows only one of the noise's two components.
    components = 2 * len(fitted) / max(count - freedom, LEAST_LEFT * count)
    size = max(np.linalg.norm(fitted), np.linalg.norm(residual) / 3, 1e-300)
    return float(np.sqrt(components) * np.linalg.norm(residual) / size)
