"""The unbounded flat interface, solved by plane waves."""

import math

import numpy as np

from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.grounds import AnyEquations
from roughinv.forward.scene import Scene
from roughinv.forward.sommerfeld import Sommerfeld, even_waves, vertical_wavenumber
from roughinv.model.arrays import Complexes

_TERMS_AT_ONCE = 1_000_000


def flat_solution(
    scene: Scene, grid: Grid, equations: AnyEquations, accuracy: float
) -> tuple[Complexes, Complexes]:
    """A slice's traces on the nodes, and the reflected field of each measurement."""
    k1, h, sensor = scene.upper_wavenumber, grid.spacing, scene.sensor
    middle = grid.origin + h * (grid.count - 1) / 2
    along, up = scene.receiver_x - middle, scene.receiver_y - grid.level
    reach = max(np.hypot(along, up).max() + (sensor.radius if sensor else 0), h * grid.count / 2)
    # At a large k_z the wavenumbers turn imaginary, and their branch points leave the real axis.
    least = min(max(k.real, k.imag) for k in (k1, scene.lower_wavenumber))
    path = Sommerfeld(middle, reach, least, -math.log(accuracy))
    count, components = len(scene.sources), 2 if scene.oblique else 1
    traces = np.zeros((count, grid.count, components, 2), dtype=np.complex128)
    reflected = np.zeros((count, len(along)), dtype=np.complex128)
    for members, wave in waves_of(scene.sources, k1, scene.emitter):
        spectrum = wave.spectrum(grid.level, path)
        values, slopes = np.reshape(
            [spectrum.value, spectrum.upward], (2, components, len(members), -1)
        )
        parts = 1 + len(spectrum.xi) * max(grid.count, len(along)) // _TERMS_AT_ONCE
        for part in np.array_split(np.arange(len(spectrum.xi)), parts):
            xi = spectrum.xi[part]
            phi, psi = equations.solve_flat(h * xi, values[..., part], h * slopes[..., part])
            on_nodes = even_waves(xi, grid.origin - middle, h, grid.count)
            both = np.stack([phi @ on_nodes, psi @ on_nodes])
            traces[members] += both.transpose(2, 3, 1, 0)
            beta = vertical_wavenumber(k1, xi)
            rising = (phi - 1j * psi / (h * beta)) / 2
            if sensor:
                rising = rising * sensor.factor(-xi, beta)[:, None]
            travel = np.exp(1j * (np.outer(xi, along) + np.outer(beta, up)))
            reflected[members] += rising.sum(axis=0) @ travel
    return traces.reshape(count, grid.count, -1), reflected[scene.source, scene.receiver]
