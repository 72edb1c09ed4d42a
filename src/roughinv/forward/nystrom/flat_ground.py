"""The unbounded flat interface, solved by plane waves."""

import math

import numpy as np

from roughinv.forward.antennas.waves import waves_of
from roughinv.forward.nystrom.equations import Equations
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.grounds import equations_for
from roughinv.forward.scene import Scene
from roughinv.forward.spectral import Sommerfeld, even_waves, vertical_wavenumber
from roughinv.model.arrays import Complexes

_TERMS_AT_ONCE = 1_000_000


def flat_solution(
    scene: Scene, grid: Grid, equations: Equations, accuracy: float
) -> tuple[Complexes, Complexes]:
    """The traces on the nodes, and the reflected field of each measurement."""
    k1, h = scene.upper_wavenumber, grid.spacing
    middle = grid.origin + h * (grid.count - 1) / 2
    along, up = scene.receiver_x - middle, scene.receiver_y - grid.level
    reach = max(np.hypot(along, up).max(), h * grid.count / 2)
    path = Sommerfeld(middle, reach, min(k1.real, scene.lower_wavenumber.real), -math.log(accuracy))
    traces = np.zeros((len(scene.sources), grid.count, 2), dtype=np.complex128)
    reflected = np.zeros((len(scene.sources), len(along)), dtype=np.complex128)
    for members, wave in waves_of(scene.sources, k1):
        spectrum = wave.spectrum(grid.level, path)
        parts = 1 + len(spectrum.xi) * max(grid.count, len(along)) // _TERMS_AT_ONCE
        for part in np.array_split(np.arange(len(spectrum.xi)), parts):
            xi, value, upward = spectrum.xi[part], spectrum.value[:, part], spectrum.upward[:, part]
            phi, psi = equations.solve_flat(h * xi, value, h * upward)
            on_nodes = even_waves(xi, grid.origin - middle, h, grid.count)
            traces[members] += np.dstack([phi @ on_nodes, psi @ on_nodes])
            beta = vertical_wavenumber(k1, xi)
            rising = np.exp(1j * (np.outer(xi, along) + np.outer(beta, up)))
            reflected[members] += (phi - 1j * psi / (h * beta)) / 2 @ rising
    return traces, reflected[scene.source, scene.receiver]


def flat_reflection(scene: Scene, accuracy: float = 1e-5) -> Complexes:
    """The field of each measurement over flat ground."""
    spacing = 1 / max(abs(scene.upper_wavenumber), abs(scene.lower_wavenumber))
    grid = Grid(sum(scene.span) / 2, scene.level, spacing, 2, (0, 0), 0.0, accuracy)
    return flat_solution(scene, grid, equations_for(scene, spacing, 2, 1.0, accuracy), accuracy)[1]
