"""The few receivers whose fields on the ground make up those of all the rest.

Receivers that stand closer than half a wavelength send few distinct waves, and each costs a solve
of the Jacobian's. Cholesky's factorization with pivots picks them from the Gram matrix of their
fields, and gives the others' shares.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from roughinv.forward.compiled.phasors import phasors
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Fields, Indices, Reals

# A receiver is left out if all but this share of its field is the others'. A Gram matrix in single
# precision shows nothing finer. The shares err by about as much, or less.
_LEFT_OUT = 1e-3
# The search repays its cost if it leaves at most this share of at least so many receivers.
_MOST_KEPT, _FEWEST = 0.7, 32
# A skeleton gives every pair of source and receiver: at most this many times those measured.
_MOST_PAIRS = 1.5
# Fields are compared at nodes up to this many radians apart: a little under half a wavelength.
_WIDEST_STEP = 2.7


@dataclass(frozen=True, eq=False)
class Skeleton:
    kept: Indices
    others: Indices
    shares: Fields
    """Shape (other receiver, kept receiver)."""

    def of_all(self, of_kept: Fields) -> Fields:
        """Anything linear in the receivers' fields, from (..., kept receiver, column)."""
        *front, count, columns = of_kept.shape
        every = np.empty((*front, count + len(self.others), columns), of_kept.dtype)
        every[..., self.kept, :], every[..., self.others, :] = of_kept, self.shares @ of_kept
        return every


def are_crowded(scene: Scene, grid: Grid, traces: Fields) -> bool:
    """Whether the receivers are worth a search. Their row has a wave for each half wavelength."""
    x, y, count = scene.receiver_x, scene.receiver_y, len(traces)
    if traces.dtype != np.complex64 or grid.tolerance < _LEFT_OUT:
        return False
    # With more receivers than this, their Gram matrix costs more than their solves.
    if not _FEWEST <= count <= 2 * traces[0].size:
        return False
    length = float(np.hypot(x[1:] - x[:-1], y[1:] - y[:-1]).sum())
    is_array = len(scene.sources) * count <= _MOST_PAIRS * len(scene.rows)
    return is_array and abs(scene.upper_wavenumber) * length / math.pi < _MOST_KEPT * count


def skeleton_of(traces: Fields, window: Reals, wavenumber: float) -> Skeleton | None:
    """From single-precision (receiver, node, trace), with the wavenumber in radians a node.

    None if too many are needed, or if the nodes that were compared do not speak for the rest.
    """
    count, every = len(traces), max(1, int(_WIDEST_STEP / wavenumber))
    values = np.ascontiguousarray(traces[:, ::every, ::2]).reshape(count, -1)
    reals = values.view(np.float32)
    sizes = np.sqrt(np.einsum("ij,ij->i", reals, reals))
    if not sizes.min() > _LEFT_OUT * sizes.max():
        return None
    gram = blas.cherk(1, (values * (1 / sizes)[:, None]).T, trans=2)
    factor, order, rank, _ = lapack.cpstrf(gram, tol=_LEFT_OUT**2, overwrite_a=True)
    if rank > _MOST_KEPT * count:
        return None
    kept, others = order[:rank].astype(np.intp) - 1, order[rank:].astype(np.intp) - 1
    shares = blas.ctrsm(1, factor[:rank, :rank], factor[:rank, rank:]).T
    # A chirp over all the traces radiates in every direction from every node.
    number = np.arange(traces[0].size, dtype=np.float64)
    chirp = phasors(number**2) * window.repeat(traces.shape[2])
    heard = traces.reshape(count, -1) @ chirp.astype(traces.dtype) / sizes
    if not np.linalg.norm(shares @ heard[kept] - heard[others]) <= _LEFT_OUT * np.linalg.norm(
        heard
    ):
        return None
    return Skeleton(kept, others, shares * (sizes[others, None] / sizes[kept]))
