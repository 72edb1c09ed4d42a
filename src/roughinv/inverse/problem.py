"""A stage's fields and normal equations at a trial surface."""

from dataclasses import dataclass

import numpy as np

from roughinv.forward.plans import Plans
from roughinv.forward.threads import sparing_threads
from roughinv.inverse.noise import relative_variance
from roughinv.inverse.normal import NormalEquations
from roughinv.inverse.stages import Stage
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.splines import SplineBasis


@dataclass(frozen=True, eq=False)
class Linearization:
    fitted: Complexes
    equations: NormalEquations


@dataclass(frozen=True, eq=False)
class Problem:
    plans: Plans
    basis: SplineBasis
    level: float

    @sparing_threads()
    def fields(self, stage: Stage, coefficients: Reals) -> Complexes:
        profile = self.basis.profile(coefficients, self.level)
        return np.concatenate([self.plans.solve(scene, profile).fields for scene in stage.scenes])

    @sparing_threads()
    def linearize(self, stage: Stage, coefficients: Reals, share: float) -> Linearization:
        """Residuals count relative to the stage's rms field, under the noise's ``share``."""
        profile = self.basis.profile(coefficients, self.level)
        fields, jacobians = [], []
        for scene in stage.scenes:
            solution = self.plans.solve(scene, profile)
            fields.append(solution.fields)
            jacobians.append(solution.jacobian(self.basis))
        fitted = np.concatenate(fields)
        weight = 1 / (stage.size * np.sqrt(relative_variance(fitted, share)))
        equations = NormalEquations.of(np.concatenate(jacobians), stage.measured - fitted, weight)
        return Linearization(fitted, equations)
