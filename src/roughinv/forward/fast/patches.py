"""A long surface's Jacobian, nearly, from overlapping patches.

The exact one needs a solve for each receiver. But a receiver's field on one stretch of ground
hardly depends on ground far from it, and a receiver is blind to ground that it sees at grazing.
So each patch is solved alone, for the receivers above it. The sources' fields stay exact.
"""

from itertools import pairwise
from typing import Protocol

import numpy as np

from roughinv.forward.compiled.dense import Factorization
from roughinv.forward.compiled.fills import Band, Nodes, frechet_matrix
from roughinv.forward.nystrom.grid import Grid, kaiser_window
from roughinv.forward.nystrom.grounds import AnyEquations
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Fields, Precision, Reals

PATCH_ERROR = 0.15
"""About the relative error of the Jacobian, in its action on a smooth change of surface."""
# A patch's least core, the margin that fades on either side of it, and that fade's Kaiser β.
_CORE_NODES = 128
_MARGIN_WAVELENGTHS = 4.0
_WINDOW_SHAPE = 3.0
# A receiver counts fully within the first of these times its height, and not beyond the second.
_SEES, _BLIND = 2.2, 3.6


class Discretized(Protocol):
    """One frequency's equations on the whole grid, from which patches are cut."""

    scene: Scene
    grid: Grid
    equations: AnyEquations
    window: Reals
    precision: Precision
    receivers: tuple[Reals, Reals]

    def sensor_traces(self, nodes: Nodes, x: Reals, y: Reals) -> Fields: ...


def sees_steeply(scene: Scene) -> bool:
    """Whether patches serve: most receivers must be above the span, not far off to its side."""
    start, stop = scene.span
    outside = np.maximum(start - scene.receiver_x, scene.receiver_x - stop)
    return bool(np.mean(outside < _BLIND * (scene.receiver_y - scene.level)) > 0.5)


def patch_jacobian(solver: Discretized, nodes: Nodes, of_sources: Fields, band: Band) -> Fields:
    scene = solver.scene
    count, (x, y) = solver.grid.count, solver.receivers
    margin = round(
        _MARGIN_WAVELENGTHS * 2 * np.pi / abs(scene.upper_wavenumber * solver.grid.spacing)
    )
    cores = max(1, round(count / max(_CORE_NODES, 2 * margin)))
    jacobian = np.zeros((len(scene.source), len(band.first)), dtype=solver.precision)
    for start, stop in pairwise(np.linspace(0, count, cores + 1).astype(int)):
        near = (x > start - _BLIND * y) & (x < stop + _BLIND * y)
        functions = np.flatnonzero(
            (band.first < stop) & (band.first + band.values.shape[1] > start)
        )
        if not (near.any() and functions.size):
            continue
        of_receivers = _adjoint_factors(solver, nodes, start, stop, margin, x[near], y[near])
        rows, columns = np.flatnonzero(near[scene.receiver]), slice(functions[0], functions[-1] + 1)
        jacobian[rows, columns] += frechet_matrix(
            of_sources[:, start:stop],
            of_receivers,
            scene.source[rows],
            (np.cumsum(near) - 1)[scene.receiver[rows]],
            Band(band.values[columns], band.first[columns] - start),
        )
    return jacobian


def _adjoint_factors(
    solver: Discretized, whole: Nodes, start: int, stop: int, margin: int, x: Reals, y: Reals
) -> Fields:
    """The receivers' shape factors on one core, faded out toward grazing."""
    equations = solver.equations
    patch = slice(max(0, start - margin), min(solver.grid.count, stop + margin))
    nodes, falls = whole.part(patch), (start - patch.start, patch.stop - stop)
    window = solver.window[patch] * kaiser_window(len(nodes.x), falls, _WINDOW_SHAPE)
    system = Factorization(equations.impedance_matrix(nodes, window, solver.precision))
    unknowns = system.solve(equations.select(solver.sensor_traces(nodes, x, y)))
    factors = equations.shape_factors(unknowns, window)[:, falls[0] : falls[0] + stop - start]
    slant = np.abs(np.arange(start, stop) - x[:, None]) / y[:, None]
    fade = np.clip((_BLIND - slant) / (_BLIND - _SEES), 0, 1).astype(factors.real.dtype)
    return factors * fade[..., None]
