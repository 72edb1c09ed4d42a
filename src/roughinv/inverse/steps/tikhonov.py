"""The paper's Newton steps, (Re CᴴC + τI) d = Re Cᴴr, and the control of their length."""

import numpy as np

from roughinv.forward.protocol import Solution
from roughinv.forward.scene import Scene
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.steps.sweep import Step
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.settings import Inversion
from roughinv.model.results.reconstruction import relative_misfit

# The fixed-field matrix is about this share of the true derivative, so its steps are too long.
_FIXED_FIELD_SHARE = 0.5
_MOST_HALVINGS = 12


class TikhonovStepper:
    """For stages of one frequency each."""

    most_iterations = 20

    def __init__(self, problem: Problem, settings: Inversion, scenes: list[Scene]) -> None:
        self.problem, self.settings = problem, settings
        self.diverged: list[float] = []
        """The frequencies at which a full step led to an impossible surface, and was refused."""
        self._share = _FIXED_FIELD_SHARE if settings.derivative == "fixed-field" else 1.0
        self._antennas = np.unique(np.hstack([scene.antennas for scene in scenes]), axis=1)
        self._length = scenes[0].span[1] - scenes[0].span[0]
        # The trial that accepted a step is the next step's forward solution.
        self._ahead: Solution | None = None

    def step(self, stage: Stage, coefficients: Reals) -> Step:
        here, self._ahead = self._ahead or self._solve(stage, coefficients), None
        (seen,), fields = stage.observations, here.fields
        prediction, jacobian = seen.predict(fields), here.jacobian(self.problem.unknowns.basis)
        # Trials need the room that this solution's matrix takes.
        del here
        equations = seen.equations(prediction, jacobian, np.ones(len(fields)))
        matrix = equations.matrix + self.settings.tikhonov * np.eye(len(coefficients))
        change = np.asarray(np.linalg.lstsq(matrix, equations.gradient, rcond=None)[0], np.float64)
        if self.settings.step == "controlled":
            misfit = _misfit(stage, fields)
            change = self._shortened(stage, coefficients, self._share * change, misfit)
        elif not self._possible(coefficients + change):
            self.diverged.append(stage.frequency)
            change = np.zeros_like(change)
        after = self._ahead.fields if self._ahead else fields + jacobian @ change / self._share
        return Step(change, prediction.values, _misfit(stage, after), self._small(change))

    def finish_stage(self, stage: Stage, coefficients: Reals) -> None:
        self._ahead = None

    def _shortened(self, stage: Stage, coefficients: Reals, change: Reals, misfit: float) -> Reals:
        """Halve a step until the misfit does not grow, or the step ends the stage."""
        for _ in range(_MOST_HALVINGS):
            if self._possible(coefficients + change):
                if self._small(change):
                    return change
                self._ahead = self._solve(stage, coefficients + change)
                if _misfit(stage, self._ahead.fields) <= misfit:
                    return change
                self._ahead = None
            change = change / 2
        return np.zeros_like(change)

    def _solve(self, stage: Stage, coefficients: Reals) -> Solution:
        profile = self.problem.unknowns.profile(coefficients)
        return self.problem.plans.solver(stage.scenes[0], profile).solve(profile)

    def _small(self, change: Reals) -> bool:
        return bool(np.linalg.norm(change) <= self.settings.step_tolerance)

    def _possible(self, coefficients: Reals) -> bool:
        """Whether a surface is finite, less tall than it is long, and below every antenna."""
        if not np.abs(coefficients).max() < self._length:
            return False
        x, y = self._antennas
        return bool((self.problem.unknowns.profile(coefficients).height(x) < y).all())


def _misfit(stage: Stage, scattered: Complexes) -> float:
    return relative_misfit(stage.measured, stage.observations[0].predict(scattered).values)
