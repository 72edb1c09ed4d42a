"""The impedance matrix of long interfaces, applied without being formed.

Between nearby nodes the entries are filled as usual, into a band. The rest are left to ``levels``.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import blas

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.fast.iterative import iterate
from roughinv.forward.fast.levels import Coupling, FarProduct, relief_of
from roughinv.forward.nystrom.crossing import Passage
from roughinv.forward.nystrom.equations import Equations, convolve, even_symbol
from roughinv.forward.nystrom.quadrature import CLOSE_REACH
from roughinv.forward.nystrom.tridiagonal import Echoes, Stack, Waves
from roughinv.model.arrays import Complexes, Fields, Precision, Reals

# In nodes: twice the corrected rule's reach, so that the band holds every correction.
_LEAST_REACH = 24
# Across a layer, a far path's phase may change by so many radians over the relief. A dozen levels
# interpolate that to 1e-6.
_CROSSING_PHASE = 5.0
# After so many, the iteration counts as stalled and the dense solver takes over.
_MOST_PRODUCTS = 150


class StalledError(ArithmeticError):
    """The dense solver would be quicker."""


def near_reach(relief: float, wavenumber: float) -> int:
    """Beyond so many nodes, a path's phase changes by at most a radian over the relief."""
    return math.ceil(max(_LEAST_REACH, 4 * relief, wavenumber * relief**2 / 2))


def crossing_reach(relief: float, wavenumber: float, thickness: float) -> int | None:
    """Likewise between the faces of a layer. None if it is thick and smooth enough for no band."""
    reach, phase = max(CLOSE_REACH, near_reach(relief, wavenumber)), wavenumber * relief
    if phase > _CROSSING_PHASE:
        slant = math.sqrt((phase / _CROSSING_PHASE) ** 2 - 1)
        return max(reach, math.ceil(slant * (thickness + relief)))
    return reach if thickness - relief < max(_LEAST_REACH, 4 * relief) else None


@dataclass(frozen=True, eq=False)
class Product:
    """One block of the matrix, on (source, node, unknown)."""

    band: Fields | None
    far: FarProduct
    precision: Precision

    def __call__(self, values: Fields) -> Fields:
        rows = values.astype(self.precision).reshape(len(values), -1)
        return np.reshape([self._apply(row) for row in rows], values.shape)

    def _apply(self, vector: Fields) -> Fields:
        if self.band is None:
            return self.far(vector)
        size, half = len(vector), len(self.band) // 2
        banded = blas.cgbmv if self.precision is np.complex64 else blas.zgbmv
        product: Fields = banded(size, size, half, half, 1.0, self.band, vector) + self.far(vector)
        return product


class MatrixFreeSystem(Echoes):
    """Offers what ``StackSystem`` does, for one component. It may raise ``StalledError``."""

    def __init__(
        self,
        stack: Stack,
        nodes: Sequence[Nodes],
        window: Reals,
        precision: Precision,
        tolerance: float,
        rounds: int | None = None,
    ) -> None:
        super().__init__(stack, nodes, window, rounds)
        self._precision, self._tolerance = precision, tolerance
        # A gated answer adds up the errors of many solves.
        self._residual = tolerance / 5 / (len(nodes) * rounds if rounds and nodes[1:] else 1)
        self._faces = [face for face in stack.faces if isinstance(face, Equations)]
        self._own = [self._within(*pair) for pair in zip(self._faces, nodes, strict=True)]
        self._passages = [self._across(n, *pair) for n, pair in enumerate(pairwise(nodes))]
        self._edges = np.cumsum([0, *(len(face.identity) for face in self._faces)])

    def solve(self, right: Sequence[Fields]) -> list[Waves]:
        """Each interface needs a right side."""
        if self._rounds or not self._passages:
            return self._runs(self._run_down(right))
        found = self._iterate(self.apply, self._inverse(self._flat_stencil()), np.dstack(right))
        return [self._split(found)]

    def apply(self, unknowns: Fields) -> Fields:
        """The whole matrix, on (source, node, unknown of each interface)."""
        parts = self._split(unknowns)
        products = [own(part) for own, part in zip(self._own, parts, strict=True)]
        for n in range(len(self._passages)):
            products[n] -= self._rise(n, parts[n + 1])
            products[n + 1] -= self._fall(n, parts[n])
        return np.dstack(products)

    def _split(self, unknowns: Fields) -> Waves:
        return [unknowns[..., first:last] for first, last in pairwise(self._edges)]

    def _alone(self, n: int, right: Fields) -> Fields:
        return self._iterate(self._own[n], self._inverses[n], right)

    def _narrow(self, reach: int) -> int:
        """A trial surface may be so tall that its band is as large as the matrix."""
        if 2 * (reach + 1) > len(self._window):
            raise StalledError
        return reach

    def _within(self, face: Equations, nodes: Nodes) -> Product:
        reach = self._narrow(near_reach(relief_of(nodes), face.fastest))
        band = face.impedance_matrix(nodes, self._window, self._precision, reach)
        coupling = Coupling(face.kernels, face.channels, face.couplings)
        return self._product(band, coupling, (nodes, nodes), reach + 1)

    def _across(self, n: int, upper: Nodes, lower: Nodes) -> Passage:
        crossing, roof = self._stack.crossings[n], self._faces[n]
        thickness = float(upper.y.min() - lower.y.min())
        reach = crossing_reach(relief_of(upper, lower), abs(crossing.k), thickness)
        first, rising, falling = 0, None, None
        if reach is not None:
            first = self._narrow(reach) + 1
            columns = crossing.matrices(upper, lower, self._window, self._precision, reach)
            rising, falling = (band.T for band in columns)
        # A crossing's entries are made of its kernels just as its roof's are.
        coupling = Coupling(crossing.kernels, roof.channels, roof.couplings)
        return Passage(
            self._product(rising, coupling, (upper, lower), first),
            self._product(falling, coupling, (lower, upper), first),
            crossing.units,
        )

    def _product(
        self, band: Fields | None, coupling: Coupling, faces: tuple[Nodes, Nodes], first: int
    ) -> Product:
        far = FarProduct(coupling, faces, self._window, first, self._precision, self._tolerance)
        return Product(band, far, self._precision)

    @cached_property
    def _inverses(self) -> list[Fields]:
        stencils = [face.flat_stencil(len(self._window)) for face in self._faces]
        for stencil, face in zip(stencils, self._faces, strict=True):
            stencil[0] += np.diag(face.identity)
        return list(map(self._inverse, stencils))

    def _flat_stencil(self) -> Complexes:
        """The flat stack's answer to each unknown of its first node: (offset, row, column)."""
        count, size = len(self._window), self._edges[-1]
        pulses = np.zeros((size, count, size), dtype=np.complex128)
        pulses[:, 0] = np.eye(size)
        flat, parts = Nodes(*np.zeros((4, count))), self._split(pulses)
        traces = [face.traces(flat, own) for face, own in zip(self._faces, parts, strict=True)]
        return np.dstack(self._stack.flat_product(traces, np.ones(count))).transpose(1, 2, 0)

    def _inverse(self, stencil: Complexes) -> Fields:
        # Fejér's taper keeps the flat symbol from ringing where it is singular, at grazing.
        fade = 1 - np.arange(len(stencil)) / len(stencil)
        return np.linalg.inv(even_symbol(stencil * fade[:, None, None])).astype(self._precision)

    def _iterate(
        self, product: Callable[[Fields], Fields], inverse: Fields, right: Fields
    ) -> Fields:
        shape = 1, *right.shape[1:]
        found = iterate(
            lambda vector: product(vector.reshape(shape)).ravel(),
            lambda vector: convolve(inverse, vector.astype(self._precision).reshape(shape)).ravel(),
            right.reshape(len(right), -1),
            self._residual,
            _MOST_PRODUCTS,
        )
        if found is None:
            raise StalledError
        return found.reshape(right.shape)
