"""GMRES for a few dear products. SciPy's spends two more on its start and on checking its end."""

import math
from collections.abc import Callable

import numpy as np

from roughinv.model.arrays import Fields

MOST_PRODUCTS = 80


def gmres(
    product: Callable[[Fields], Fields], right: Fields, residual: float
) -> tuple[Fields, float]:
    """The solution, and the relative residual that it leaves. There are no restarts."""
    size = float(np.linalg.norm(right))
    if not 0 < size < math.inf:
        return np.zeros_like(right), size and math.inf
    basis = np.empty((MOST_PRODUCTS + 1, right.size), right.dtype)
    basis[0] = right.ravel() / size
    hessenberg = np.zeros((MOST_PRODUCTS + 1, MOST_PRODUCTS), np.complex128)
    for n in range(1, MOST_PRODUCTS + 1):
        latest = product(basis[n - 1].reshape(right.shape)).ravel()
        # Twice, for in single precision one pass leaves the basis far from orthogonal.
        for _ in range(2):
            parts = (basis[:n] @ latest.conj()).conj()
            latest -= parts @ basis[:n]
            hessenberg[:n, n - 1] += parts
        hessenberg[n, n - 1] = length = float(np.linalg.norm(latest))
        if not math.isfinite(length):
            return np.zeros_like(right), math.inf
        matrix, first = hessenberg[: n + 1, :n], np.eye(1, n + 1)[0]
        amounts = np.linalg.lstsq(matrix, first, rcond=None)[0]
        if (left := float(np.linalg.norm(matrix @ amounts - first))) <= residual or not length:
            break
        basis[n] = latest / length
    return ((size * amounts).astype(right.dtype) @ basis[:n]).reshape(right.shape), left
