"""Sweeps from one start after another, until one explains the data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roughinv.forward.simple_fields import flat_reflection
from roughinv.inverse.fit.gains.model_error import assumed_error
from roughinv.inverse.fit.likelihood import Likelihood
from roughinv.inverse.fit.problem import Problem, Tangent
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.starts.descent import top_down
from roughinv.inverse.starts.first_surfaces import (
    Start,
    start_from_image,
    start_from_profile,
    start_from_soundings,
)
from roughinv.inverse.starts.sounding import Soundings, holds_times
from roughinv.inverse.starts.views import Imaging, open_image
from roughinv.inverse.steps.guarded import GuardedStepper
from roughinv.inverse.steps.joint import JointFit, joint_fit, rms_misfit
from roughinv.inverse.steps.sweep import Log, sweep
from roughinv.inverse.trust.buried import judge_layers, layer_echoes
from roughinv.inverse.trust.diagnosis import likely_mistake
from roughinv.inverse.trust.misplaced import misses_span
from roughinv.inverse.trust.verdict import Statistics, Verdict, judge
from roughinv.model.arrays import Reals
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress
from roughinv.model.results.uncertainty import Uncertainty

_MOST_ATTEMPTS = 5
# In radians: an echo this far from the flat ground's may skip a cycle from a flat start.
FLAT_START = 2.6
# What a ridge's bends cost, in the order that they are tried: middling, stiff, supple.
_STIFFNESSES = (0.03, 0.1, 0.01)
# Surfaces within this many radians of the lowest frequency lead to the same fit.
_SAME_BASIN = 0.4


@dataclass(frozen=True, eq=False)
class Attempt:
    fit: JointFit
    log: Log
    verdict: Verdict
    misfit: float
    likelihood: Likelihood
    tangents: list[Tangent | None]


class Search:
    def __init__(
        self,
        problem: Problem,
        stages: list[Stage],
        data: Measurements,
        found: Soundings | None,
        inexact: bool = False,
    ) -> None:
        """``found`` is where open ground seems to lie. ``inexact`` is for the likelihood."""
        self._inexact = inexact
        self._problem, self._stages, self._data, self._found = problem, stages, data, found
        # A first look does without the smooth gain that a fit under layers has.
        has_gain = "gain" in problem.unknowns.case.inversion.estimate
        self._as_seen = [stage.under_any_gain() if has_gain else stage for stage in stages]
        self._imaging = Imaging(problem, self._as_seen)
        self._best_yet: Attempt | None = None

    @cached_property
    def mistake(self) -> str:
        return likely_mistake(self._as_seen, self._data.total, self._problem.over_flat_ground)

    @property
    def _uncalibrated(self) -> bool:
        echoes, estimated = self._data._echoes, self._problem.unknowns.case.inversion.estimate
        return self.scarce or "channels" in estimated or bool(echoes and not echoes.calibrated)

    @cached_property
    def scarce(self) -> bool:
        return assumed_error(self._problem.unknowns, self._stages) > 0

    @cached_property
    def gentle(self) -> bool:
        return self._found is not None or self._tallest_phase() < FLAT_START

    @property
    def _best(self) -> Attempt:
        assert self._best_yet is not None
        return self._best_yet

    def run(
        self,
        given: Profile | None,
        progress: Progress,
        parallel_map: ParallelMap,
        most_attempts: int | None = None,
    ) -> Attempt:
        visited: list[Reals] = []
        left = most_attempts or _MOST_ATTEMPTS
        for start in self._starts(given):
            if any(self._alike(start.vector, other) for other in visited):
                continue
            latest = self._attempt(start, progress, parallel_map)
            visited += [start.vector, latest.fit.vector]
            if self._best_yet is None or latest.misfit < self._best.misfit:
                self._best_yet = latest
            # An attempt holds its Jacobians.
            del latest
            verdict, left = self._best.verdict, left - 1
            if self._is_enough() or not left:
                break
            fitted = self._best.fit.predictions
            if verdict.of_layers:
                break
            if verdict.complaint and (self.mistake or misses_span(self._stages, fitted)):
                break
        return self._best

    def _is_enough(self) -> bool:
        """Whether the best attempt so far leaves no other start worth trying."""
        verdict = self._best.verdict
        # Open ground is checked stretch by stretch, and real data are never fitted closely.
        checked = (self._found or self._uncalibrated) and not verdict.complaint
        return bool(checked or verdict.settled(self.gentle))

    def _attempt(self, start: Start, progress: Progress, parallel_map: ParallelMap) -> Attempt:
        stages, problem = self._stages, self._problem
        if self._best_yet:
            problem = problem.afresh()
        unknowns = problem.unknowns
        likelihood = Likelihood(unknowns, self._data, stages, self._inexact)
        log = Log(unknowns.medium.start)
        vector = likelihood.balance(problem, start.vector)
        swept = self._for_sweep(problem, parallel_map)
        stepper = GuardedStepper(swept, start.prior, start.known, likelihood.gains.pair, stages)
        vector = sweep(likelihood.swept_stages, stepper, vector, log, progress)
        likelihood.begin_with(stepper.prior)
        fit = joint_fit(
            problem, stages, vector, stepper.tangents, likelihood, log, progress, parallel_map
        )
        profile, std = unknowns.profile(fit.vector), self._error_bars(fit)
        typical = math.sqrt(np.mean(std**2)) / math.sqrt(fit.excess)
        verdict = judge(
            self._data,
            stages,
            fit.predictions,
            profile,
            problem.over_flat_ground,
            Statistics(typical, fit.whole, None if self._uncalibrated else likelihood.left_out()),
            self._uncalibrated,
        )
        if unknowns.case.layers:
            echoes = layer_echoes(problem, likelihood, stepper.tangents, fit.vector)
            verdict = judge_layers(
                verdict, unknowns, self._data, fit, likelihood, echoes, self._uncalibrated
            )
        misfit = rms_misfit(stages, [part.values for part in fit.predictions])
        return Attempt(fit, log, verdict, misfit, likelihood, stepper.tangents)

    def _for_sweep(self, problem: Problem, parallel_map: ParallelMap) -> Problem:
        """The sweep has one stage at a time, and so shares out its windows and its k_z."""
        return replace(problem, parallel_map=parallel_map)

    def _error_bars(self, fit: JointFit) -> Reals:
        """Of the top interface, over the surveyed ground."""
        unknowns, basis = self._problem.unknowns, self._problem.unknowns.basis
        uncertainty = Uncertainty(basis, unknowns.moves(fit.factor))
        if unknowns.trend:
            # A loose level bends nothing, and open ground past the antennas is always loose.
            return uncertainty.shape_std(np.linspace(*unknowns.trend.under, basis.size))
        return uncertainty.std(basis.centers)

    def _starts(self, given: Profile | None) -> Iterator[Start]:
        """Each is worked out only when those before it have failed."""
        unknowns, lowest = self._problem.unknowns, self._stages[0].wavenumber
        flat = Start.flat(unknowns, lowest)
        # Open ground's soundings have filled in any undersides that were not given.
        if given and (len(given.interfaces) == len(unknowns.faces) or not self._found):
            yield start_from_profile(unknowns, given, lowest)
        if self.scarce:
            # So few data make no image, and a smaller misfit would only show a wilder surface.
            yield start_from_soundings(unknowns, self._found, lowest) if self._found else flat
            return
        if self._found:
            # One frequency cannot tell two interfaces apart, so their soundings must hold them.
            trusted = self._stages[-1].wavenumber if unknowns.case.layers else lowest
            sounded = start_from_soundings(unknowns, self._found, trusted)
            yield sounded
            if unknowns.case.layers:
                yield from self._with_other_undersides()
                return
            image = open_image(self._problem, self._stages, self._data, sounded.vector)
            yield start_from_image(unknowns, image, self._stages[-1].wavenumber, _STIFFNESSES[0])
            yield flat
            return
        if self.gentle:
            yield flat
        if unknowns.case.layers and self._best_yet:
            yield from self._with_other_undersides()
        image, highest = self._imaging.of_data(), self._stages[-1].wavenumber
        yield start_from_image(unknowns, image, highest, _STIFFNESSES[0])
        for stiffness in _STIFFNESSES[1:]:
            corrected = self._imaging.corrected_by(self._best.fit.vector, 2 / highest)
            yield start_from_image(unknowns, corrected, highest, _STIFFNESSES[0])
            if self._best.verdict.complaint:
                yield start_from_image(unknowns, image, highest, stiffness)
            yield flat

    def _with_other_undersides(self) -> Iterator[Start]:
        """The best fit's top is as a rule right, and the undersides are sought anew through it."""
        unknowns, lowest = self._problem.unknowns, self._stages[0].wavenumber
        flat = unknowns.profile(np.zeros(unknowns.size))
        top = unknowns.profile(self._best.fit.vector).interfaces[0]
        if holds_times(self._data) and not np.isnan(antenna_pairs(self._data)).any():
            found = top_down(unknowns.case, self._data, top)
            yield start_from_soundings(unknowns, found, self._stages[-1].wavenumber)
        parallel = [replace(top, level=top.level + face.level - flat.level) for face in flat.below]
        for below in flat.below, parallel:
            yield start_from_profile(unknowns, Profile.stacked([top, *below]), lowest)

    def _tallest_phase(self) -> float:
        """About 2k₁ max|s| at the lowest frequency, from the echo's likeness to flat ground's.

        A Gaussian surface's likeness is exp(−2k₁²h²), and n independent heights reach h √(2 ln n).
        """
        scene, seen = self._stages[0].scenes[0], self._as_seen[0].observations[0]
        flat = seen.predict(flat_reflection(scene))
        measured = seen.measured - flat.values + flat.scattered
        size = np.linalg.norm(measured) * np.linalg.norm(flat.scattered)
        if seen.phaseless or not size:
            return 0.0
        likeness = np.clip(np.vdot(flat.scattered, measured).real / size, 1e-3, 1)
        heights = max(4.0, np.ptp(scene.span) * abs(scene.upper_wavenumber) / (2 * math.pi))
        return 2 * math.sqrt(-math.log(likeness) * math.log(heights))

    def _alike(self, one: Reals, other: Reals) -> bool:
        return self._problem.unknowns.phase(one - other, self._stages[0].wavenumber) < _SAME_BASIN
