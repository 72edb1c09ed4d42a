"""Thin wrappers that allocate, and so size, what the compiled fills write."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.forward.compiled.interpolants import Table
from roughinv.forward.compiled.kernels import fill
from roughinv.model.arrays import Complexes, Fields, Indices, Precision, Reals

# Matrices take their entries in multiples of this. Each is then given the last one's pages,
# though it is a little larger, and the system need not clear new ones.
_ROOM = 2**19


@dataclass(frozen=True, eq=False)
class Nodes:
    """A sampled surface, in units of the node spacing."""

    x: Reals
    y: Reals
    slope: Reals
    bend: Reals
    """The second derivative."""

    def __post_init__(self) -> None:
        if not self.x.shape == self.y.shape == self.slope.shape == self.bend.shape:
            raise ValueError("the node arrays differ in length")

    def part(self, kept: slice) -> "Nodes":
        return Nodes(self.x[kept], self.y[kept], self.slope[kept], self.bend[kept])

    @property
    def stretch(self) -> Reals:
        """Arc length per unit of x."""
        return np.sqrt(1 + self.slope**2)


@dataclass(frozen=True, eq=False)
class Band:
    """Basis functions times quadrature weights: row p starts at node ``first[p]``."""

    values: Reals
    first: Indices


@dataclass(frozen=True, eq=False)
class Entries:
    """A matrix between nodes, whole or in BLAS's band storage: ``values[column stride + row]``."""

    columns: Fields
    values: Fields
    stride: int
    reach: int

    @classmethod
    def allocated(
        cls, count: int, unknowns: int, reach: int | None, precision: Precision
    ) -> "Entries":
        size = count * unknowns
        if reach is None:
            values = np.empty(-(-(size**2) // _ROOM) * _ROOM, dtype=precision)[: size**2]
            return cls(values.reshape(size, size), values, size, count)
        offset = unknowns * (reach + 1) - 1
        columns = np.zeros((size, 2 * offset + 1), dtype=precision)
        return cls(columns, columns.reshape(-1)[offset:], 2 * offset, reach)

    def places(self, targets: Indices, sources: Indices) -> Indices:
        """In ``values``, of the 2 × 2 blocks between these nodes, as (row, column, pair)."""
        row, column = np.indices((2, 2, 1))[:2]
        return np.asarray((2 * sources + column) * self.stride + 2 * targets + row, dtype=np.intp)


def _pairs(array: Fields) -> NDArray[np.floating[Any]]:
    return array.view(array.real.dtype)


def _empty_traces(nodes: Nodes, x: Reals, y: Reals, precision: Precision) -> Fields:
    if x.shape != y.shape:
        raise ValueError("the antenna arrays differ in length")
    return np.empty((len(x), len(nodes.x), 2), dtype=precision)


def _set_diagonal(entries: Fields, stride: int, diagonal: Complexes) -> None:
    """Put (node, row, column) blocks in a matrix whose columns start ``stride`` apart."""
    count, size, _ = diagonal.shape
    own = size * np.arange(count)[:, None] + np.arange(size)
    entries[own[:, :, None] + stride * own[:, None, :]] = diagonal


def antenna_traces(nodes: Nodes, x: Reals, y: Reals, green: Table, precision: Precision) -> Fields:
    """G and N·∇G of a line source at each (x, y), with shape (antenna, node, 2)."""
    traces = _empty_traces(nodes, x, y, precision)
    fill.antenna_traces(_pairs(traces), nodes.x, nodes.y, nodes.slope, x, y, green)
    return traces


def element_traces(
    nodes: Nodes,
    x: Reals,
    y: Reals,
    offsets: tuple[Reals, Reals],
    weights: Complexes,
    green: Table,
    k: complex,
    precision: Precision,
) -> Fields:
    """Likewise for a sum of elements, whose ``weights`` multiply G, ∂G/∂x and ∂G/∂y."""
    if not (*offsets[0].shape, 3) == (*offsets[1].shape, 3) == weights.shape:
        raise ValueError("the weights do not match the elements")
    traces = _empty_traces(nodes, x, y, precision)
    place = nodes.x, nodes.y, nodes.slope, x, y
    fill.element_traces(_pairs(traces), *place, *offsets, np.ascontiguousarray(weights), green, k)
    return traces


def rising_traces(
    nodes: Nodes, x: Reals, y: Reals, green: Table, k: complex, precision: Precision
) -> Fields:
    """The derivative of ``antenna_traces`` in each node's height, at a fixed slope."""
    traces = _empty_traces(nodes, x, y, precision)
    fill.rising_traces(_pairs(traces), nodes.x, nodes.y, nodes.slope, x, y, green, k)
    return traces


def nystrom_matrix(
    nodes: Nodes,
    window: Reals,
    tables: tuple[Table, Table],
    correction: Reals,
    diagonal: Complexes,
    precision: Precision,
    reach: int | None,
) -> Fields:
    """Column-major, with each node's unknowns together; in band storage if ``reach`` is given."""
    count, unknowns, _ = diagonal.shape
    if not count == len(window) == len(nodes.x):
        raise ValueError("the window does not match the nodes")
    entries = Entries.allocated(count, unknowns, reach, precision)
    fill.nystrom(
        _pairs(entries.values), 2 * entries.stride, unknowns, entries.reach,
        nodes.x, nodes.y, nodes.slope, window, *tables, correction,
    )  # fmt: skip
    _set_diagonal(entries.values, entries.stride, diagonal)
    return entries.columns.T


def crossing_entries(
    upper: Nodes,
    lower: Nodes,
    window: Reals,
    kernels: Table,
    precision: Precision,
    reach: int | None,
) -> tuple[Entries, Entries]:
    """The traces on the upper face that each trace of the lower gives, and the reverse."""
    if not len(upper.x) == len(lower.x) == len(window):
        raise ValueError("the window does not match the nodes")
    rising, falling = (Entries.allocated(len(window), 2, reach, precision) for _ in range(2))
    fill.crossing(
        _pairs(rising.values), _pairs(falling.values), 2 * rising.stride, rising.reach,
        upper.x, window, upper.y, upper.slope, lower.y, lower.slope, kernels,
    )  # fmt: skip
    return rising, falling


def pulse_matrix(nodes: Nodes, kernels: Table, diagonal: Complexes, precision: Precision) -> Fields:
    """The paper's matrix, laid out as ``nystrom_matrix`` is."""
    columns = np.empty((2 * len(nodes.x), 2 * len(nodes.x)), dtype=precision)
    fill.pulses(_pairs(columns), nodes.x, nodes.y, nodes.slope, kernels)
    _set_diagonal(columns.reshape(-1), len(columns), diagonal)
    return columns.T


def frechet_matrix(
    of_source: Fields, of_receiver: Fields, source: Indices, receiver: Indices, band: Band
) -> Fields:
    """Σ band[p, j] of_source[source[m], j, c] of_receiver[receiver[m], j, c], as (m, p)."""
    if (
        of_source.shape[1:] != of_receiver.shape[1:]
        or source.shape != receiver.shape
        or len(band.first) != len(band.values)
        or not 0 <= source.min() <= source.max() < len(of_source)
        or not 0 <= receiver.min() <= receiver.max() < len(of_receiver)
    ):
        raise ValueError("the Fréchet factors do not match the measurements")
    real = of_receiver.real.dtype
    matrix = np.empty((len(source), len(band.first)), dtype=of_receiver.dtype)
    fill.frechet(
        _pairs(matrix),
        _pairs(np.ascontiguousarray(of_source, dtype=of_receiver.dtype)),
        _pairs(np.ascontiguousarray(of_receiver)),
        source,
        receiver,
        band.values.astype(real),
        band.first,
        np.zeros((of_source.shape[1], 2 * fill.FRECHET_BATCH), dtype=real),
    )
    return matrix
