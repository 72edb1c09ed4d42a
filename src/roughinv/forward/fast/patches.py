"""A long surface's Jacobian, nearly, from overlapping patches.

The exact one needs a solve for each receiver. But a receiver's field on one stretch of ground
hardly depends on ground far from it, and a receiver is blind to ground that it sees at grazing.
So each patch is solved alone, for the receivers above it. The sources' fields stay exact.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Protocol

import numpy as np

from roughinv.forward.compiled.fills import Band, Nodes, frechet_matrix
from roughinv.forward.nystrom.grid import Grid, kaiser_window
from roughinv.forward.nystrom.tridiagonal import Stack, StackSystem
from roughinv.forward.scene import Scene
from roughinv.forward.trapping import ringing_layers
from roughinv.model.arrays import Fields, Indices, Precision, Reals

PATCH_ERROR = 0.15
"""About the relative error of the Jacobian, in its action on a smooth change of surface."""
LAYERED_ERROR, RINGING_ERROR = 0.2, 0.6
"""The same under layers, and where one of them rings and so carries waves out of any patch."""
# A patch's least core, the margin that fades on either side of it, and that fade's Kaiser β.
_CORE_NODES = 128
_MARGIN_WAVELENGTHS = 4.0
_WINDOW_SHAPE = 3.0
# Under layers the margin grows by so many times their depth, for the echoes' way sideways.
_MARGIN_DEPTHS = 1.5
# A receiver counts fully within the first of these times its height, and not beyond the second.
_SEES, _BLIND = 2.2, 3.6


class Discretized(Protocol):
    """One frequency's equations on the whole grid, from which patches are cut."""

    scene: Scene
    grid: Grid
    stack: Stack
    window: Reals
    precision: Precision
    receivers: tuple[Reals, Reals]

    def sensor_traces(self, nodes: Nodes, x: Reals, y: Reals) -> Fields: ...


def sees_steeply(scene: Scene) -> bool:
    """Whether patches serve: most receivers must be above the span, not far off to its side."""
    start, stop = scene.span
    outside = np.maximum(start - scene.receiver_x, scene.receiver_x - stop)
    return bool(np.mean(outside < _BLIND * (scene.receiver_y - scene.level)) > 0.5)


def patch_error(scene: Scene) -> float:
    if ringing_layers(scene):
        return RINGING_ERROR
    return LAYERED_ERROR if scene.layers else PATCH_ERROR


def _margin(scene: Scene) -> float:
    """In metres."""
    for_waves = _MARGIN_WAVELENGTHS * 2 * np.pi / abs(scene.upper_wavenumber)
    return for_waves + _MARGIN_DEPTHS * scene.depths[-1]


def _cores(solver: Discretized) -> tuple[Indices, int]:
    """Their edges, and the nodes of a margin."""
    count, margin = solver.grid.count, round(_margin(solver.scene) / solver.grid.spacing)
    cores = max(1, round(count / max(_CORE_NODES, 2 * margin)))
    return np.linspace(0, count, cores + 1).astype(np.intp), margin


def patch_size(solver: Discretized) -> int:
    edges, margin = _cores(solver)
    return min(solver.grid.count, int(np.diff(edges).max()) + 2 * margin)


def patch_jacobian(
    solver: Discretized, nodes: list[Nodes], of_sources: list[Fields], band: Band
) -> Fields:
    """``of_sources`` are each interface's weighted shape factors, for every run."""
    scene, (x, y), (edges, margin) = solver.scene, solver.receivers, _cores(solver)
    sight = _BLIND * (y + scene.depths[-1] / solver.grid.spacing)
    jacobian = np.zeros((len(scene.source), len(nodes), len(band.first)), dtype=solver.precision)
    for start, stop in pairwise(edges):
        near = (x > start - sight) & (x < stop + sight)
        functions = np.flatnonzero(
            (band.first < stop) & (band.first + band.values.shape[1] > start)
        )
        if not (near.any() and functions.size):
            continue
        of_receivers = _adjoint_factors(solver, nodes, start, stop, margin, x[near], y[near])
        rows, columns = np.flatnonzero(near[scene.receiver]), slice(functions[0], functions[-1] + 1)
        pairs = scene.source[rows], (np.cumsum(near) - 1)[scene.receiver[rows]]
        own = Band(band.values[columns], band.first[columns] - start)
        for n, (sent, heard) in enumerate(zip(of_sources, of_receivers, strict=True)):
            jacobian[rows, n, columns] += frechet_matrix(sent[:, start:stop], heard, *pairs, own)
    return jacobian.reshape(len(jacobian), -1)


def _adjoint_factors(
    solver: Discretized, whole: list[Nodes], start: int, stop: int, margin: int, x: Reals, y: Reals
) -> Iterator[Fields]:
    """The receivers' shape factors on one core of each interface, faded out toward grazing."""
    stack, scene = solver.stack, solver.scene
    patch = slice(max(0, start - margin), min(solver.grid.count, stop + margin))
    nodes, falls = [face.part(patch) for face in whole], (start - patch.start, patch.stop - stop)
    window = solver.window[patch] * kaiser_window(len(nodes[0].x), falls, _WINDOW_SHAPE)
    system = StackSystem(stack, nodes, window, solver.precision, scene.rounds)
    runs = system.solve([stack.faces[0].select(solver.sensor_traces(nodes[0], x, y))])
    heights = y[:, None] + scene.depths[-1] / solver.grid.spacing
    slant = np.abs(np.arange(start, stop) - x[:, None]) / heights
    fade = np.clip((_BLIND - slant) / (_BLIND - _SEES), 0, 1)[..., None]
    for n, face in enumerate(stack.faces):
        factors = np.dstack([face.shape_factors(run[n], window) for run in runs])
        yield factors[:, falls[0] : falls[0] + stop - start] * fade.astype(factors.real.dtype)
