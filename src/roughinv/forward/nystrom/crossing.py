"""Waves that cross a layer, in the notation of ``equations``.

An interface radiates Kφ − Sψ upward, and the negative of that, with the traces of its lower side,
downward. On the layer's other face that wave has the traces

    [K  −S ] [φ]
    [T  −K′] [ψ]

which join the right side of that face's equations, just as an incident wave's do. Where the layer
is thin these kernels peak between the nodes, and ``quadrature.close_rule`` integrates them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.fills import Entries, Nodes, crossing_entries
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.green import green
from roughinv.forward.nystrom.equations import convolve, even_symbol
from roughinv.forward.nystrom.quadrature import CLOSE_REACH, LEAST_GAP, close_rule
from roughinv.model.arrays import Complexes, Fields, Indices, Precision, Reals

# The plain rule serves until its error is this many times the tables': a tenth of the tolerance.
_PLAIN_ERROR = 30
# So many nodes are corrected at once, which keeps their kernels in the cache.
_NODES_AT_ONCE = 64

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
    """A layer's kernels on ``count`` nodes, for faces no farther apart than ``thickest``.

    ``fastest`` is the greatest wavenumber of the traces.
    """

    def __init__(
        self,
        k: complex,
        units: Complexes,
        count: int,
        thickest: float,
        fastest: float,
        accuracy: float,
    ) -> None:
        self.k, self.units = k, units
        farthest = math.hypot(max(count, CLOSE_REACH), thickest)
        self.kernels = tabulate(self._kernels, LEAST_GAP / 4, farthest, abs(k), accuracy)
        # Across a gap d the plain rule errs by exp(−d (2π − fastest)).
        self._thin = -math.log(_PLAIN_ERROR * accuracy) / max(2 * math.pi - fastest, 1.0)

    def _kernels(self, r: Reals) -> Complexes:
        g, p = green(self.k, r)
        return np.stack([p, -(self.k**2 * g + 2 * p) / r**2, -g, -p])

    def matrices(
        self,
        upper: Nodes,
        lower: Nodes,
        window: Reals,
        precision: Precision,
        reach: int | None = None,
    ) -> tuple[Fields, Fields]:
        """The columns for rising waves, and for falling ones; with ``reach``, only their bands."""
        rising, falling = crossing_entries(upper, lower, window, self.kernels, precision, reach)
        steepest = np.maximum(upper.slope**2, lower.slope**2)
        close = np.flatnonzero(upper.y - lower.y < self._thin * (1 + steepest))
        for first in range(0, len(close), _NODES_AT_ONCE):
            at = close[first : first + _NODES_AT_ONCE]
            self._correct(rising, upper, lower, at, window)
            self._correct(falling, lower, upper, at, window)
        return rising.columns, falling.columns

    def flat(self, thickness: float, window: Reals) -> Passage:
        """Between flat faces the integrals are even convolutions."""
        count, zero = len(window), np.zeros(1)
        level, offsets = Nodes(zero, zero, zero, zero), np.arange(count, dtype=np.float64)

        def operator(dy: float) -> Operator:
            stencil = self._blocks(offsets, np.full(count, dy), 0.0, 0.0)
            if thickness < self._thin:
                near = min(count, CLOSE_REACH + 1)
                close = self._close(Nodes(zero, zero + dy, zero, zero), level, np.zeros(1, np.intp))
                stencil[..., :near] *= close_rule().plain[CLOSE_REACH:][:near]
                stencil[..., :near] += close[:, :, 0, CLOSE_REACH:][..., :near]
            symbol = even_symbol(stencil.transpose(2, 0, 1))
            return lambda traces: convolve(symbol, traces * window[:, None])

        return Passage(operator(thickness), operator(-thickness), self.units)

    def _blocks(
        self, dx: Reals, dy: Reals, target_slope: Reals | float, source_slope: Reals | float
    ) -> Complexes:
        """What the compiled fill computes, as (row, column, ...)."""
        p, q, single, adjoint = self.kernels(np.hypot(dx, dy).ravel()).reshape(4, *dy.shape)
        at_target, at_source = dy - dx * target_slope, dy - dx * source_slope
        hyper = -(1 + target_slope * source_slope) * p - at_target * at_source * q
        return np.array([[-at_source * p, single], [hyper, at_target * adjoint]])

    def _close(self, targets: Nodes, sources: Nodes, at: Indices) -> Complexes:
        """The close rule's weights on the nodes about some targets: (row, column, target, node)."""
        rule = close_rule()
        around = at[:, None] + rule.neighbours
        inside = around.clip(0, len(sources.x) - 1)
        # Past its ends the face goes straight on. What is interpolated is its rise over a tangent.
        y, slope = sources.y[at, None], sources.slope[at, None]
        rise = sources.y[inside] + sources.slope[inside] * (around - inside)
        rise -= y + slope * rule.neighbours
        dy = targets.y[at, None] - (y + slope * rule.offsets + rise @ rule.values.T)
        slopes = targets.slope[at, None], slope + rise @ rule.slopes.T
        blocks = self._blocks(-rule.offsets, dy, *slopes).reshape(-1, len(rule.offsets))
        return (blocks @ rule.weights).reshape(2, 2, *around.shape)

    def _correct(
        self, entries: Entries, targets: Nodes, sources: Nodes, at: Indices, window: Reals
    ) -> None:
        rule, close = close_rule(), self._close(targets, sources, at)
        around = at[:, None] + rule.neighbours
        held = (around >= 0) & (around < len(window)) & (np.abs(rule.neighbours) <= entries.reach)
        target, neighbour = np.nonzero(held)
        source = around[held]
        where = entries.places(at[target], source)
        plain = entries.values[where] * rule.plain[neighbour]
        entries.values[where] = plain + close[:, :, held] * window[source]


def _by_component(operator: Operator, traces: Fields, scales: Complexes) -> Fields:
    parts = [operator(pair) for pair in np.dsplit(traces, len(scales))]
    for part, scale in zip(parts, scales.tolist(), strict=True):
        part *= scale
    return parts[0] if len(parts) == 1 else np.dstack(parts)
