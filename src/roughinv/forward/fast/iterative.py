"""Solves that iterate where that is cheaper than factorizing."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from roughinv.forward.compiled.dense import Factorization
from roughinv.model.arrays import Complexes, Fields

# A factorization costs about as much as one matrix-vector product for every so many unknowns.
_UNKNOWNS_A_PRODUCT = 12
# What GMRES takes as a rule. With fewer to spend, it is not tried.
_USUAL_PRODUCTS = 20
# The relative residuals that rounding still lets GMRES reach, in each precision.
_SINGLE_RESIDUAL, _DOUBLE_RESIDUAL = 5e-6, 1e-12


class PreconditionedSystem:
    """GMRES for a few right sides; LU for many, and from the first time that GMRES is slow."""

    def __init__(self, matrix: Fields, near_inverse: Callable[[Complexes], Complexes]) -> None:
        self._matrix, self._near_inverse = matrix, near_inverse
        self._factorization: Factorization | None = None

    def solve(self, right: Fields) -> Fields:
        """Solve for each ``right[i]``, whatever its shape, to nearly the matrix's precision."""
        if self._factorization is None:
            solution = self._iterate(right.reshape(len(right), -1))
            if solution is not None:
                return solution.reshape(right.shape)
            self._factorization = Factorization(self._matrix)
        return self._factorization.solve(right.astype(self._matrix.dtype))

    def _iterate(self, right: Fields) -> Fields | None:
        matrix = self._matrix
        products = len(matrix) // (_UNKNOWNS_A_PRODUCT * len(right))
        if products < _USUAL_PRODUCTS:
            return None
        residual = _SINGLE_RESIDUAL if matrix.dtype == np.complex64 else _DOUBLE_RESIDUAL
        return iterate(
            lambda v: matrix @ v.astype(matrix.dtype),
            self._near_inverse,
            right,
            residual,
            products // 2,
        )


def iterate(
    product: Callable[[Fields], Fields],
    near_inverse: Callable[[Complexes], Fields],
    right: Fields,
    residual: float,
    most_products: int,
) -> Fields | None:
    """GMRES, preconditioned on the right, for each row of ``right``. None if it is too slow."""

    def apply(vector: Complexes) -> Complexes:
        return np.asarray(product(near_inverse(vector)), dtype=np.complex128)

    operator = LinearOperator((right.shape[1],) * 2, matvec=apply, dtype=np.complex128)
    solution = np.empty_like(right)
    for row, side in zip(solution, right.astype(np.complex128), strict=True):
        # The second cycle mends a first one that rounding left just short.
        found, failed = gmres(operator, side, rtol=residual, restart=most_products, maxiter=2)
        if failed:
            return None
        row[:] = near_inverse(np.asarray(found, dtype=np.complex128))
    return solution
