"""A Jacobian that is formed a few rows at a time, so that memory never holds data × unknowns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roughinv.forward.compiled.plane_loops import pair_products
from roughinv.model.arrays import Fields, Indices
from roughinv.model.memo import Arrays

# Each row's kernel fills the rough nodes, so only so many are formed together.
_ROWS_AT_ONCE = 128
# A tile's block of up to so many entries is formed at once, by the worker that solved the tile.
_SMALL_BLOCK = 2_000_000


def block_rows(block: Arrays, rows: Indices) -> Fields:
    """Of a tile's measurements, as (row, spline along x, spline along z).

    A block holds either its ``entries``, or the factors that they are made of.
    """
    if "entries" in block:
        return np.asarray(block["entries"][rows])
    parts = []
    for some in np.array_split(rows, 1 + len(rows) // _ROWS_AT_ONCE):
        sources, source = np.unique(block["source"][some], return_inverse=True)
        receivers, receiver = np.unique(block["receiver"][some], return_inverse=True)
        sent = np.tensordot(block["source_shares"][sources], block["sent"], 1) * block["weights"]
        heard = np.tensordot(block["receiver_shares"][receivers], block["heard"], 1)
        kernels = pair_products(sent, heard, source, receiver)
        parts.append(block["along"].T @ np.tensordot(kernels, block["across"], 1))
    return np.concatenate(parts)


def compact(factors: Arrays) -> Arrays:
    """The same block as its entries, unless those would take more room."""
    count = len(factors["source"])
    entries = count * factors["along"].shape[1] * factors["across"].shape[1]
    if entries > max(_SMALL_BLOCK, factors["sent"].size + factors["heard"].size):
        return factors
    return {"entries": block_rows(factors, np.arange(count)), "corner": factors["corner"]}


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """∂fields / ∂coefficients, and any further columns. It is sliced as an array's rows are."""

    splines: tuple[int, ...]
    blocks: list[Arrays]
    tile: Indices
    row: Indices
    """Each measurement's block, and its row there."""
    others: Fields

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.splines[0] * self.splines[1] + self.others.shape[1]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.others.dtype

    def __len__(self) -> int:
        return len(self.tile)

    def beside(self, columns: Fields) -> "Sensitivity":
        return replace(self, others=columns.astype(self.dtype))

    def __getitem__(self, rows: slice) -> Fields:
        tile, row = self.tile[rows], self.row[rows]
        values = np.zeros((len(tile), *self.splines), self.dtype)
        for number in np.unique(tile):
            own, block = np.flatnonzero(tile == number), self.blocks[number]
            part, (x, z) = block_rows(block, row[own]), block["corner"]
            values[own, x : x + part.shape[1], z : z + part.shape[2]] = part
        return np.hstack([values.reshape(len(tile), -1), self.others[rows]])

    def __matmul__(self, step: Any) -> Fields:
        return np.concatenate([self[rows] @ step for rows in self._chunks])

    def adjoint(self, residual: Fields) -> Fields:
        """Jᴴ times a value for each measurement."""
        parts = [self[rows].conj().T @ residual[rows] for rows in self._chunks]
        return np.asarray(np.sum(parts, axis=0))

    @property
    def _chunks(self) -> list[slice]:
        return [slice(n, n + _ROWS_AT_ONCE) for n in range(0, len(self), _ROWS_AT_ONCE)]
