"""The unknowns of a surface over an area, and their Jacobian, which is never held whole."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.areal.sensitivity import Sensitivity
from roughinv.forward.protocol import Jacobian
from roughinv.forward.scene import Scene
from roughinv.forward.simple_fields import flat_reflection
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.unknowns import OUTLYING, SLIGHT, Unknowns, a_little_beyond
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Complexes, Mask, Reals
from roughinv.model.profile import Profile

# Flat ground's echo only serves to compare, and to start from.
_ROUGHLY = 1e-3


@dataclass(frozen=True, eq=False)
class OpenGround:
    """The plane that the splines stand on. They reach past what is seen, so it is not fitted."""

    plane: Terrain
    under: tuple[Span, Span]
    """The antennas' extent along x and z."""
    doubt: float
    """The standard deviation of the level, if a gain hides it from the fit; otherwise 0."""


@dataclass(frozen=True, eq=False)
class ArealUnknowns(Unknowns):
    ground: OpenGround | None = None
    tallest: float = math.inf
    """No step takes a spline farther than this from the flat ground, or the plane."""

    def bounded(self, vector: Reals, step: Reals) -> Reals:
        step, rows = step.copy(), self.splines(0)
        step[rows] = np.clip(vector[rows] + step[rows], -self.tallest, self.tallest) - vector[rows]
        return step

    @property
    def surveyed(self) -> Mask:
        if self.ground is None:
            return np.ones(self.basis.count, np.bool_)
        along, across = (
            np.abs(axis.centers - axis.centers.clip(*under)) < axis.spacing
            for axis, under in zip(self.basis.axes, self.ground.under, strict=True)
        )
        return np.outer(along, across).ravel()

    @property
    def seen(self) -> tuple[Span, ...]:
        return (
            tuple(map(a_little_beyond, self.ground.under, self.basis.axes)) if self.ground else ()
        )

    @property
    def unfitted_modes(self) -> Reals:
        modes = np.zeros((self.size, 1 if self.ground and self.ground.doubt else 0))
        modes[self.splines(0)] = self.ground.doubt if self.ground else 0.0
        return modes

    def coefficients(self, vector: Reals, face: int = 0) -> Reals:
        splines = vector[self.splines(face)]
        if self.ground is None:
            return splines
        plane, (along, across) = self.ground.plane, self.basis.axes
        rise = plane.level - self.case.surface.level
        return splines + rise + plane.elevation_on(along.centers, across.centers).ravel()

    def profile(self, vector: Reals) -> Profile:
        flat = super().profile(vector)
        if self.ground is None:
            return flat
        assert isinstance(flat, Terrain)
        plane = self.ground.plane
        level = float(plane.height(*np.mean(flat.sheet.spans, axis=1)))
        return Terrain.of(flat.sheet, level, flat.detail, open_edges=True, tilt=plane.tilt)

    def phase(self, step: Reals, wavenumber: float) -> float:
        rise = self._apparent_rises(step)[0]
        if self.ground and "gain" in self.case.inversion.estimate:
            rise -= (1 - SLIGHT) * rise[self.surveyed].mean()
        largest = float(np.abs(rise * np.where(self.surveyed, 1, OUTLYING)).max())
        return max(wavenumber * largest, self._other_phase(step, wavenumber))

    def _apparent_rises(self, step: Reals) -> Reals:
        return self.basis.at_centers(step[self.splines(0)])[None]


class ArealProblem(Problem):
    def over_flat_ground(self, scene: Scene) -> Complexes:
        return flat_reflection(scene, _ROUGHLY)

    def _solve(self, scene: Scene, vector: Reals) -> tuple[Complexes, Jacobian, float]:
        unknowns, profile = self.unknowns, self.unknowns.profile(vector)
        solver = self.plans.solver(unknowns.scene(scene, vector), profile)
        solution = solver.solve(profile)
        jacobian, error = solution.quick_jacobian(unknowns.basis)
        assert isinstance(jacobian, Sensitivity)
        if unknowns.properties:
            values = unknowns.estimates(vector)
            slopes = self._media_slopes(solver, solution.fields, vector, values, iterative=True)
            jacobian = jacobian.beside(slopes)
        return solution.fields, jacobian, error
