"""The solver of a scene that takes several windows, or several k_z."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.scene import Scene
from roughinv.forward.solvers.routes import goes_matrix_free
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.forward.sums.across import Rule
from roughinv.forward.sums.slices import slices_of
from roughinv.model.arrays import Complexes, Fields, Indices, Precision
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis


class Weighted(NamedTuple):
    """The solver of one k_z, and its weight in the sum."""

    weight: complex
    solver: WindowedSolver


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some of a scene's measurements, and all that is fixed about how they are solved."""

    measurements: Indices
    scene: Scene
    grid: Grid
    relief: Relief
    rule: Rule

    def solvers(self, precision: Precision) -> list[Weighted]:
        scene, grid, relief = self.scene, self.grid, self.relief
        x, y = scene.outline
        clearance = max(relief.clearance(x, y - scene.level), grid.spacing)
        matrix_free = goes_matrix_free(scene, grid, relief)
        return [
            Weighted(weight, WindowedSolver(part, grid, relief, precision, matrix_free))
            for weight, part in slices_of(scene, self.rule, grid.tolerance / 10, clearance)
        ]


class SummedSolver:
    def __init__(self, scene: Scene, stretches: list[Stretch], precision: Precision) -> None:
        self.scene, self.stretches, self.precision = scene, stretches, precision
        self.terms = [stretch.solvers(precision) for stretch in stretches]

    @property
    def extent(self) -> tuple[float, float]:
        starts, stops = zip(*(terms[0].solver.extent for terms in self.terms), strict=True)
        return min(starts), max(stops)

    @property
    def incident_size(self) -> float:
        return sum(abs(weight) * solver.incident_size for weight, solver in self.terms[0])

    def suits(self, profile: Profile) -> bool:
        return all(
            terms[0].solver.suits(profile, s.scene)
            for s, terms in zip(self.stretches, self.terms, strict=True)
        )

    def retuned(self, scene: Scene) -> "SummedSolver":
        stretches = []
        for one in self.stretches:
            # A window over open ground has levels of its own.
            part = scene.select(one.measurements)
            part = part.at_levels(one.scene.levels) if scene.open_ends else part
            stretches.append(replace(one, scene=part, grid=replace(one.grid, level=part.level)))
        return SummedSolver(scene, stretches, self.precision)

    def solve(self, profile: Profile) -> "SummedSolution":
        return SummedSolution(self, profile)


class SummedSolution:
    """Terms are solved when asked for, so that memory holds one factorization at a time."""

    def __init__(self, solver: SummedSolver, profile: Profile) -> None:
        self._solver, self._profile = solver, profile
        self._fields: Complexes | None = None

    @property
    def fields(self) -> Complexes:
        if self._fields is None:
            self._sum(None, exact=True)
        assert self._fields is not None
        return self._fields

    def jacobian(self, basis: SplineBasis) -> Fields:
        return self._sum(basis, exact=True)[0]

    def quick_jacobian(self, basis: SplineBasis) -> tuple[Fields, float]:
        return self._sum(basis, exact=False)

    def _sum(self, basis: SplineBasis | None, exact: bool) -> tuple[Fields, float]:
        whole, worst = self._solver, 0.0
        fields = np.zeros(len(whole.scene.rows), dtype=np.complex128)
        faces = len(whole.scene.faces)
        jacobian = np.zeros((len(fields), faces, basis.size if basis else 0), whole.precision)
        for stretch, terms in zip(whole.stretches, whole.terms, strict=True):
            rows = stretch.measurements
            nodes = stretch.grid.sample_faces(self._profile, stretch.scene.depths)
            for weight, solver in terms:
                solution = solver.solve_on(nodes)
                fields[rows] += weight * solution.fields
                if basis is None:
                    continue
                columns, near = _near(basis, *solver.extent)
                if exact:
                    part, error = solution.jacobian(near), 0.0
                else:
                    part, error = solution.quick_jacobian(near)
                jacobian[rows, :, columns] += weight * part.reshape(len(rows), faces, -1)
                worst = max(worst, error)
        self._fields = fields
        return jacobian.reshape(len(fields), -1), worst


def _near(basis: SplineBasis, start: float, stop: float) -> tuple[slice, SplineBasis]:
    """The splines that reach a stretch of ground; at least one."""
    first = math.floor((start - basis.reach - basis.first) / basis.spacing)
    last = math.ceil((stop + basis.reach - basis.first) / basis.spacing)
    first, last = (min(max(number, 0), basis.size - 1) for number in (first, last))
    near = replace(basis, first=basis.first + first * basis.spacing, size=last + 1 - first)
    return slice(first, last + 1), near
