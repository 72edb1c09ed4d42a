"""The default forward model: an interface that goes on for ever, flat or with open ends."""

import numpy as np

from roughinv.forward.compiled.dense import precision_for
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.resolution import (
    choose_grid,
    grazes,
    grid_over,
    needed_spacing,
    working_spacing,
)
from roughinv.forward.scene import Scene
from roughinv.forward.solvers.routes import require_room
from roughinv.forward.solvers.summed import Stretch, SummedSolver
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.forward.sums.across import IN_PLANE, across_rule
from roughinv.forward.sums.open_ground import windows_of
from roughinv.forward.sums.slices import paths_over
from roughinv.model.arrays import Complexes
from roughinv.model.case.antennas import are_lines
from roughinv.model.profile import Profile

# Each refinement of a simulation divides the spacing by this, and the tolerance by the next.
_REFINEMENT, _TIGHTENING = 1.3, 6
# A simulation stops refining past this many nodes, or past twice those that it began with.
_AFFORDABLE_NODES = 1200
# The error left, in units of the last change. Corners converge at second order. A window that is
# too short for a grazing wave converges far more slowly.
_LEFT_AT_CORNERS, _LEFT_AT_GRAZING = 1.5, 10.0
# With no contrast the field is zero, so errors count against this share of the incident field.
_FAINTEST = 1e-3


def _stretches(
    scene: Scene, profile: Profile, tolerance: float, refinements: int | None = None
) -> list[Stretch]:
    """Grids that fit in memory: for trial surfaces, or a simulation's after some refinements."""
    finer = max(tolerance / _TIGHTENING ** (refinements or 0), 1e-12)

    def spacing(part: Scene, relief: Relief) -> float:
        if refinements is None:
            return working_spacing(part, relief, tolerance)
        return needed_spacing(part, relief, tolerance) / _REFINEMENT**refinements

    if scene.open_ends:
        parts = []
        for window in windows_of(scene, profile, finer):
            part, relief = window.scene, window.relief
            grid = grid_over(*window.core, window.falls, part.level, spacing(part, relief), finer)
            parts.append((window.measurements, part, grid, relief))
    else:
        relief = Relief.of(profile)
        grid = choose_grid(scene, relief, finer, spacing(scene, relief))
        parts = [(np.arange(len(scene.rows)), scene, grid, relief)]
    stretches = []
    for rows, part, grid, relief in parts:
        require_room(part, grid, relief, precision_for(tolerance))
        rule = across_rule(part, paths_over(part, relief), finer) if part.is_compact else IN_PLANE
        stretches.append(Stretch(rows, part, grid, relief, rule))
    return stretches


def _solver(
    scene: Scene, stretches: list[Stretch], tolerance: float
) -> WindowedSolver | SummedSolver:
    solver = SummedSolver(scene, stretches, precision_for(tolerance))
    if are_lines(scene.instrument) and not scene.open_ends:
        # One window and one k_z leave nothing to sum.
        (terms,) = solver.terms
        return terms[0].solver
    return solver


def _most_nodes(stretches: list[Stretch]) -> int:
    return max(stretch.grid.count for stretch in stretches)


class UnboundedModel:
    def check_size(self, scene: Scene, profile: Profile, tolerance: float) -> None:
        _stretches(scene, profile, tolerance, 1)

    def plan(
        self, scene: Scene, profile: Profile, tolerance: float
    ) -> WindowedSolver | SummedSolver:
        return _solver(scene, _stretches(scene, profile, tolerance), tolerance)

    def simulate(self, scene: Scene, profile: Profile, tolerance: float) -> tuple[Complexes, float]:
        """Refine the grid, widen the window and add k_z until two solutions agree."""
        stretches = _stretches(scene, profile, tolerance, 0)
        solver = _solver(scene, stretches, tolerance)
        most_nodes = max(_AFFORDABLE_NODES // scene.components, 2 * _most_nodes(stretches))
        fields = solver.solve(profile).fields
        least_size = _FAINTEST * solver.incident_size * np.sqrt(len(fields))
        margin = _LEFT_AT_GRAZING if grazes(scene) else _LEFT_AT_CORNERS
        refinements = 0
        while True:
            refinements += 1
            stretches = _stretches(scene, profile, tolerance, refinements)
            coarse, fields = fields, _solver(scene, stretches, tolerance).solve(profile).fields
            change = np.linalg.norm(fields - coarse) / max(np.linalg.norm(fields), least_size)
            lost = max(
                s.relief.lost_detail(s.scene, np.array([s.grid.spacing]))[0] for s in stretches
            )
            error = float(max(margin * change, lost))
            if error <= tolerance or _REFINEMENT * _most_nodes(stretches) > most_nodes:
                return fields, error
