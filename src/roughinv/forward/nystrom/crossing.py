"""Waves that cross a layer, in the notation of ``equations``.

An interface radiates Kφ − Sψ upward, and the negative of that, with the traces of its lower side,
downward. On the layer's other face that wave has the traces

    [K  −S ] [φ]
    [T  −K′] [ψ]

which join the right side of that face's equations, just as an incident wave's do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.fills import Nodes, crossing_columns
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.green import green
from roughinv.forward.nystrom.equations import convolve, even_symbol
from roughinv.model.arrays import Complexes, Fields, Precision, Reals

# In node spacings. No grid is chosen on which two faces come closer.
_NEAREST = 1 / 16

Operator = Callable[[Fields], Fields]
"""Between the traces of one component, as (antenna, node, 2)."""


@dataclass(frozen=True, eq=False)
class Passage:
    """How waves cross one layer, between two given faces."""

    rising: Operator
    falling: Operator
    units: Complexes
    """What each component is multiplied by on its way down."""

    def rise(self, traces: Fields) -> Fields:
        """What the lower face's traces give on the upper face."""
        return _by_component(self.rising, traces, 1 / self.units)

    def fall(self, traces: Fields) -> Fields:
        """What those under the upper face give on the lower."""
        return _by_component(self.falling, traces, -self.units)


@dataclass(frozen=True, eq=False)
class Dense:
    columns: Fields

    def __call__(self, traces: Fields) -> Fields:
        rows = traces.astype(self.columns.dtype, copy=False).reshape(len(traces), -1)
        return (rows @ self.columns).reshape(traces.shape)


class Crossing:
    """A layer's kernels on ``count`` nodes, for faces no farther apart than ``thickest``."""

    def __init__(
        self, k: complex, units: Complexes, count: int, thickest: float, accuracy: float
    ) -> None:
        self.k, self.units, self.thickest = k, units, thickest
        farthest = math.hypot(count, thickest)
        self.kernels = tabulate(self._kernels, _NEAREST, farthest, abs(k), accuracy)

    def _kernels(self, r: Reals) -> Complexes:
        g, p = green(self.k, r)
        return np.stack([p, -(self.k**2 * g + 2 * p) / r**2, -g, -p])

    def matrices(
        self, upper: Nodes, lower: Nodes, window: Reals, precision: Precision
    ) -> tuple[Dense, Dense]:
        """For rising waves, and for falling ones."""
        rising, falling = crossing_columns(upper, lower, window, self.kernels, precision)
        return Dense(rising), Dense(falling)

    def flat(self, thickness: float, window: Reals) -> Passage:
        """Between flat faces the integrals are even convolutions."""
        p, q, single, adjoint = self.kernels(np.hypot(np.arange(len(window)), thickness))

        def operator(dy: float) -> Operator:
            stencil = np.array([[-p * dy, single], [-p - q * dy**2, adjoint * dy]])
            symbol = even_symbol(stencil.transpose(2, 0, 1))
            return lambda traces: convolve(symbol, traces * window[:, None])

        return Passage(operator(thickness), operator(-thickness), self.units)


def _by_component(operator: Operator, traces: Fields, scales: Complexes) -> Fields:
    parts = [operator(pair) for pair in np.dsplit(traces, len(scales))]
    for part, scale in zip(parts, scales.tolist(), strict=True):
        part *= scale
    return parts[0] if len(parts) == 1 else np.dstack(parts)
