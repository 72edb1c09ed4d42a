"""Müller's equations on gentle ground, with ψ eliminated, where the Jacobian needs only φ.

    [a b] [φ]   [f]        (a − Yc) φ = f − Yg
    [c e] [ψ] = [g]        Y = b e⁻¹ ≈ b (2 − e)

With ρ = 1, e differs from 1 only by the ground's curvature. Two products and a factorization of
half the size then stand in for the whole one, and each receiver costs half as much. Fields are
refined once on the whole matrix, which squares their error and measures it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas

from roughinv.forward.compiled.dense import Factorization
from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.tridiagonal import Waves
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Fields

# Unrefined fields, which only steer Newton steps, may err by so many times the tolerance.
_STEERING = 4.0
# They err by about this times the square of the greatest slope.
_PER_SQUARED_SLOPE = 0.07
# No finer tolerance leaves room for any slope worth the name.
_FINEST = 2e-3
# Refining a source's fields costs as much as so many nodes save.
_NODES_A_SOURCE = 50


def is_worth_condensing(scene: Scene, grid: Grid, nodes: Nodes) -> bool:
    if scene.ratio != 1 or scene.layers or scene.open_ends or scene.across is not None:
        return False
    expected = _PER_SQUARED_SLOPE * float(np.abs(nodes.slope).max()) ** 2
    is_coarse = grid.tolerance >= _FINEST and expected <= _STEERING * grid.tolerance
    return is_coarse and _NODES_A_SOURCE * len(scene.sources) <= grid.count


class CondensedSystem:
    """Of a single-precision matrix. It is factorized whole if condensing proves too rough."""

    def __init__(self, matrix: Fields, tolerance: float) -> None:
        self._matrix, self._allowed = matrix, _STEERING * tolerance
        self._whole: Factorization | None = None
        a, b, self._c, self._e = (
            np.array(matrix[row::2, column::2], order="F") for row in (0, 1) for column in (0, 1)
        )
        self._y = blas.cgemm(-1, b, self._e, 2, b)
        self._rest = Factorization(blas.cgemm(-1, self._y, self._c, 1, a, overwrite_c=True))

    def solve(self, right: Sequence[Fields]) -> list[Waves]:
        if self._whole is None:
            found = self._roughly(right[0])
            sides = found.reshape(len(found), -1)
            change = self._roughly(right[0] - (sides @ self._matrix.T).reshape(found.shape))
            if np.linalg.norm(change) <= self._allowed * np.linalg.norm(found):
                return [[found + change]]
            self._whole = Factorization(self._matrix)
        return [[self._whole.solve(right[0])]]

    def steering(self, right: Sequence[Fields]) -> list[Waves]:
        """φ alone and unrefined, as (antenna, node, 1)."""
        return self.solve(right) if self._whole else [[self._values(right[0])[..., None]]]

    def _values(self, right: Fields) -> Fields:
        return self._rest.solve(right[..., 0] - np.ascontiguousarray(right[..., 1]) @ self._y.T)

    def _roughly(self, right: Fields) -> Fields:
        found = np.empty_like(right)
        found[..., 0] = values = self._values(right)
        left = right[..., 1] - values @ self._c.T
        found[..., 1] = 2 * left - left @ self._e.T
        return found
