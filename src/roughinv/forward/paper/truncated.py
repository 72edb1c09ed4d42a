"""The paper's forward model: pulse functions on an interface that ends with its rough span."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.dense import precision_for
from roughinv.forward.compiled.fills import Nodes, antenna_traces, frechet_matrix, rising_traces
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.fast.iterative import PreconditionedSystem
from roughinv.forward.green import green
from roughinv.forward.incident.placed import Lines
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.transmission import shape_weights
from roughinv.forward.paper.point_matching import PulseEquations
from roughinv.forward.paper.segments import Segments
from roughinv.forward.scene import Scene
from roughinv.forward.slow_ground import size_mend
from roughinv.model.arrays import Complexes, Fields, Precision
from roughinv.model.memory import require_memory
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis


@dataclass(frozen=True)
class TruncatedModel:
    """The density alone sets the segments. A tolerance only chooses the precision."""

    density: float
    fixed_field: bool = False
    """Whether solutions give the paper's Fréchet matrix as their Jacobian."""

    def check_size(self, scene: Scene, profile: Profile, tolerance: float) -> None:
        unknowns = 2 * Segments.of(scene, self.density).count
        antennas = len(scene.receiver_x) + len(scene.sources)
        usual = (
            "Check that frequencies are in Hz and lengths in metres. Then lower the highest "
            "frequency or forward.segments_per_wavelength, or shorten surface.length."
        )
        require_memory(
            16.0 * unknowns * (unknowns + 6.0 * antennas),
            f"the paper's model needs {unknowns:,} unknowns at {scene.frequency:g} Hz",
            size_mend(scene, usual, least_index=1.0, paper=True),
        )

    def plan(self, scene: Scene, profile: Profile, tolerance: float) -> "TruncatedSolver":
        return self._solver(scene, profile, precision_for(tolerance))

    def simulate(self, scene: Scene, profile: Profile, tolerance: float) -> tuple[Complexes, float]:
        return self._solver(scene, profile, np.complex128).solve(profile).fields, math.nan

    def _solver(self, scene: Scene, profile: Profile, precision: Precision) -> "TruncatedSolver":
        segments = Segments.of(scene, self.density)
        return TruncatedSolver(self, scene, segments, Relief.of(profile), precision)


class TruncatedSolver:
    def __init__(
        self,
        model: TruncatedModel,
        scene: Scene,
        segments: Segments,
        relief: Relief,
        precision: Precision,
    ) -> None:
        self.model, self.scene, self.segments, self._relief = model, scene, segments, relief
        self.precision = precision
        self.receivers = segments.scaled(scene.receiver_x, scene.receiver_y)
        k1, k2 = scene.upper_wavenumber * segments.width, scene.lower_wavenumber * segments.width
        # The tables leave room for the surface to grow.
        self._tallest = tallest = 2 * relief.range / segments.width + 2 * math.pi / abs(k1)
        accuracy = 1e-7 if precision is np.complex64 else 1e-12
        self.equations = PulseEquations(k1, k2, scene.ratio, segments.count, tallest, accuracy)
        x, y = segments.scaled(*scene.antennas)
        farthest = np.hypot(np.maximum(x, segments.count - x), np.abs(y) + tallest).max()
        self.green = tabulate(lambda r: green(k1, r), 1e-3, farthest, abs(k1), accuracy)

    @property
    def extent(self) -> tuple[float, float]:
        return self.scene.span

    def suits(self, profile: Profile) -> bool:
        return Relief.of(profile).range <= self._tallest * self.segments.width

    def retuned(self, scene: Scene) -> "TruncatedSolver":
        return TruncatedSolver(self.model, scene, self.segments, self._relief, self.precision)

    def solve(self, profile: Profile) -> "TruncatedSolution":
        nodes = self.segments.sample(profile)
        matrix = self.equations.impedance_matrix(nodes, self.precision)
        system = PreconditionedSystem(matrix, self.equations.solve_flat)
        traces = system.solve(_right_side(self._incident(nodes)))
        receivers = antenna_traces(nodes, *self.receivers, self.green, self.precision)
        pairs = (
            _radiating(traces).reshape(len(traces), -1) @ receivers.reshape(len(receivers), -1).T
        )
        fields = pairs[self.scene.source, self.scene.receiver].astype(np.complex128)
        return TruncatedSolution(fields, self, nodes, system, traces, receivers)

    def _incident(self, nodes: Nodes) -> Fields:
        """Each source's field at the midpoints."""
        scene, segments = self.scene, self.segments
        incident = np.empty((len(scene.sources), segments.count), dtype=self.precision)
        for members, wave in waves_of(scene.sources, scene.upper_wavenumber):
            if isinstance(wave, Lines):
                x, y = segments.scaled(wave.x, wave.y)
                incident[members] = antenna_traces(nodes, x, y, self.green, self.precision)[..., 0]
            else:
                heights = scene.level + segments.width * nodes.y
                incident[members] = wave.field(segments.x, heights)[0]
        return incident


@dataclass(frozen=True, eq=False)
class TruncatedSolution:
    fields: Complexes
    solver: TruncatedSolver
    nodes: Nodes
    system: PreconditionedSystem
    traces: Fields
    """u and ψ, as (source, segment, 2)."""
    receivers: Fields

    def jacobian(self, basis: SplineBasis) -> Fields:
        solver, scene = self.solver, self.solver.scene
        factors = self._fixed_field() if solver.model.fixed_field else self._adjoint()
        band = solver.segments.sample_basis(basis)
        return frechet_matrix(*factors, scene.source, scene.receiver, band)

    def quick_jacobian(self, basis: SplineBasis) -> tuple[Fields, float]:
        """The adjoint formula is the continuous problem's, which pulses meet at first order."""
        return self.jacobian(basis), 1 / self.solver.model.density

    def _fixed_field(self) -> tuple[Fields, Fields]:
        """Appendix B: only the kernels move with the surface, not u, v or the normal."""
        solver = self.solver
        return _radiating(self.traces), rising_traces(
            self.nodes, *solver.receivers, solver.green, solver.equations.k1, solver.precision
        )

    def _adjoint(self) -> tuple[Fields, Fields]:
        """The interface's shape derivative, in which each receiver acts as a source."""
        equations = self.solver.equations
        weights = shape_weights(equations.k1, equations.k2, equations.ratio, self.nodes)
        of_receivers = self.system.solve(_right_side(self.receivers[..., 0]))
        return self._shape_factors(self.traces) * weights, self._shape_factors(of_receivers)

    def _shape_factors(self, traces: Fields) -> Fields:
        if self.solver.equations.ratio == 1:
            return traces[..., :1]
        return np.dstack([traces, np.gradient(traces[..., 0], axis=1)])


def _right_side(incident: Fields) -> Fields:
    return np.dstack([incident, np.zeros_like(incident)])


def _radiating(traces: Fields) -> Fields:
    """−ψ and u: what multiplies G and N·∇G in the scattered field."""
    return np.dstack([-traces[..., 1], traces[..., 0]])
