"""A stage's predicted data and normal equations at a trial vector of unknowns."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.forward.plans import Plans
from roughinv.forward.protocol import Jacobian, Solution, Solver
from roughinv.forward.scene import Scene
from roughinv.forward.simple_fields import flat_reflection
from roughinv.forward.solvers.summed import SummedSolver
from roughinv.inverse.fit.corrections import OF_INSTRUMENT, Amounts, log_gain
from roughinv.inverse.fit.gram import Product
from roughinv.inverse.fit.noise import relative_variance
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.observation import Prediction, scattered_size
from roughinv.inverse.fit.properties import FACTORS, key_of, name_of, nudged_key
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Complexes, Fields, Reals
from roughinv.model.editing.strata import media_value, with_media
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.profile import Profile

# The relative step of a finite difference, well above single precision.
_NUDGE = 2e-3
# An iterative solve is noisier than a factorization, and takes a step this many times as long.
_ITERATIVE_NUDGES = 20
# The tolerance of a field that only starts a gain.
_ROUGHLY = 0.03
# In radians: beyond this turn, terms past the second order may be heard.
_WIDEST_TURN = 1.0
# A tangent's error over open ground is as a rule within this factor of its estimate.
_HEARD_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Tangent:
    """A stage's scattered fields and Jacobians at one vector, one of each a frequency."""

    vector: Reals
    fields: list[Complexes]
    jacobians: list[Jacobian]
    inexactness: float
    """The Jacobians' relative error."""
    tolerance: float
    products: tuple[Product | None, ...] = ()
    """Of the Jacobians, under the last weights."""

    def scattered(self, vector: Reals) -> list[Complexes]:
        """To first order in the distance from this tangent's own vector."""
        step = (vector - self.vector).astype(self.jacobians[0].dtype)
        if not step.any():
            return self.fields
        return [
            u + jacobian @ step for u, jacobian in zip(self.fields, self.jacobians, strict=True)
        ]

    def linearize(
        self, stage: Stage, vector: Reals, share: float, probes: list[Complexes] | None = None
    ) -> "Linearization":
        """Residuals count relative to the scattered field, under the noise's ``share``.

        ``probes`` are further columns of each Jacobian.
        """
        predictions = stage.predictions(self.scattered(vector))
        weights = _weights(stage, predictions, share)
        (first, *others), products = zip(
            *(
                seen.equations_and_product(
                    predictions[i],
                    self.jacobians[i],
                    weights[i] * seen.trust,
                    probes[i] if probes else None,
                    self.products[i] if self.products else None,
                )
                for i, seen in enumerate(stage.observations)
            ),
            strict=True,
        )
        tangent = replace(self, products=products)
        return Linearization(tangent, Prediction.joined(predictions), sum(others, first))


@dataclass(frozen=True, eq=False)
class Linearization:
    tangent: Tangent | None
    prediction: Prediction
    equations: NormalEquations


@dataclass(frozen=True, eq=False)
class Problem:
    plans: Plans
    unknowns: Unknowns
    keeps_tangents: bool = False
    """Whether memory has room for the Jacobian of all the data."""
    parallel_map: ParallelMap = in_turn
    """For the windows and the k_z of one frequency. It cannot be sent to another process."""

    def afresh(self) -> "Problem":
        """Without the plans made for other surfaces, which may be finer than need be."""
        return replace(self, plans=Plans(self.plans.model, self.plans.tolerance))

    def scattered(self, scene: Scene, vector: Reals) -> Complexes:
        profile = self.unknowns.profile(vector)
        solver = self.plans.solver(self.unknowns.scene(scene, vector), profile)
        solution = self._solution(solver, profile)
        return self._recorded(scene, solver, solution, self.unknowns.amounts(vector))

    def _solution(self, solver: Solver, profile: Profile) -> Solution:
        if isinstance(solver, SummedSolver):
            return solver.solve(profile, self.parallel_map)
        return solver.solve(profile)

    def _recorded(
        self, stated: Scene, solver: Solver, solution: Solution, amounts: Amounts
    ) -> Complexes:
        gain = cmath.exp(log_gain(amounts, stated.frequency))
        return self.unknowns.corrections.recorded(stated, solver.scene, solution.fields, gain)

    def over_flat_ground(self, scene: Scene) -> Complexes:
        """With open ends that is the first planes."""
        if scene.open_ends:
            return self.scattered(scene, np.zeros(self.unknowns.size))
        return flat_reflection(scene)

    def top_echo(self, scene: Scene, vector: Reals) -> Complexes:
        """Roughly, as if nothing lay under the first layer."""
        top = self.unknowns.profile(vector).interfaces[0]
        return self.plans.model.plan(scene.faces[0], top, _ROUGHLY).solve(top).fields

    def predict(self, stage: Stage, vector: Reals) -> Prediction:
        return Prediction.joined(stage.predictions(self.scattered_fields(stage, vector)))

    def tangent(self, stage: Stage, vector: Reals) -> Tangent:
        fields, jacobians, errors = zip(
            *(self._solve(s, vector) for s in stage.scenes), strict=True
        )
        return Tangent(vector, list(fields), list(jacobians), max(errors), self.plans.tolerance)

    @sparing_threads()
    def linearize(self, stage: Stage, vector: Reals, share: float) -> Linearization:
        found = self.tangent(stage, vector).linearize(stage, vector, share)
        return found if self.keeps_tangents else replace(found, tangent=None)

    @sparing_threads()
    def scattered_fields(self, stage: Stage, vector: Reals) -> list[Complexes]:
        return [self.scattered(scene, vector) for scene in stage.scenes]

    def holds(self, tangent: Tangent | None, stage: Stage, vector: Reals) -> bool:
        """Whether a tangent still gives the fields at this vector, within the tolerance."""
        if tangent is None or tangent.tolerance > self.plans.tolerance:
            return False
        # The tangent misses half the square of the turn.
        turn = self._turn(tangent, stage, vector)
        if turn * (turn / 2 + tangent.inexactness) <= self.plans.tolerance / 2:
            return True
        if not self.unknowns.trend or tangent.inexactness or turn > _WIDEST_TURN:
            return False
        # Open ground moves most past the antennas, where it hardly echoes.
        step = vector - tangent.vector
        pairs = zip(tangent.jacobians, tangent.fields, strict=True)
        turn = max(self.unknowns.heard_turn(step, stage.wavenumber, *pair) for pair in pairs)
        return turn**2 / 2 <= self.plans.tolerance / 2 / _HEARD_MARGIN

    def steers(self, tangent: Tangent | None, stage: Stage, vector: Reals) -> bool:
        """Whether a tangent's inexact Jacobians are about as good here as new ones would be."""
        if tangent is None or not tangent.inexactness:
            return False
        return self._turn(tangent, stage, vector) < tangent.inexactness / 2

    def _turn(self, tangent: Tangent, stage: Stage, vector: Reals) -> float:
        """How far an echo's phase, 2k₁δs, has turned since the tangent was taken."""
        return 2 * self.unknowns.typical_phase(vector - tangent.vector, stage.wavenumber)

    def _solve(self, scene: Scene, vector: Reals) -> tuple[Complexes, Jacobian, float]:
        unknowns = self.unknowns
        profile = unknowns.profile(vector)
        solver = self.plans.solver(unknowns.scene(scene, vector), profile)
        solution = self._solution(solver, profile)
        by_splines, by_plane, error = self._surface_jacobian(solver, solution)
        if unknowns.size == by_splines.shape[1]:
            return solution.fields, by_splines, error
        by_medium = by_splines[:, :0]
        if unknowns.properties:
            values = unknowns.estimates(vector)
            by_medium = self._media_slopes(solver, solution.fields, vector, values, error > 0)
        amounts = unknowns.amounts(vector)
        gain = cmath.exp(log_gain(amounts, scene.frequency))
        by_causes = self._correction_jacobian(scene, solver, solution, vector, iterative=error > 0)
        columns = [gain * by_splines, gain * by_medium, by_causes, gain * by_plane]
        jacobian = np.hstack(columns, dtype=by_splines.dtype)
        return self._recorded(scene, solver, solution, amounts), jacobian, error

    def _correction_jacobian(
        self, stated: Scene, solver: Solver, solution: Solution, vector: Reals, iterative: bool
    ) -> Complexes:
        """By finite differences on the same grid, which suit every solver."""
        unknowns, corrections = self.unknowns, self.unknowns.corrections
        profile, amounts = unknowns.profile(vector), unknowns.amounts(vector)
        here = self._recorded(stated, solver, solution, amounts)
        usual, slopes = _NUDGE * (_ITERATIVE_NUDGES if iterative else 1), {}
        for cause in dict.fromkeys([*corrections.causes, *corrections.scatter]):
            nudge = usual * corrections.scales.nudge(cause)
            nudged = amounts | {cause: amounts.get(cause, 0.0) + nudge * corrections.unit(cause)}
            if cause in OF_INSTRUMENT:
                there = self._recorded(stated, solver, solution, nudged)
            else:
                # A solver takes the flat level from its scene, and only the shape from a profile.
                other = solver.retuned(unknowns.scene(stated, vector, nudged))
                there = self._recorded(stated, other, self._solution(other, profile), nudged)
            slopes[cause] = (there - here)[:, None] / nudge
        columns = [np.zeros((len(here), 0)), *(slopes[cause] for cause in corrections.causes)]
        for cause in corrections.scatter:
            own = corrections.receiver_numbers(stated)[stated.receiver]
            columns.append(slopes[cause] * (own[:, None] == np.arange(len(corrections.places))))
        return np.hstack(columns, dtype=np.complex128)

    def _surface_jacobian(self, solver: Solver, solution: Solution) -> tuple[Fields, Fields, float]:
        """The splines' columns, the plane's if it has any, and their relative error."""
        basis = self.unknowns.basis
        if self.unknowns.trend is None:
            quick, error = solution.quick_jacobian(basis)
            return quick[:], quick[:][:, :0], error
        # The plane goes on past the last spline, and so is made of more of them.
        beyond = max(basis.first - solver.extent[0], solver.extent[1] - basis.centers[-1], 0.0)
        more = math.ceil((beyond + basis.reach) / basis.spacing)
        wide = replace(basis, first=basis.first - more * basis.spacing, size=basis.size + 2 * more)
        quick, error = solution.quick_jacobian(wide)
        jacobian = quick[:]
        rows, by_face = len(jacobian), jacobian.reshape(len(jacobian), -1, wide.size)
        by_plane = by_face @ self.unknowns.plane_shapes(wide.centers)
        return by_face[..., more:-more].reshape(rows, -1), by_plane.reshape(rows, -1), error

    def media_probes(
        self, stated: Scene, vector: Reals, causes: tuple[str, ...], iterative: bool
    ) -> Complexes:
        """What one unit of each of these causes would do, all of them keys of the media."""
        unknowns, media = self.unknowns, self.unknowns.media(vector)
        profile = unknowns.profile(vector)
        solver = self.plans.solver(unknowns.scene(stated, vector), profile)
        units = {
            cause: media_value(media, key_of(cause))
            if name_of(cause) in FACTORS
            else unknowns.corrections.unit(cause)
            for cause in causes
        }
        slopes = self._media_slopes(solver, solver.solve(profile).fields, vector, units, iterative)
        return slopes * cmath.exp(log_gain(unknowns.amounts(vector), stated.frequency))

    def _media_slopes(
        self, solver: Solver, fields: Complexes, vector: Reals, units: Amounts, iterative: bool
    ) -> Complexes:
        """The fields' derivative in each key, times its unit, by finite differences."""
        unknowns, scene, corrections = self.unknowns, solver.scene, self.unknowns.corrections
        profile, media = unknowns.profile(vector), unknowns.media(vector)
        usual, found, columns = _NUDGE * (_ITERATIVE_NUDGES if iterative else 1), {}, []
        for name, unit in units.items():
            key, size, rate = nudged_key(media, name, scene.frequency)
            if key not in found:
                is_depth = name_of(key) == "thickness"
                nudge = usual * (corrections.unit(key) if is_depth else size)
                nudge *= corrections.scales.nudge(key)
                other = with_media(media, {key: media_value(media, key) + nudge})
                there = self._solution(solver.retuned(scene.between(other)), profile).fields
                found[key] = (there - fields) / nudge
            columns.append(found[key] * rate * unit)
        return np.stack(columns, axis=1)


def _weights(stage: Stage, predictions: list[Prediction], share: float) -> list[Reals]:
    """One array a frequency. Under unknown gains, each frequency has a scale of its own."""

    def together(measured: Complexes, prediction: Prediction) -> Reals:
        size = scattered_size(measured, prediction) / stage.null
        return 1 / (size * np.sqrt(relative_variance(prediction.values, share)))

    if stage.observations[0].unknown_gain or len(predictions) == 1:
        pairs = zip(stage.observations, predictions, strict=True)
        return [together(seen.measured, prediction) for seen, prediction in pairs]
    ends = np.cumsum([len(prediction.values) for prediction in predictions])
    return np.split(together(stage.measured, Prediction.joined(predictions)), ends[:-1])
