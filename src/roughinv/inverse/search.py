"""Sweeps from one start after another, until one explains the data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roughinv.inverse.diagnosis import likely_mistake
from roughinv.inverse.guarded import GuardedStepper
from roughinv.inverse.imaging import Imaging
from roughinv.inverse.joint import JointFit, joint_fit, rms_misfit
from roughinv.inverse.problem import Problem
from roughinv.inverse.stages import Stage
from roughinv.inverse.start import Start, start_from_image, start_from_profile
from roughinv.inverse.sweep import Log, sweep
from roughinv.inverse.verdict import Verdict, judge
from roughinv.model.arrays import Reals
from roughinv.model.image import Image
from roughinv.model.measurements import Measurements
from roughinv.model.profile import Profile
from roughinv.model.reconstruction import Progress
from roughinv.model.spread import Spread

_MOST_ATTEMPTS = 5
# Data less like the flat ground's than this will skip a cycle from a flat start.
_LIKE_FLAT = 0.5
_STIFFNESSES = (0.03, 0.1, 0.01, 0.3)
# Surfaces within this many radians of the lowest frequency lead to the same fit.
_SAME_BASIN = 0.4


@dataclass(frozen=True, eq=False)
class Attempt:
    fit: JointFit
    log: Log
    verdict: Verdict
    misfit: float


class Search:
    def __init__(self, problem: Problem, stages: list[Stage], data: Measurements) -> None:
        self._problem, self._stages, self._data = problem, stages, data
        self._imaging = Imaging(problem, stages)
        self._attempts: list[Attempt] = []

    @cached_property
    def mistake(self) -> str:
        return likely_mistake(self._problem, self._stages, self._data.total)

    @property
    def _best(self) -> Attempt:
        return min(self._attempts, key=lambda attempt: attempt.misfit)

    def run(self, given: Profile | None, progress: Progress, spread: Spread) -> Attempt:
        visited: list[Reals] = []
        for start in self._starts(given):
            if any(self._alike(start.vector, other) for other in visited):
                continue
            self._attempts.append(latest := self._attempt(start, progress, spread))
            visited += [start.vector, latest.fit.vector]
            verdict = self._best.verdict
            if verdict.settled or len(self._attempts) == _MOST_ATTEMPTS:
                break
            if verdict.complaint and self.mistake:
                break
        return self._best

    def _attempt(self, start: Start, progress: Progress, spread: Spread) -> Attempt:
        stages, problem = self._stages, self._problem
        if self._attempts:
            problem = problem.afresh()
        stepper, log = GuardedStepper(problem, start), Log(problem.unknowns.basis.size)
        vector = sweep(stages, stepper, start.vector, log, progress)
        fit = joint_fit(problem, stages, vector, stepper, log, progress, spread)
        verdict = judge(self._data, stages, fit.predictions, problem.unknowns.profile(fit.vector))
        return Attempt(fit, log, verdict, rms_misfit(stages, [p.values for p in fit.predictions]))

    def _starts(self, given: Profile | None) -> Iterator[Start]:
        """Each is worked out only when those before it have failed."""
        unknowns, lowest = self._problem.unknowns, self._stages[0].wavenumber
        flat = Start.flat(unknowns, lowest)
        if given:
            yield start_from_profile(unknowns, given, lowest)
        if self._likeness_to_flat() > _LIKE_FLAT:
            yield flat
        first, *others = self._ridges(self._imaging.of_data())
        yield first
        for other in others:
            width = 2 / self._stages[-1].wavenumber
            yield self._ridges(self._imaging.corrected_by(self._best.fit.vector, width))[0]
            if self._best.verdict.complaint:
                yield other
        if self._best.verdict.complaint:
            yield flat

    def _ridges(self, image: Image) -> list[Start]:
        """Ridges of several stiffnesses, those that fit the lowest frequencies best first."""
        problem, highest = self._problem.afresh(), self._stages[-1].wavenumber
        low = self._stages[: len(self._stages) // 3 + 1 : len(self._stages) // 9 + 1]
        starts = [start_from_image(problem.unknowns, image, highest, s) for s in _STIFFNESSES]
        return sorted(
            starts,
            key=lambda s: rms_misfit(low, [problem.predict(t, s.vector).values for t in low]),
        )

    def _likeness_to_flat(self) -> float:
        stage = self._stages[0]
        flat = self._problem.predict(stage, np.zeros(self._problem.unknowns.size))
        if self._data.phaseless:
            return 1.0
        measured = stage.measured - flat.values + flat.scattered
        size = np.linalg.norm(measured) * np.linalg.norm(flat.scattered)
        return float(np.vdot(flat.scattered, measured).real / size) if size else 1.0

    def _alike(self, one: Reals, other: Reals) -> bool:
        return self._problem.unknowns.phase(one - other, self._stages[0].wavenumber) < _SAME_BASIN
