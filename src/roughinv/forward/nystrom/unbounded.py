"""The default forward model: an interface that continues flat beyond its rough span."""

import numpy as np

from roughinv.forward.compiled.dense import precision_for
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.resolution import (
    Relief,
    choose_grid,
    grazes,
    needed_spacing,
    working_spacing,
)
from roughinv.forward.nystrom.routes import goes_matrix_free, require_room
from roughinv.forward.nystrom.windowed import WindowedSolver
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes
from roughinv.model.profile import Profile

_REFINEMENT = 1.3
# A simulation stops refining past this many nodes, or past twice those that it began with.
_AFFORDABLE_NODES = 1200


def _refined_grid(scene: Scene, relief: Relief, tolerance: float, refinements: int) -> Grid:
    spacing = needed_spacing(scene, relief, tolerance) / _REFINEMENT**refinements
    return choose_grid(scene, relief, max(tolerance / 6**refinements, 1e-12), spacing)


def _solver(scene: Scene, grid: Grid, relief: Relief, tolerance: float) -> WindowedSolver:
    precision = precision_for(tolerance)
    require_room(scene, grid, relief, precision)
    return WindowedSolver(scene, grid, relief, precision, goes_matrix_free(scene, grid, relief))


class UnboundedModel:
    def check_size(self, scene: Scene, profile: Profile, tolerance: float) -> None:
        relief = Relief.of(profile)
        grid = _refined_grid(scene, relief, tolerance, 1)
        require_room(scene, grid, relief, precision_for(tolerance))

    def plan(self, scene: Scene, profile: Profile, tolerance: float) -> WindowedSolver:
        relief = Relief.of(profile)
        grid = choose_grid(scene, relief, tolerance, working_spacing(scene, relief, tolerance))
        return _solver(scene, grid, relief, tolerance)

    def simulate(self, scene: Scene, profile: Profile, tolerance: float) -> tuple[Complexes, float]:
        """Refine the grid and widen the window until two solutions agree."""
        relief = Relief.of(profile)
        solver = _solver(scene, _refined_grid(scene, relief, tolerance, 0), relief, tolerance)
        most_nodes = max(_AFFORDABLE_NODES, 2 * solver.grid.count)
        fields = solver.solve(profile).fields
        # With no contrast the field is zero, and only an absolute error means anything.
        least_size = 1e-3 * solver.incident_size * np.sqrt(len(fields))
        # Corners converge at second order, which leaves 1.5 times the last change. A window
        # that is too short for a grazing wave converges far more slowly.
        margin = 10.0 if grazes(scene) else 1.5
        refinements = 0
        while True:
            refinements += 1
            grid = _refined_grid(scene, relief, tolerance, refinements)
            solver = _solver(scene, grid, relief, tolerance)
            coarse, fields = fields, solver.solve(profile).fields
            change = np.linalg.norm(fields - coarse) / max(np.linalg.norm(fields), least_size)
            lost = relief.lost_detail(scene, np.array([grid.spacing]))[0]
            error = float(max(margin * change, lost))
            if error <= tolerance or _REFINEMENT * grid.count > most_nodes:
                return fields, error
