"""The choice between dense and matrix-free solves, and what each takes of memory."""

import math

import numpy as np

from roughinv.forward.fast.matrix_free import crossing_reach, near_reach
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.resolution import RIPPLE_INDEX, too_thin
from roughinv.forward.scene import Scene
from roughinv.forward.slow_ground import size_mend, thin_mend
from roughinv.model.arrays import Precision
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_UNKNOWNS
from roughinv.model.memory import require_memory

# With one source, iteration beats a factorization from about so many unknowns.
_CROSSOVER = 1400
# Numbers held for each unknown beside the band: the far symbol and the Krylov vectors.
_ITERATION_ROOM = 1000
# The matrix-free path also needs a grid this many times the band's reach, and so many wavelengths
# long that a patch is a small part of it.
_LEAST_REACHES, _LEAST_WAVELENGTHS = 10, 60
# Numbers held for each unknown and antenna: its traces, right side and solution.
_ANTENNA_ROOM = 6.0
# An interface keeps its factors, two crossings and a response, and works on copies of the last.
_BLOCKS_WITH_LAYERS = 4.5
_MEND = (
    "Check that frequencies are in Hz and lengths in metres. Then lower the highest "
    "frequency, shorten surface.length, or raise antennas that nearly touch the ground."
)


def _unknowns(scene: Scene, grid: Grid) -> int:
    each = 2 * len(scene.layers) + (2 if scene.admittance is None else 1)
    return grid.count * scene.components * each


def _reach(scene: Scene, grid: Grid, relief: Relief) -> int:
    fastest = max(map(abs, scene.wavenumbers))
    h = grid.spacing
    across = [
        crossing_reach(relief.range / h, abs(layer.wavenumber) * h, layer.thickness / h) or 0
        for layer in scene.layers
    ]
    return max([near_reach(relief.range / h, fastest * h), *across])


def goes_matrix_free(scene: Scene, grid: Grid, relief: Relief) -> bool:
    """For a surface much longer than it is tall, and many wavelengths long, with few sources."""
    wavelengths = grid.count * grid.spacing * abs(scene.upper_wavenumber) / (2 * math.pi)
    return (
        _CROSSOVER * math.sqrt(len(scene.sources)) < _unknowns(scene, grid)
        and _LEAST_REACHES * _reach(scene, grid, relief) < grid.count
        and wavelengths > _LEAST_WAVELENGTHS
        and scene.components == 1
        and not scene.open_ends
    )


def require_room(scene: Scene, grid: Grid, relief: Relief, precision: Precision) -> None:
    if goes_matrix_free(scene, grid, relief):
        # Each interface has a block of its own, and each layer two crossings.
        blocks = 1 + 2 * len(scene.layers) / len(scene.faces)
        each = 4.0 * _reach(scene, grid, relief) + _ITERATION_ROOM
        _require(scene, grid, relief, precision, blocks * each)
    else:
        require_dense_memory(scene, grid, relief, precision)


def require_dense_memory(scene: Scene, grid: Grid, relief: Relief, precision: Precision) -> None:
    antennas = len(scene.receiver_x) + len(scene.sources)
    own = _unknowns(scene, grid) / len(scene.faces)
    blocks = _BLOCKS_WITH_LAYERS if scene.layers else 1
    _require(scene, grid, relief, precision, blocks * own + _ANTENNA_ROOM * antennas)


def _require(
    scene: Scene, grid: Grid, relief: Relief, precision: Precision, numbers_each: float
) -> None:
    unknowns = _unknowns(scene, grid)
    problem = (
        f"{scene.frequency:g} Hz needs {unknowns:,} unknowns, {grid.spacing:.3g} m apart over "
        f"{grid.count * grid.spacing:.3g} m"
    )
    thin = too_thin(scene, relief, grid.tolerance)
    if thin is None:
        mend = size_mend(scene, _MEND, RIPPLE_INDEX)
    else:
        mend = thin_mend(scene, thin, relief.gaps[thin])
    require_memory(np.dtype(precision).itemsize * unknowns * numbers_each, problem, mend)
    if unknowns > MAX_UNKNOWNS:
        raise InputError(f"{problem}, and the limit is {MAX_UNKNOWNS:,}. {mend}")
