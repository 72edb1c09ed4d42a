"""Unbounded flat ground, solved by plane waves."""

import math

import numpy as np

from roughinv.forward.compiled.phasors import phasors
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.flat_stack import FlatStack
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.tridiagonal import Stack
from roughinv.forward.scene import Scene
from roughinv.forward.sommerfeld import Sommerfeld, even_waves, vertical_wavenumber
from roughinv.model.arrays import Complexes

_TERMS_AT_ONCE = 1_000_000
# The path of integration allows for echoes that cross the layers so many times.
_CROSSINGS = 6


def flat_solution(
    scene: Scene, grid: Grid, stack: Stack, accuracy: float
) -> tuple[list[Complexes], Complexes]:
    """A slice's traces on each interface's nodes, and the reflected field of each measurement."""
    k1, h, sensor = scene.upper_wavenumber, grid.spacing, scene.sensor
    middle = grid.origin + h * (grid.count - 1) / 2
    along, up = scene.receiver_x - middle, scene.receiver_y - grid.level
    reach = max(np.hypot(along, up).max() + (sensor.radius if sensor else 0), h * grid.count / 2)
    # At a large k_z the wavenumbers turn imaginary, and their branch points leave the real axis.
    least = min(max(k.real, k.imag) for k in scene.wavenumbers)
    path = Sommerfeld(middle, reach + _CROSSINGS * scene.depths[-1], least, -math.log(accuracy))
    count, components = len(scene.sources), 1 if scene.across is None else 2
    traces = np.zeros((len(stack.faces), count, grid.count, components, 2), dtype=np.complex128)
    reflected = np.zeros((count, len(along)), dtype=np.complex128)
    for members, wave in waves_of(scene.sources, k1, scene.emitter):
        spectrum = wave.spectrum(grid.level, path)
        values, slopes = np.reshape(
            [spectrum.value, spectrum.upward], (2, components, len(members), -1)
        )
        parts = 1 + len(spectrum.xi) * max(grid.count, len(along)) // _TERMS_AT_ONCE
        for part in np.array_split(np.arange(len(spectrum.xi)), parts):
            xi = spectrum.xi[part]
            incident = values[..., part], h * slopes[..., part]
            every = FlatStack(stack, h * xi).traces(*incident, rounds=scene.rounds)
            on_nodes = even_waves(xi, grid.origin - middle, h, grid.count)
            for own, (phi, psi) in zip(traces, every, strict=True):
                own[members] += np.stack([phi @ on_nodes, psi @ on_nodes]).transpose(2, 3, 1, 0)
            (phi, psi), beta = every[0], vertical_wavenumber(k1, xi)
            rising = (phi - 1j * psi / (h * beta)) / 2
            if sensor:
                rising = rising * sensor.factor(-xi, beta)[:, None]
            travel = phasors(np.transpose([xi, beta]) @ np.array([along, up]))
            reflected[members] += rising.sum(axis=0) @ travel
    on_faces = [own.reshape(count, grid.count, -1) for own in traces]
    return on_faces, reflected[scene.source, scene.receiver]
