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
from roughinv.model.arrays import Fields, Indices, Reals

# A receiver is left out if all but this share of its field is the others'. A Gram matrix in single
# precision shows nothing finer. The shares err by about as much, or less.
LEFT_OUT = 1e-3
# The search repays its cost if it leaves at most this share of at least so many receivers.
_MOST_KEPT, _FEWEST = 0.7, 32
# Fields are compared at nodes up to this many radians apart: a little under half a wavelength.
_WIDEST_STEP = 2.7


@dataclass(frozen=True, eq=False)
class Skeleton:
    kept: Indices
    shares: Fields
    """Shape (receiver, kept receiver)."""


def are_crowded(x: Reals, y: Reals, wavenumber: float) -> bool:
    """Whether a row of receivers is worth a search: it has a wave for each half wavelength."""
    length = float(np.hypot(np.diff(x), np.diff(y)).sum())
    return len(x) >= _FEWEST and wavenumber * length / math.pi < _MOST_KEPT * len(x)


def skeleton_of(traces: Fields, window: Reals, wavenumber: float) -> Skeleton | None:
    """From single-precision (receiver, node, trace), with the wavenumber in radians a node.

    None if too many are needed, or if the nodes that were compared do not speak for the rest.
    """
    count, every = len(traces), max(1, int(_WIDEST_STEP / wavenumber))
    values = np.ascontiguousarray(traces[:, ::every, ::2]).reshape(count, -1)
    gram = blas.cherk(1, values.T, trans=2)
    sizes = np.sqrt(gram.diagonal().real)
    if not sizes.min() > LEFT_OUT * sizes.max():
        return None
    gram *= np.outer(1 / sizes, 1 / sizes)
    factor, order, rank, _ = lapack.cpstrf(gram, tol=LEFT_OUT**2, overwrite_a=True)
    if rank > _MOST_KEPT * count:
        return None
    kept, others = order[:rank].astype(np.intp) - 1, order[rank:] - 1
    shares = np.zeros((count, rank), traces.dtype)
    shares[kept, np.arange(rank)] = 1
    shares[others] = blas.ctrsm(1, factor[:rank, :rank], factor[:rank, rank:]).T
    shares *= sizes[:, None] / sizes[kept]
    # A chirp over all the traces radiates in every direction from every node.
    number = np.arange(traces[0].size, dtype=np.float64)
    chirp = phasors(number**2) * window.repeat(traces.shape[2])
    heard = traces.reshape(count, -1) @ chirp.astype(traces.dtype)
    error = np.linalg.norm((shares @ heard[kept] - heard) / sizes)
    return Skeleton(kept, shares) if error <= LEFT_OUT * np.linalg.norm(heard / sizes) else None
