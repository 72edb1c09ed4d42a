"""The solver of a scene that takes several windows, or several k_z."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.compiled.threads import sparing_threads
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.resolution import still_suits
from roughinv.forward.scene import Scene
from roughinv.forward.solvers.routes import goes_matrix_free
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.forward.sums.across import Rule
from roughinv.forward.sums.slices import slices_of
from roughinv.model.arrays import Complexes, Fields, Indices, Precision
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# A term takes as long to set up as a matrix of so many unknowns takes to solve. Terms are shared
# out if together they cost so many of those: some 20 ms, or ten times a round of messages.
_SET_UP_UNKNOWNS, _LEAST_SHARED = 300, 8


@dataclass(frozen=True, eq=False)
class Term:
    """One k_z on one window. Its solver is made when and where it is first needed."""

    weight: complex
    scene: Scene
    grid: Grid
    relief: Relief
    precision: Precision
    matrix_free: bool

    @cached_property
    def solver(self) -> WindowedSolver:
        return WindowedSolver(self.scene, self.grid, self.relief, self.precision, self.matrix_free)

    @property
    def cost(self) -> float:
        """In units of its setting up."""
        unknowns = 2 * self.grid.count * (1 if self.scene.across is None else 2)
        return len(self.scene.faces) ** 2 * (1 + (unknowns / _SET_UP_UNKNOWNS) ** 3)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "solver"}


class Solved(NamedTuple):
    """A term's share of the fields, and of the Jacobian in the splines that reach it."""

    fields: Complexes
    jacobian: Fields | None = None
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some of a scene's measurements, and all that is fixed about how they are solved."""

    measurements: Indices
    scene: Scene
    grid: Grid
    relief: Relief
    rule: Rule

    def terms(self, precision: Precision) -> list[Term]:
        scene, grid, relief = self.scene, self.grid, self.relief
        x, y = scene.outline
        clearance = max(relief.clearance(x, y - scene.level), grid.spacing)
        matrix_free = goes_matrix_free(scene, grid, relief)
        return [
            Term(weight, part, grid, relief, precision, matrix_free)
            for weight, part in slices_of(scene, self.rule, grid.tolerance / 10, clearance)
        ]


class SummedSolver:
    def __init__(self, scene: Scene, stretches: list[Stretch], precision: Precision) -> None:
        self.scene, self.stretches, self.precision = scene, stretches, precision
        self.terms = [stretch.terms(precision) for stretch in stretches]

    @property
    def extent(self) -> tuple[float, float]:
        starts, stops = zip(*(stretch.grid.extent for stretch in self.stretches), strict=True)
        return min(starts), max(stops)

    @property
    def incident_size(self) -> float:
        return sum(abs(term.weight) * term.solver.incident_size for term in self.terms[0])

    def suits(self, profile: Profile) -> bool:
        return all(
            still_suits(s.grid, s.relief, terms[0].scene, profile, s.scene)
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

    def solve(self, profile: Profile, parallel_map: ParallelMap = in_turn) -> "SummedSolution":
        """Terms are shared out only if they are long enough, and sum to the same either way."""
        cost = sum(term.cost for terms in self.terms for term in terms)
        return SummedSolution(self, profile, parallel_map if cost >= _LEAST_SHARED else in_turn)


class SummedSolution:
    """Terms are solved when asked for, so that memory holds one factorization at a time."""

    def __init__(self, solver: SummedSolver, profile: Profile, parallel_map: ParallelMap) -> None:
        self._solver, self._profile, self._parallel_map = solver, profile, parallel_map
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
        pieces, places = [], []
        for stretch, terms in zip(whole.stretches, whole.terms, strict=True):
            nodes = stretch.grid.sample_faces(self._profile, stretch.scene.depths)
            columns, near = _near(basis, *stretch.grid.extent) if basis else (None, None)
            pieces += [(term, nodes, near) for term in terms]
            places += [(stretch.measurements, columns)] * len(terms)
        work = partial(_solved, exact=exact)
        # Taken in turn, each term's Jacobian is let go before the next is made.
        alone = self._parallel_map is in_turn
        answers = map(work, pieces) if alone else self._parallel_map(work, pieces)
        for (rows, columns), solved in zip(places, answers, strict=True):
            fields[rows] += solved.fields
            if solved.jacobian is not None:
                jacobian[rows, :, columns] += solved.jacobian.reshape(len(rows), faces, -1)
                worst = max(worst, solved.error)
        self._fields = fields
        return jacobian.reshape(len(fields), -1), worst


@sparing_threads()
def _solved(piece: tuple[Term, list[Nodes], SplineBasis | None], exact: bool) -> Solved:
    term, nodes, basis = piece
    solution = term.solver.solve_on(nodes)
    if basis is None:
        return Solved(term.weight * solution.fields)
    part, error = (solution.jacobian(basis), 0.0) if exact else solution.quick_jacobian(basis)
    return Solved(term.weight * solution.fields, term.weight * part, error)


def _near(basis: SplineBasis, start: float, stop: float) -> tuple[slice, SplineBasis]:
    """The splines that reach a stretch of ground; at least one."""
    first = math.floor((start - basis.reach - basis.first) / basis.spacing)
    last = math.ceil((stop + basis.reach - basis.first) / basis.spacing)
    first, last = (min(max(number, 0), basis.size - 1) for number in (first, last))
    near = replace(basis, first=basis.first + first * basis.spacing, size=last + 1 - first)
    return slice(first, last + 1), near
