"""Dense solves through SciPy's LAPACK."""

from typing import Any

import numpy as np
from scipy.linalg import lapack

from roughinv.forward.compiled.threads import threads_for
from roughinv.model.arrays import Fields, Precision

# The impedance matrices are well conditioned, so single precision gives about 1e-6. It serves
# tolerances well above that.
_FINEST_IN_SINGLE = 5e-5


def precision_for(tolerance: float) -> Precision:
    return np.complex64 if tolerance >= _FINEST_IN_SINGLE else np.complex128


class Factorization:
    """The LU factors of a column-major matrix, which they overwrite."""

    def __init__(self, matrix: Fields) -> None:
        single = matrix.dtype == np.complex64
        factor: Any = lapack.cgetrf if single else lapack.zgetrf
        self._solve: Any = lapack.cgetrs if single else lapack.zgetrs
        with threads_for(len(matrix)):
            self._factors, self._pivots, singular = factor(matrix, overwrite_a=True)
        if singular:
            raise ArithmeticError("the impedance matrix is singular")

    def solve(self, right: Fields) -> Fields:
        """Solve for each ``right[i]``, whatever its shape."""
        columns = right.reshape(len(right), -1).T
        with threads_for(len(columns)):
            solution: Fields = self._solve(self._factors, self._pivots, columns)[0]
        return solution.T.reshape(right.shape)
