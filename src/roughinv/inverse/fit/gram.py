"""The Gram matrix of a weighted Jacobian and of the columns beside it."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.protocol import Jacobian
from roughinv.model.arrays import Complexes, Fields, Reals

_ROWS_AT_ONCE = 256
# Weights are estimates. Old ones serve while they are within this rms share of the new, which
# costs the fit a part in 200 of its error bars, and while none is off by this factor.
_USUAL_DRIFT, _WORST_DRIFT = 0.05, 1.5


@dataclass(frozen=True, eq=False)
class Product:
    """Re JᴴJ, for a Jacobian whose rows were multiplied by these sizes."""

    sizes: Reals
    matrix: Reals

    def rescaling(self, sizes: Reals) -> float | None:
        """What makes its own sizes stand in for these; None if nothing does."""
        ratios = sizes / self.sizes
        mean = math.sqrt(ratios @ ratios / len(ratios))
        is_near = mean / _WORST_DRIFT < ratios.min() and ratios.max() < mean * _WORST_DRIFT
        drift = ratios - mean
        return mean if is_near and drift @ drift < len(drift) * (_USUAL_DRIFT * mean) ** 2 else None


def gram_of(
    jacobian: Jacobian,
    scale: Complexes,
    others: Complexes,
    real_only: bool,
    known: Reals | None = None,
) -> Reals:
    """Re AᴴA for A = [scale · jacobian, others], or that of A's real part.

    Taken a few rows at a time, since on a long surface each row is zero in most columns. The
    Jacobian's own block may be ``known``.
    """
    size, more = jacobian.shape[1], others.shape[1]
    if known is not None and more == 1 and isinstance(jacobian, np.ndarray) and not real_only:
        return _bordered(known, jacobian, scale, others[:, 0])
    gram = np.zeros((size + more,) * 2)
    for start in range(0, len(jacobian), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        part = jacobian[rows]
        used = _used_columns(part)
        width = used.stop - used.start
        # Transposed, the real and imaginary parts of a column make one real row.
        block = np.empty((width + more, len(part)), np.complex128)
        np.multiply(part[:, used].T, scale[rows], out=block[:width])
        block[width:] = others[rows].T
        reals = np.ascontiguousarray(block.real) if real_only else block.view(np.float64)
        product = reals @ reals.T if known is None else reals[width:] @ reals.T
        if known is None and part[:, used].shape == jacobian.shape:
            return product
        if known is None:
            gram[used, used] += product[:width, :width]
        gram[size:, used] += product[-more:, :width]
        gram[size:, size:] += product[-more:, width:]
    if known is not None:
        gram[:size, :size] = known
    gram[:size, size:] = gram[size:, :size].T
    return gram


def _bordered(known: Reals, jacobian: Fields, scale: Complexes, residual: Complexes) -> Reals:
    """A residual is no unknown that the others might mimic, so the Jacobian's precision serves."""
    gram = np.empty((len(known) + 1,) * 2)
    gram[:-1, :-1], gram[-1, -1] = known, np.vdot(residual, residual).real
    pull = residual.conj() * scale
    # The weights of very faint or very strong fields would leave single precision's range.
    size = float(np.abs(pull).max()) or 1.0
    gram[-1, :-1] = ((pull / size).astype(jacobian.dtype) @ jacobian).real
    gram[-1, :-1] *= size
    gram[:-1, -1] = gram[-1, :-1]
    return gram


def _used_columns(rows: Fields) -> slice:
    """From the first that is not all zero to the last."""
    if rows[0, 0] and rows[-1, -1]:
        return slice(0, rows.shape[1])
    seen = np.asarray(rows.any(axis=0))
    return slice(int(seen.argmax()), len(seen) - int(seen[::-1].argmax()))
