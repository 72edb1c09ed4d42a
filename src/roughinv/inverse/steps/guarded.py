"""The default method's Newton steps: guarded, and carrying earlier frequencies as a prior."""

import math

import numpy as np

from roughinv.inverse.fit.gains.model_error import (
    USUAL_ERROR,
    assumed_error,
    excess_variance,
    whitened_residual,
)
from roughinv.inverse.fit.gains.smooth import has_smooth_gain
from roughinv.inverse.fit.noise import UNKNOWN_SHARE
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.prior import Prior
from roughinv.inverse.fit.problem import Problem, Tangent
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.steps.sweep import Step
from roughinv.model.arrays import Indices, Reals

# In radians, k₁|δs|: the longest step, and one short enough to be taken as linear.
LONGEST_STEP = 0.5
_LINEAR_STEP = 0.15
# Early stages keep their linearization error, so none is trusted beyond this relative noise.
_LEAST_NOISE = 0.01
# Over an area, the solver's error at one frequency is worth about so many independent numbers.
_INDEPENDENT_ERRORS = 9
# Heavy tails leave room for detail that only later frequencies can see.
_SMOOTHEST = 3.0


class GuardedStepper:
    most_iterations = 12

    def __init__(
        self,
        problem: Problem,
        prior: Prior,
        known: NormalEquations,
        pair: Indices,
        stages: list[Stage],
    ) -> None:
        """``known`` holds the sweep near its start, until the data take over.

        ``pair`` gives each row's pair of antennas, in order along the survey.
        """
        self._pair, self._stages, self._excess = pair, len(stages), 1.0
        self._least_noise = max(_LEAST_NOISE, assumed_error(problem.unknowns, stages))
        if has_smooth_gain(problem.unknowns.case, stages):
            # That gain is held here, and all the pairs share its error. At one frequency a faint
            # underside would bend to fit it, so such data are left to the joint fit.
            self._least_noise = USUAL_ERROR * math.sqrt(pair.max() + 1)
        if problem.unknowns.basis.across:
            # The solver's error is smooth, and so many pairs see it that it would pass for ripples.
            shared = problem.plans.tolerance * math.sqrt((pair.max() + 1) / _INDEPENDENT_ERRORS)
            self._least_noise = max(self._least_noise, shared)
        self.problem, self.prior = problem, prior
        self._earlier, self._present = known, NormalEquations.empty(len(known.gradient))
        self.tangents: list[Tangent | None] = []
        """Each finished stage's last, which the joint fit may be able to use again."""

    def step(self, stage: Stage, vector: Reals) -> Step:
        here = self.problem.linearize(stage, vector, UNKNOWN_SHARE)
        self._tangent = here.tangent
        # The present misfit stands in for the noise: data count for little until they are fitted.
        equations = self._earlier + here.equations / self._variance(here.equations)
        full = self.prior.step(equations, vector)
        phase = self.problem.unknowns.phase(full, stage.wavenumber)
        change = self.problem.unknowns.bounded(vector, full / max(1.0, phase / LONGEST_STEP))
        self._earlier, self._present = self._earlier.moved(change), here.equations.moved(change)
        misfit = math.sqrt(2 * self._present.square / self._present.count)
        return Step(change, here.prediction.values, misfit, phase <= _LINEAR_STEP)

    def finish_stage(self, stage: Stage, vector: Reals) -> None:
        if self._tangent:
            fitted = Prediction.joined(stage.predictions(self._tangent.scattered(vector)))
            residual = whitened_residual(stage, fitted, UNKNOWN_SHARE)
            one_stage = np.zeros_like(stage.rows)
            self._excess = excess_variance(residual, self._pair[stage.rows], one_stage)
            # What neighbouring antennas share, a quarter of the band shares too.
            self._excess *= max(1.0, min(self._excess, self._stages / 4))
        self._earlier += self._present / self._variance(self._present)
        self.tangents.append(self._tangent)
        # The evidence changes less and less, so it is consulted at stages 1, 2, 4, 8, ...
        is_power_of_two = len(self.tangents).bit_count() == 1
        if is_power_of_two:
            self.prior = self.prior.fitted(self._earlier, vector, _SMOOTHEST)

    def _variance(self, equations: NormalEquations) -> float:
        """A residual that neighbours share counts for more, or it would come back as ripples."""
        return max(self._excess * equations.square / equations.count, self._least_noise**2 / 2)
