"""The unbounded interface at one frequency, on one grid.

The window cuts the equations off smoothly. What it and the quadrature get wrong on the flat
interface, where the answer is known, is put back into the right side and the received field.
So only the departure from the flat solution is ever truncated.
"""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.antennas.waves import Lines, waves_of
from roughinv.forward.compiled.dense import Factorization
from roughinv.forward.compiled.fills import Nodes, antenna_traces, frechet_matrix
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.fast.matrix_free import MatrixFreeSystem
from roughinv.forward.fast.patches import PATCH_ERROR, patch_jacobian
from roughinv.forward.green import green
from roughinv.forward.nystrom.flat_ground import flat_solution
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.grounds import equations_for
from roughinv.forward.nystrom.resolution import Relief, working_spacing
from roughinv.forward.nystrom.routes import require_dense_memory, sees_steeply
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Fields, Precision, Reals
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# A plan serves until a surface needs a spacing this much finer.
_SLACK = 1.1
# Receivers' traces are made a few at a time, so that they stay in the cache.
_TRACES_AT_ONCE = 100_000


class WindowedSolver:
    def __init__(
        self, scene: Scene, grid: Grid, relief: Relief, precision: Precision, matrix_free: bool
    ) -> None:
        self.scene, self.grid, self._relief = scene, grid, relief
        self.precision, self.matrix_free = precision, matrix_free
        self.window = grid.window()
        self.receivers = grid.scaled(scene.receiver_x, scene.receiver_y)
        self._waves = waves_of(scene.sources, scene.upper_wavenumber)
        k1 = scene.upper_wavenumber * grid.spacing
        # The tables leave room for the surface to grow.
        self._tallest = 2 * relief.range / grid.spacing + 2 * math.pi / abs(k1)
        accuracy = grid.tolerance / 300
        self.equations = equations_for(scene, grid.spacing, grid.count, self._tallest, accuracy)
        x, y = grid.scaled(*scene.antennas)
        farthest = np.hypot(np.maximum(x, grid.count - x), y + self._tallest).max()
        self._green = tabulate(lambda r: green(k1, r), 1 / 16, farthest, abs(k1), accuracy)
        # The flat interface's defects, which every solve puts back.
        traces, reflected = flat_solution(scene, grid, self.equations, accuracy)
        incident, select = self._incident(grid.flat()), self.equations.select
        self.incident_size = float(np.sqrt(np.mean(np.abs(incident[..., 0]) ** 2)))
        on_flat = self.equations.apply_flat(select(traces), self.window)
        self._source_defect = on_flat - select(incident)
        self._receiver_defect = reflected - self._radiate(grid.flat(), traces)

    def suits(self, profile: Profile) -> bool:
        relief, grid = Relief.of(profile), self.grid
        needed = working_spacing(self.scene, relief, grid.tolerance)
        return relief.range <= self._tallest * grid.spacing and _SLACK * needed >= grid.spacing

    def retuned(self, scene: Scene) -> "WindowedSolver":
        return WindowedSolver(scene, self.grid, self._relief, self.precision, self.matrix_free)

    def solve(self, profile: Profile) -> "WindowedSolution":
        nodes, equations = self.grid.sample(profile), self.equations
        right = (equations.select(self._incident(nodes)) + self._source_defect).astype(
            self.precision
        )
        system = unknowns = None
        if self.matrix_free:
            settings = self.window, self.precision, self.grid.tolerance
            unknowns = MatrixFreeSystem(equations, nodes, *settings).solve(right)
        if unknowns is None:
            system = self.factorize(nodes)
            unknowns = system.solve(right)
        traces = equations.traces(nodes, unknowns)
        receivers = self.line_traces(nodes, *self.receivers) if system else None
        fields = self._radiate(nodes, traces, receivers) + self._receiver_defect
        return WindowedSolution(fields, self, nodes, traces, system, receivers)

    def factorize(self, nodes: Nodes) -> Factorization:
        if self.matrix_free:
            require_dense_memory(self.scene, self.grid, self.precision)
        return Factorization(self.equations.impedance_matrix(nodes, self.window, self.precision))

    def line_traces(self, nodes: Nodes, x: Reals, y: Reals) -> Fields:
        return antenna_traces(nodes, x, y, self._green, self.precision)

    def _incident(self, nodes: Nodes) -> Complexes:
        """u and N·∇u of each source, as (source, node, 2)."""
        grid = self.grid
        traces = np.empty((len(self.scene.sources), grid.count, 2), dtype=np.complex128)
        for members, wave in self._waves:
            if isinstance(wave, Lines):
                traces[members] = self.line_traces(nodes, *grid.scaled(wave.x, wave.y))
            else:
                u, du_dx, du_dy = wave.field(grid.x, grid.level + grid.spacing * nodes.y)
                traces[members] = np.dstack([u, grid.spacing * (du_dy - nodes.slope * du_dx)])
        return traces

    def _radiate(self, nodes: Nodes, traces: Fields, receivers: Fields | None = None) -> Complexes:
        """∫ (φ N·∇G − ψ G) dx for each measurement."""
        weighted: Fields = traces[..., ::-1] * np.outer(self.window, [-1, 1])
        density = weighted.astype(self.precision).reshape(len(traces), -1)
        parts = 1 + len(self.receivers[0]) * len(nodes.x) // _TRACES_AT_ONCE
        x, y = (np.array_split(values, parts) for values in self.receivers)
        blocks = map(self.line_traces, [nodes] * parts, x, y) if receivers is None else [receivers]
        every_pair = np.hstack([density @ b.reshape(-1, density.shape[1]).T for b in blocks])
        return np.asarray(every_pair[self.scene.source, self.scene.receiver], dtype=np.complex128)


@dataclass(frozen=True, eq=False)
class WindowedSolution:
    fields: Complexes
    solver: WindowedSolver
    nodes: Nodes
    traces: Fields
    system: Factorization | None
    receivers: Fields | None
    """The last two are None on the matrix-free path."""

    def jacobian(self, basis: SplineBasis) -> Fields:
        """Each receiver acts as a source, on the same factorization."""
        solver, scene, receivers = self.solver, self.solver.scene, self.receivers
        if receivers is None:
            receivers = solver.line_traces(self.nodes, *solver.receivers)
        system = self.system or solver.factorize(self.nodes)
        unknowns = system.solve(solver.equations.select(receivers))
        return frechet_matrix(
            self._source_factors(),
            solver.equations.shape_factors(unknowns, solver.window),
            scene.source,
            scene.receiver,
            solver.grid.sample_basis(basis),
        )

    def quick_jacobian(self, basis: SplineBasis) -> tuple[Fields, float]:
        if self.system or not sees_steeply(self.solver.scene):
            return self.jacobian(basis), 0.0
        band = self.solver.grid.sample_basis(basis)
        return patch_jacobian(self, self._source_factors(), band), PATCH_ERROR

    def _source_factors(self) -> Fields:
        solver, equations = self.solver, self.solver.equations
        factors = equations.shape_factors(equations.select(self.traces), solver.window)
        return factors * (equations.shape_weights(self.nodes) / solver.grid.spacing)
