"""The unbounded interface at one frequency, on one grid.

The window cuts the equations off smoothly. What it and the quadrature get wrong on the flat
interface, where the answer is known, is put back into the right side and the received field.
So only the departure from the flat solution is ever truncated.
"""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.dense import Factorization
from roughinv.forward.fills import Nodes, antenna_traces, frechet_matrix
from roughinv.forward.green import green
from roughinv.forward.grid import Grid
from roughinv.forward.grounds import equations_for
from roughinv.forward.resolution import Relief, working_spacing
from roughinv.forward.scene import Scene
from roughinv.forward.spectral import Sommerfeld, vertical_wavenumber
from roughinv.forward.tables import tabulate
from roughinv.forward.waves import Lines, waves_of
from roughinv.model.arrays import Complexes, Fields, Precision, Reals
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# A plan serves until a surface needs a spacing this much finer.
_SLACK = 1.1


class WindowedSolver:
    def __init__(self, scene: Scene, grid: Grid, relief: Relief, precision: Precision) -> None:
        self.scene, self.grid, self._relief = scene, grid, relief
        self.precision = precision
        self.window = grid.window()
        self._waves = waves_of(scene.sources, scene.upper_wavenumber)
        self._receivers = grid.scaled(scene.receiver_x, scene.receiver_y)
        k1 = scene.upper_wavenumber * grid.spacing
        # The tables leave room for the surface to grow.
        self._tallest = 2 * relief.range / grid.spacing + 2 * math.pi / abs(k1)
        accuracy = grid.tolerance / 300
        self.equations = equations_for(scene, grid.spacing, grid.count, self._tallest, accuracy)
        x, y = grid.scaled(*scene.antennas)
        farthest = np.hypot(np.maximum(x, grid.count - x), y + self._tallest).max()
        self._green = tabulate(lambda r: green(k1, r), 1 / 16, farthest, abs(k1), accuracy)
        # The flat interface's defects, which every solve puts back.
        flat, (traces, reflected) = grid.flat(), self._flat_solution(accuracy)
        incident = self._incident(flat)
        self.incident_size = float(np.sqrt(np.mean(np.abs(incident[..., 0]) ** 2)))
        select = self.equations.select
        self._source_defect = self.equations.apply_flat(select(traces), self.window) - select(
            incident
        )
        radiated = self._radiate(traces, self._line_traces(flat, *self._receivers))
        self._receiver_defect = reflected - radiated

    def suits(self, profile: Profile) -> bool:
        relief = Relief.of(profile)
        return (
            relief.range <= self._tallest * self.grid.spacing
            and _SLACK * working_spacing(self.scene, relief, self.grid.tolerance)
            >= self.grid.spacing
        )

    def retuned(self, scene: Scene) -> "WindowedSolver":
        return WindowedSolver(scene, self.grid, self._relief, self.precision)

    def solve(self, profile: Profile) -> "WindowedSolution":
        nodes = self.grid.sample(profile)
        equations = self.equations
        system = Factorization(equations.impedance_matrix(nodes, self.window, self.precision))
        right = equations.select(self._incident(nodes)) + self._source_defect
        traces = equations.traces(nodes, system.solve(right.astype(self.precision)))
        receivers = self._line_traces(nodes, *self._receivers)
        fields = self._radiate(traces, receivers) + self._receiver_defect
        return WindowedSolution(fields, self, nodes, system, traces, receivers)

    def _line_traces(self, nodes: Nodes, x: Reals, y: Reals) -> Fields:
        return antenna_traces(nodes, x, y, self._green, self.precision)

    def _incident(self, nodes: Nodes) -> Complexes:
        """u and N·∇u of each source, as (source, node, 2)."""
        grid = self.grid
        traces = np.empty((len(self.scene.sources), grid.count, 2), dtype=np.complex128)
        for members, wave in self._waves:
            if isinstance(wave, Lines):
                traces[members] = self._line_traces(nodes, *grid.scaled(wave.x, wave.y))
            else:
                u, du_dx, du_dy = wave.field(grid.x, grid.level + grid.spacing * nodes.y)
                traces[members] = np.dstack([u, grid.spacing * (du_dy - nodes.slope * du_dx)])
        return traces

    def _radiate(self, traces: Fields, receivers: Fields) -> Complexes:
        """∫ (φ N·∇G − ψ G) dx for each measurement."""
        density: Fields = (traces[..., ::-1] * np.outer(self.window, [-1, 1])).astype(
            self.precision
        )
        every_pair = density.reshape(len(density), -1) @ receivers.reshape(len(receivers), -1).T
        return np.asarray(every_pair[self.scene.source, self.scene.receiver], dtype=np.complex128)

    def _flat_solution(self, accuracy: float) -> tuple[Complexes, Complexes]:
        """The traces on the nodes, and the reflected field of each measurement."""
        scene, grid = self.scene, self.grid
        k1, h = scene.upper_wavenumber, grid.spacing
        middle = float(grid.x.mean())
        along, up = scene.receiver_x - middle, scene.receiver_y - grid.level
        reach = max(np.hypot(along, up).max(), h * grid.count / 2)
        least = min(k1.real, scene.lower_wavenumber.real)
        path = Sommerfeld(middle, reach, least, -math.log(accuracy))
        traces = np.empty((len(scene.sources), grid.count, 2), dtype=np.complex128)
        reflected = np.empty((len(scene.sources), len(along)), dtype=np.complex128)
        for members, wave in self._waves:
            spectrum = wave.spectrum(grid.level, path)
            xi = spectrum.xi
            phi, psi = self.equations.solve_flat(h * xi, spectrum.value, h * spectrum.upward)
            on_nodes = np.exp(1j * np.outer(xi, grid.x - middle))
            traces[members] = np.dstack([phi @ on_nodes, psi @ on_nodes])
            beta = vertical_wavenumber(k1, xi)
            rising = np.exp(1j * (np.outer(xi, along) + np.outer(beta, up)))
            reflected[members] = (phi - 1j * psi / (h * beta)) / 2 @ rising
        return traces, reflected[scene.source, scene.receiver]


@dataclass(frozen=True, eq=False)
class WindowedSolution:
    fields: Complexes
    solver: WindowedSolver
    nodes: Nodes
    system: Factorization
    traces: Fields
    receivers: Fields

    def jacobian(self, basis: SplineBasis) -> Complexes:
        """The exact derivative: each receiver acts as a source, on the same factorization."""
        equations, grid, scene = self.solver.equations, self.solver.grid, self.solver.scene
        weights, window = equations.shape_weights(self.nodes) / grid.spacing, self.solver.window
        return frechet_matrix(
            equations.shape_factors(equations.select(self.traces), window) * weights,
            equations.shape_factors(self.system.solve(equations.select(self.receivers)), window),
            scene.source,
            scene.receiver,
            grid.sample_basis(basis),
        )
