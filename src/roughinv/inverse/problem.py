"""A stage's predicted data and normal equations at a trial vector of unknowns."""

from dataclasses import dataclass

import numpy as np

from roughinv.forward.plans import Plans
from roughinv.forward.scene import Scene
from roughinv.forward.threads import sparing_threads
from roughinv.inverse.noise import relative_variance
from roughinv.inverse.normal import NormalEquations
from roughinv.inverse.observation import Prediction, scattered_size
from roughinv.inverse.stages import Stage
from roughinv.inverse.unknowns import Unknowns
from roughinv.model.arrays import Complexes, Reals

# The relative step of the finite difference in permittivity, well above single precision.
_NUDGE = 2e-3


@dataclass(frozen=True, eq=False)
class Linearization:
    prediction: Prediction
    equations: NormalEquations


@dataclass(frozen=True, eq=False)
class Problem:
    plans: Plans
    unknowns: Unknowns

    def afresh(self) -> "Problem":
        """Without the plans made for other surfaces, which may be finer than need be."""
        return Problem(Plans(self.plans.model, self.plans.tolerance), self.unknowns)

    def scattered(self, scene: Scene, vector: Reals) -> Complexes:
        profile = self.unknowns.profile(vector)
        solver = self.plans.solver(scene.between(self.unknowns.media(vector)), profile)
        return solver.solve(profile).fields

    @sparing_threads()
    def predict(self, stage: Stage, vector: Reals) -> Prediction:
        pairs = zip(stage.scenes, stage.observations, strict=True)
        return Prediction.joined([seen.predict(self.scattered(s, vector)) for s, seen in pairs])

    @sparing_threads()
    def linearize(self, stage: Stage, vector: Reals, share: float) -> Linearization:
        """Residuals count relative to the scattered field, under the noise's ``share``."""
        fields, jacobians = zip(*(self._solve(s, vector) for s in stage.scenes), strict=True)
        predictions = [seen.predict(u) for seen, u in zip(stage.observations, fields, strict=True)]
        weights = _weights(stage, predictions, share)
        equations = NormalEquations.empty(len(vector))
        for i, seen in enumerate(stage.observations):
            rows = seen.rows(predictions[i], jacobians[i], weights[i])
            equations += NormalEquations.of(*rows, seen.count)
        return Linearization(Prediction.joined(predictions), equations)

    def _solve(self, scene: Scene, vector: Reals) -> tuple[Complexes, Complexes]:
        unknowns = self.unknowns
        profile, media = unknowns.profile(vector), unknowns.media(vector)
        solver = self.plans.solver(scene.between(media), profile)
        solution = solver.solve(profile)
        jacobian = solution.jacobian(unknowns.basis)
        if not unknowns.properties:
            return solution.fields, jacobian
        # Fields are analytic in the complex permittivity, so one difference serves both parts.
        nudge = _NUDGE * abs(media.lower.complex_permittivity(scene.frequency))
        nudged = solver.retuned(scene.between(unknowns.media(vector, nudge))).solve(profile)
        slopes = unknowns.permittivity_slopes(vector, scene.frequency)
        by_medium = np.outer((nudged.fields - solution.fields) / nudge, slopes)
        return solution.fields, np.hstack([jacobian, by_medium])


def _weights(stage: Stage, predictions: list[Prediction], share: float) -> list[Reals]:
    """One array a frequency. Under unknown gains, each frequency has a scale of its own."""

    def together(measured: Complexes, prediction: Prediction) -> Reals:
        size = scattered_size(measured, prediction)
        return 1 / (size * np.sqrt(relative_variance(prediction.values, share)))

    if stage.observations[0].unknown_gain:
        pairs = zip(stage.observations, predictions, strict=True)
        return [together(seen.measured, prediction) for seen, prediction in pairs]
    ends = np.cumsum([len(prediction.values) for prediction in predictions])
    return np.split(together(stage.measured, Prediction.joined(predictions)), ends[:-1])
