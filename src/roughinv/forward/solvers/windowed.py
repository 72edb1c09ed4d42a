"""The unbounded interfaces at one frequency, on one grid.

The window cuts the equations off smoothly. What it and the quadrature get wrong on the flat
interface, where the answer is known, is put back into the right side and the received field.
So only the departure from the flat solution is ever truncated. Open ground has no flat
solution to put back, and its window is wide enough to do without.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from roughinv.forward.antennas.elements import Elements
from roughinv.forward.compiled.fills import (
    Band,
    Nodes,
    antenna_traces,
    element_traces,
    frechet_matrix,
)
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.fast.matrix_free import MatrixFreeSystem, StalledError
from roughinv.forward.fast.patches import patch_error, patch_jacobian, patch_size, sees_steeply
from roughinv.forward.green import green
from roughinv.forward.incident.placed import Lines
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.flat_ground import flat_solution
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.resolution import headroom, still_suits
from roughinv.forward.nystrom.tridiagonal import Stack, StackSystem, Waves
from roughinv.forward.scene import Scene
from roughinv.forward.solvers.condensed import CondensedSystem, is_worth_condensing
from roughinv.forward.solvers.routes import require_dense_memory
from roughinv.forward.solvers.skeleton import are_crowded, skeleton_of
from roughinv.forward.trapping import ringing_layers
from roughinv.model.arrays import Complexes, Fields, Indices, Precision, Reals
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# Receivers' traces are made a few at a time, so that they stay in the cache.
_TRACES_AT_ONCE = 100_000
# The tables and the flat solution are this many times as accurate as the tolerance.
_TABLE_MARGIN = 300


def _sources_receive(scene: Scene) -> bool:
    (x, y), count = scene.antennas, len(scene.receiver_x)
    same_places = np.array_equal(x[:count], x[count:]) and np.array_equal(y[:count], y[count:])
    return scene.emitter is scene.sensor and same_places


class WindowedSolver:
    def __init__(
        self, scene: Scene, grid: Grid, relief: Relief, precision: Precision, matrix_free: bool
    ) -> None:
        self.scene, self.grid, self.relief = scene, grid, relief
        self.precision, self.matrix_free = precision, matrix_free
        self.window = grid.window()
        self.receivers = grid.scaled(scene.receiver_x, scene.receiver_y)
        self._waves = waves_of(scene.sources, scene.upper_wavenumber)
        self.reciprocal = scene.open_ends and _sources_receive(scene)
        """Whether the sources' solutions are the receivers' too."""
        k1 = scene.upper_wavenumber * grid.spacing
        tallest, accuracy = headroom(scene, relief) / grid.spacing, grid.tolerance / _TABLE_MARGIN
        self.stack = Stack(scene, grid.spacing, grid.count, tallest, accuracy)
        self.equations = self.stack.faces[0]
        """Those of the top interface, which alone the antennas light and hear."""
        x, y = grid.scaled(*scene.outline)
        farthest = np.hypot(np.maximum(x, grid.count - x), y + tallest).max()
        self._green = tabulate(lambda r: green(k1, r), 1 / 16, farthest, abs(k1), accuracy)
        self._band: tuple[SplineBasis, Band] | None = None
        self._source_defects: list[Complexes] = []
        self._receiver_defect: Complexes | float = 0.0
        if not scene.open_ends:
            self._find_defects(accuracy)

    def _find_defects(self, accuracy: float) -> None:
        """Those on the flat interface, which every solve puts back."""
        grid, scene = self.grid, self.scene
        endless = replace(scene, rounds=None) if scene.rounds else scene
        traces, reflected = flat_solution(endless, grid, self.stack, accuracy)
        self._source_defects = self.stack.flat_product(traces, self.window)
        self._source_defects[0] -= self.equations.select(self._incident(grid.flat()))
        self._receiver_defect = reflected - self._radiate(grid.flat(), traces[0])
        if scene.rounds:
            flat = Profile.stacked([Profile.flat(*scene.span, 0.0)] * len(scene.faces))
            gated = flat_solution(scene, grid, self.stack, accuracy)[1]
            self._receiver_defect += gated - self.solve(flat).fields

    @property
    def incident_size(self) -> float:
        """The rms incident field on the flat level."""
        return float(np.sqrt(np.mean(np.abs(self._incident(self.grid.flat())[..., ::2]) ** 2)))

    @property
    def extent(self) -> tuple[float, float]:
        return self.grid.extent

    def suits(self, profile: Profile) -> bool:
        return still_suits(self.grid, self.relief, self.scene, profile, self.scene)

    def band(self, basis: SplineBasis) -> Band:
        """The basis on the nodes. The last one is kept."""
        if self._band is None or self._band[0] != basis:
            band = self.grid.sample_basis(basis)
            if self.scene.open_ends:
                # The ground moves under the window's falls too, where it counts for less.
                nodes = band.first[:, None] + np.arange(band.values.shape[1])
                band = Band(band.values * self.window.take(nodes, mode="clip"), band.first)
            self._band = basis, band
        return self._band[1]

    def retuned(self, scene: Scene) -> "WindowedSolver":
        grid = replace(self.grid, level=scene.level)
        return WindowedSolver(scene, grid, self.relief, self.precision, self.matrix_free)

    def solve(self, profile: Profile) -> "WindowedSolution":
        return self.solve_on(self.grid.sample_faces(profile, self.scene.depths))

    def solve_on(self, nodes: list[Nodes]) -> "WindowedSolution":
        equations, top, incident = self.equations, nodes[0], self._incident(nodes[0])
        right = [defect.astype(self.precision) for defect in self._source_defects]
        lit = equations.select(incident) + (self._source_defects[0] if right else 0)
        right[:1] = [lit.astype(self.precision)]
        system = runs = None
        if self.matrix_free:
            settings = self.window, self.precision, self.grid.tolerance, self.scene.rounds
            with suppress(StalledError):
                runs = MatrixFreeSystem(self.stack, nodes, *settings).solve(right)
        if runs is None:
            system = self.factorize(nodes)
            runs = system.solve(right)
        receivers = None
        if self.reciprocal:
            receivers = incident.astype(self.precision)
        elif system:
            receivers = self.sensor_traces(top, *self.receivers)
        traces = equations.traces(top, sum((run[0] for run in runs[1:]), runs[0][0]))
        fields = self._radiate(top, traces, receivers) + self._receiver_defect
        return WindowedSolution(fields, self, nodes, runs, system, receivers)

    def factorize(self, nodes: list[Nodes]) -> StackSystem | CondensedSystem:
        if self.matrix_free:
            require_dense_memory(self.scene, self.grid, self.relief, self.precision)
        if self.precision is np.complex64 and is_worth_condensing(self.scene, self.grid, nodes[0]):
            matrix = self.equations.impedance_matrix(nodes[0], self.window, self.precision)
            return CondensedSystem(matrix, self.grid.tolerance)
        return StackSystem(self.stack, nodes, self.window, self.precision, self.scene.rounds)

    def sensor_traces(self, nodes: Nodes, x: Reals, y: Reals) -> Fields:
        """Those of a receiver at each (x, y), acting as a source."""
        return self._traces(self.scene.sensor, nodes, x, y)

    def _traces(self, antenna: Elements | None, nodes: Nodes, x: Reals, y: Reals) -> Fields:
        if antenna is None or antenna.is_line:
            return antenna_traces(nodes, x, y, self._green, self.precision)
        h, k = self.grid.spacing, self.scene.upper_wavenumber
        offsets = antenna.x / h, antenna.y / h
        components = [
            element_traces(nodes, x, y, offsets, weights, self._green, k * h, self.precision)
            for weights in antenna.weights / np.array([1, h, h])
        ]
        return np.dstack(components)

    def _incident(self, nodes: Nodes) -> Complexes:
        """u and N·∇u of each source, as (source, node, 2 for each component)."""
        grid, scene = self.grid, self.scene
        traces = np.empty((len(scene.sources), grid.count, 2 * scene.components), np.complex128)
        for members, wave in self._waves:
            if isinstance(wave, Lines):
                traces[members] = self._traces(scene.emitter, nodes, *grid.scaled(wave.x, wave.y))
            else:
                u, du_dx, du_dy = wave.field(grid.x, grid.level + grid.spacing * nodes.y)
                traces[members, :, 0] = u
                traces[members, :, 1] = grid.spacing * (du_dy - nodes.slope * du_dx)
        return traces

    def _radiate(self, nodes: Nodes, traces: Fields, receivers: Fields | None = None) -> Complexes:
        """∫ (φ N·∇G − ψ G) dx for each measurement."""
        pairs = traces.reshape(*traces.shape[:2], -1, 2)
        weighted: Fields = pairs[..., ::-1] * np.outer(self.window, [-1, 1])[:, None]
        density = weighted.astype(self.precision).reshape(len(traces), -1)
        parts = 1 + len(self.receivers[0]) * len(nodes.x) // _TRACES_AT_ONCE
        blocks: Iterable[Fields]
        if receivers is None:
            x, y = (np.array_split(v, parts) if parts > 1 else [v] for v in self.receivers)
            blocks = map(self.sensor_traces, [nodes] * parts, x, y)
        else:
            blocks = [receivers]
        every_pair = np.hstack([density @ b.reshape(-1, density.shape[1]).T for b in blocks])
        return np.asarray(every_pair[self.scene.source, self.scene.receiver], dtype=np.complex128)


@dataclass(frozen=True, eq=False)
class WindowedSolution:
    fields: Complexes
    solver: WindowedSolver
    nodes: list[Nodes]
    runs: list[Waves]
    """The sources' unknowns: with all their echoes, or for each run through the layers."""
    system: StackSystem | CondensedSystem | None
    receivers: Fields | None
    """The last two are None on the matrix-free path."""

    def jacobian(self, basis: SplineBasis) -> Fields:
        """Each receiver acts as a source, on the same factorization."""
        solver, scene = self.solver, self.solver.scene
        heard = self.runs if solver.reciprocal else self._adjoint()
        return self._frechet(basis, heard, scene.source, scene.receiver)

    def _frechet(
        self, basis: SplineBasis, heard: list[Waves], source: Indices, receiver: Indices
    ) -> Fields:
        band = self.solver.band(basis)
        parts = [
            frechet_matrix(*self._factors(n, heard), source, receiver, band)
            for n in range(len(self.nodes))
        ]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _steering_jacobian(
        self, system: StackSystem | CondensedSystem, basis: SplineBasis
    ) -> Fields:
        """By the short cuts that err little more than the fields do."""
        solver, scene, traces, few = self.solver, self.solver.scene, self.receivers, None
        assert traces is not None
        solve = system.steering if isinstance(system, CondensedSystem) else system.solve
        if are_crowded(scene, solver.grid, traces):
            radians = abs(scene.upper_wavenumber) * solver.grid.spacing
            few = skeleton_of(traces, solver.window, radians)
        heard = solve([solver.equations.select(traces[few.kept] if few else traces)])
        if few is None:
            return self._frechet(basis, heard, scene.source, scene.receiver)
        sources = len(scene.sources)
        source, receiver = np.divmod(np.arange(sources * len(few.kept)), len(few.kept))
        thin = self._frechet(basis, heard, source, receiver).reshape(sources, len(few.kept), -1)
        return few.of_all(thin)[scene.source, scene.receiver]

    def _adjoint(self) -> list[Waves]:
        solver, receivers = self.solver, self.receivers
        if receivers is None:
            receivers = solver.sensor_traces(self.nodes[0], *solver.receivers)
        system = self.system or solver.factorize(self.nodes)
        return system.solve([solver.equations.select(receivers)])

    def quick_jacobian(self, basis: SplineBasis) -> tuple[Fields, float]:
        solver, faces = self.solver, range(len(self.nodes))
        if self.system and not solver.reciprocal:
            return self._steering_jacobian(self.system, basis), 0.0
        if self.system or not sees_steeply(solver.scene):
            return self.jacobian(basis), 0.0
        if ringing_layers(solver.scene):
            # Patches then steer so poorly that they serve only if the dense matrix does not fit.
            with suppress(InputError):
                return self.jacobian(basis), 0.0
        if solver.scene.layers:
            # A thick layer's patches are wide.
            patch = replace(solver.grid, count=patch_size(solver))
            require_dense_memory(solver.scene, patch, solver.relief, solver.precision)
        sent = [np.dstack([self._weighted(n, own) for own in self._so_far(n)]) for n in faces]
        band = solver.grid.sample_basis(basis)
        return patch_jacobian(solver, self.nodes, sent, band), patch_error(solver.scene)

    def _so_far(self, n: int) -> list[Fields]:
        """On interface n, the sources' runs that leave time for each of a receiver's."""
        return list(accumulate(run[n] for run in self.runs))[::-1]

    def _factors(self, n: int, heard: list[Waves]) -> tuple[Fields, Fields]:
        """Of the sources and of the receivers, on interface n."""
        equations, window = self.solver.stack.faces[n], self.solver.window
        pairs = [(sent, run[n]) for sent, run in zip(self._so_far(n), heard, strict=True)]
        pairs = pairs[:1] + [pair for pair in pairs[1:] if pair[1].any()]
        of_sources = [self._weighted(n, sent) for sent, _ in pairs]
        of_receivers = [equations.shape_factors(own, window) for _, own in pairs]
        return np.dstack(of_sources), np.dstack(of_receivers)

    def _weighted(self, n: int, unknowns: Fields) -> Fields:
        solver, equations = self.solver, self.solver.stack.faces[n]
        weights = equations.shape_weights(self.nodes[n]) * solver.stack.weights[n]
        return equations.shape_factors(unknowns, solver.window) * (weights / solver.grid.spacing)
