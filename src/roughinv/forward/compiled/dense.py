"""Dense solves through SciPy's LAPACK."""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from roughinv.forward.compiled.threads import threads_for
from roughinv.model.arrays import Fields, Precision

# The impedance matrices are well conditioned, so single precision gives about 1e-6. It serves
# tolerances well above that.
_FINEST_IN_SINGLE = 5e-5
# Up to so many right sides are quicker one by one, which spares BLAS a copy of the factors.
_FEW_SIDES = 3


def precision_for(tolerance: float) -> Precision:
    return np.complex64 if tolerance >= _FINEST_IN_SINGLE else np.complex128


class Factorization:
    """The LU factors of a column-major matrix, which they overwrite."""

    def __init__(self, matrix: Fields) -> None:
        single = matrix.dtype == np.complex64
        factor: Any = lapack.cgetrf if single else lapack.zgetrf
        self._of_one: Any = blas.ctrsv if single else blas.ztrsv
        self._of_many: Any = blas.ctrsm if single else blas.ztrsm
        with threads_for(len(matrix)):
            self._factors, pivots, singular = factor(matrix, overwrite_a=True)
        if singular:
            raise ArithmeticError("the impedance matrix is singular")
        rows = np.arange(len(matrix), dtype=np.float64)[:, None]
        self._order = lapack.dlaswp(rows, pivots)[:, 0].astype(np.intp)

    def solve(self, right: Fields) -> Fields:
        """Solve for each ``right[i]``, whatever its shape."""
        sides, factors = right.reshape(len(right), -1), self._factors
        if len(sides) <= _FEW_SIDES:
            lower = [self._of_one(factors, side[self._order], lower=1, diag=1) for side in sides]
            return np.array([self._of_one(factors, side) for side in lower]).reshape(right.shape)
        # OpenBLAS solves the transposed system a tenth faster.
        rows = sides.T.take(self._order, axis=0).T
        settings = {"side": 1, "trans_a": 1, "overwrite_b": 1}
        with threads_for(len(factors)):
            rows = self._of_many(1, factors, rows, lower=1, diag=1, **settings)
            rows = self._of_many(1, factors, rows, **settings)
        return np.ascontiguousarray(rows).reshape(right.shape)
