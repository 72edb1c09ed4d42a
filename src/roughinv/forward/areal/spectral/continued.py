"""What antennas make on a cell's rough nodes if the ground is flat, continued to the surface."""

import numpy as np

from roughinv.forward.areal.spectral.calderon import Equations
from roughinv.forward.areal.spectral.contour import Contour
from roughinv.forward.compiled.plane_loops import multiply
from roughinv.model.arrays import Complexes, Fields


class FlatFields:
    def __init__(self, equations: Equations, contour: Contour, origin: tuple[float, float]) -> None:
        """The spectra that it is given count x and z from the ``origin``."""
        physics, cell, precision = equations.physics, equations.cell, equations.precision
        self._equations, (kx, kz) = equations, contour.modes
        matrices = (
            physics.trace_matrix(*equations.slopes),
            physics.slanted_matrix(*equations.slopes),
        )
        self._parts = np.concatenate(matrices).astype(precision)
        heights = equations.planes.middle + equations.planes.offsets
        echo = contour.reflection[:, None]
        rising = np.exp(1j * np.multiply.outer(heights, contour.beta))[:, None]
        waves = [contour.upper_waves(-1), contour.upper_waves(1) * echo]
        phases = [1 / rising, rising]
        if lower := physics.lower:
            beta = lower.vertical(kx, kz)
            waves.append(physics.waves(lower, kx, -beta, kz) * (1 + echo))
            phases.append(np.exp(-1j * np.multiply.outer(heights, beta))[:, None])
        self._waves = np.concatenate(waves, axis=1).swapaxes(0, 1).astype(precision, order="C")
        self._phases = [phase.astype(precision) for phase in phases]
        self._along, self._across = (
            np.exp(1j * np.outer(side.nodes[side.rough] - start, k)).astype(precision)
            for side, start, k in zip((cell.x, cell.z), origin, contour.wavenumbers, strict=True)
        )

    def traces(self, falling: Complexes) -> tuple[Fields, Fields]:
        """Of the field above, with its two slanted parts; and what it fails the ground's by.

        The waves have the shape (polarization, K_x, K_z).
        """
        equations = self._equations
        waves = multiply(self._waves, falling.astype(equations.precision))
        down, up, *through = np.split(waves, len(self._phases))
        above = self._on_surface(self._phases[0] * down + self._phases[1] * up)
        if through:
            return above, (above - self._on_surface(self._phases[2] * through[0]))[:-2]
        return above, above[:-2] - equations.completed(above[equations.physics.free])

    def response(self, traces: Fields) -> Fields:
        """The transpose. Times an antenna's falling waves, it sums to what that antenna receives.

        ``traces`` are those of a total field, and flat ground's own echo is left out.
        """
        equations, cell, physics = self._equations, self._equations.cell, self._equations.physics
        planes = equations.planes.spread(equations.sources(traces))[:, :, *cell.rough]
        across = planes.reshape(-1, planes.shape[-1]) @ self._across
        spectra = self._along.T @ across.reshape(*planes.shape[:3], -1)
        # The ground's own field has the other sign in a mismatch.
        sums = [
            sign * np.sum(phase * spectra, axis=0)
            for sign, phase in zip((1, 1, -1), self._phases, strict=False)
        ]
        total = np.sum(self._waves * np.concatenate(sums)[:, None], axis=0)
        return np.asarray(physics.scale * cell.node_area * total)

    def _on_surface(self, spectra: Fields) -> Fields:
        equations, cell = self._equations, self._equations.cell
        planes = np.zeros((*spectra.shape[:2], *cell.shape), equations.precision)
        across = spectra.reshape(-1, spectra.shape[-1]) @ self._across.T
        planes[:, :, *cell.rough] = self._along @ across.reshape(*spectra.shape[:3], -1)
        return multiply(self._parts, equations.planes.gather(planes))
