"""The entries between far nodes, applied by FFT.

They vary slowly with the two heights, so each node is spread onto a few even levels by Lagrange
interpolation. The sum over levels and nodes is then a two-dimensional convolution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.compiled.interpolants import Table
from roughinv.model.arrays import Fields, Indices, Precision, Reals

# Interpolation on more even levels would be ill conditioned.
_MOST_LEVELS = 16
# In node spacings, so that the levels of flat ground stay apart.
_LEAST_RELIEF = 1e-3


@dataclass(frozen=True, eq=False)
class Coupling:
    """One kind of entry, in the terms of ``Equations``."""

    kernels: Table
    channels: Callable[[Nodes], tuple[Reals, Reals]]
    couplings: Callable[[Fields, Reals, Reals], Fields]


def relief_of(*faces: Nodes) -> float:
    return max(_LEAST_RELIEF, *(float(np.ptp(face.y)) for face in faces))


class FarProduct:
    """From one face to itself or to another, between nodes at least ``first`` apart in x."""

    def __init__(
        self,
        coupling: Coupling,
        faces: tuple[Nodes, Nodes],
        window: Reals,
        first: int,
        precision: Precision,
        tolerance: float,
    ) -> None:
        (targets, sources), self._count = faces, len(window)
        relief, gap = relief_of(*faces), float(targets.y.min() - sources.y.min())
        levels = _levels_needed(coupling, first, gap, relief, tolerance)
        real = np.finfo(precision).dtype
        self._off, self._onto = (
            _lagrange((face.y - face.y.min()) / relief, levels).T.astype(real) for face in faces
        )
        self._sources = (coupling.channels(sources)[0] * window[:, None]).astype(real)
        self._targets = coupling.channels(targets)[1].astype(real)
        heights = gap + relief * np.arange(1 - levels, levels) / (levels - 1)
        self._symbol = _symbol(coupling, np.arange(first, self._count), heights, precision)

    def __call__(self, vector: Fields) -> Fields:
        channels = np.sum(self._sources * vector.reshape(self._count, -1), axis=2)
        heights, length = self._symbol.shape[2:]
        spectrum = fft.fft(fft.fft(channels[:, None] * self._onto, length), heights, axis=1)
        mixed = self._symbol[:, 0] * spectrum[0]
        for channel in range(1, len(spectrum)):
            mixed += self._symbol[:, channel] * spectrum[channel]
        on_levels = fft.ifft(fft.ifft(mixed, axis=1, overwrite_x=True)[:, : len(self._onto)])
        at_nodes = np.sum(on_levels[..., : self._count] * self._off, axis=1)
        product: Fields = np.sum(at_nodes[..., None] * self._targets, axis=0).ravel()
        return product


def _lagrange(t: Reals, levels: int) -> Reals:
    """The weights of even levels on [0, 1] at each t, as (t, level)."""
    vander = np.polynomial.chebyshev.chebvander
    weights: Reals = vander(2 * t - 1, levels - 1) @ np.linalg.inv(
        vander(np.linspace(-1, 1, levels), levels - 1)
    )
    return weights


def _levels_needed(
    coupling: Coupling, dx: float, gap: float, relief: float, tolerance: float
) -> int:
    """Tried on the nearest pairs, which vary the most."""
    starts = np.array([[gap - relief], [gap]] if gap else [[0.0]])

    def entries(t: Reals) -> Fields:
        dy = (starts + relief * t).ravel()
        found = coupling.couplings(coupling.kernels(np.hypot(dx, dy)), dx + 0 * dy, dy)
        return found.reshape(-1, len(t))

    probes = np.linspace(0, 1, 41)
    exact = entries(probes)
    for levels in range(2, _MOST_LEVELS):
        found = entries(np.linspace(0, 1, levels)) @ _lagrange(probes, levels).T
        if np.abs(found - exact).max() <= tolerance * np.abs(exact).max():
            break
    return levels


def _symbol(coupling: Coupling, columns: Indices, heights: Reals, precision: Precision) -> Fields:
    """The spectrum over (level, node) of the entries, for each pair of channels."""
    # Within one face the distances upward and downward are the same.
    sizes, index = np.unique(np.abs(heights), return_inverse=True)
    r = np.hypot(columns, sizes[:, None])
    kernels = coupling.kernels(r.ravel()).reshape(4, *r.shape).astype(precision)[:, index]
    real: Any = kernels.real.dtype
    dx, dy = np.meshgrid(columns.astype(real), heights.astype(real))
    rows = np.arange(len(heights))[:, None] - len(heights) // 2
    shape = fft.next_fast_len(len(heights)), fft.next_fast_len(2 * (int(columns[-1]) + 1))
    halves = {along: coupling.couplings(kernels, along * dx, dy) for along in (1, -1)}
    stencil = np.zeros((*halves[1].shape[:2], *shape), dtype=precision)
    for along, entries in halves.items():
        stencil[:, :, rows, along * columns] = entries
    return np.asarray(fft.fft2(stencil, overwrite_x=True))
