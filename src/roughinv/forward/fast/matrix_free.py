"""The impedance matrix of a long surface, applied without being formed.

Between nearby nodes the entries are filled as usual, into a band. Farther apart they vary slowly
with the two heights, so each node is spread onto a few even levels by Lagrange interpolation.
The sum over levels and nodes is then a two-dimensional convolution, done by FFT.
"""

import math

import numpy as np
from scipy import fft
from scipy.linalg import blas

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.fast.iterative import iterate
from roughinv.forward.nystrom.equations import Equations, convolve, even_symbol
from roughinv.model.arrays import Complexes, Fields, Precision, Reals

# In nodes: twice the corrected rule's reach, so that the band holds every correction.
_LEAST_REACH = 24
# Interpolation on more even levels would be ill conditioned.
_MOST_LEVELS = 16
# After so many, the iteration counts as stalled and the dense solver takes over.
_MOST_PRODUCTS = 150


def near_reach(relief: float, wavenumber: float) -> int:
    """Beyond so many nodes, a path's phase changes by at most a radian over the relief."""
    return math.ceil(max(_LEAST_REACH, 4 * relief, wavenumber * relief**2 / 2))


class MatrixFreeSystem:
    def __init__(
        self,
        equations: Equations,
        nodes: Nodes,
        window: Reals,
        precision: Precision,
        tolerance: float,
    ) -> None:
        self._precision, self._tolerance, self._count = precision, tolerance, len(window)
        low, relief = nodes.y.min(), max(float(np.ptp(nodes.y)), 1e-3)
        reach = min(near_reach(relief, equations.fastest), self._count - 2)
        self._band = equations.impedance_matrix(nodes, window, precision, reach)
        levels = _levels_needed(equations, reach + 1.0, relief, tolerance)
        onto = _lagrange((nodes.y - low) / relief, levels).T
        sources, targets = equations.channels(nodes)
        real = self._band.real.dtype
        self._onto = onto.astype(real)
        self._sources, self._targets = (
            (sources * window[:, None]).astype(real),
            targets.astype(real),
        )
        self._far = _far_symbol(equations, self._count, reach, relief, levels, precision)
        # Fejér's taper keeps the flat symbol from ringing where it is singular, at grazing.
        fade = 1 - np.arange(self._count) / self._count
        flat = even_symbol(equations.flat_stencil(self._count) * fade[:, None, None])
        self._flat_inverse = np.linalg.inv(flat + np.diag(equations.identity)).astype(precision)

    def apply(self, vector: Fields) -> Fields:
        vector = vector.astype(self._precision)
        size, half = len(vector), len(self._band) // 2
        banded = blas.cgbmv if self._precision is np.complex64 else blas.zgbmv
        near: Fields = banded(size, size, half, half, 1.0, self._band, vector)
        channels = np.sum(self._sources * vector.reshape(self._count, -1), axis=2)
        heights, length = self._far.shape[2:]
        spectrum = fft.fft(fft.fft(channels[:, None] * self._onto, length), heights, axis=1)
        mixed = self._far[:, 0] * spectrum[0]
        for channel in range(1, len(spectrum)):
            mixed += self._far[:, channel] * spectrum[channel]
        on_levels = fft.ifft(fft.ifft(mixed, axis=1, overwrite_x=True)[:, : len(self._onto)])
        at_nodes = np.sum(on_levels[..., : self._count] * self._onto, axis=1)
        product: Fields = near + np.sum(at_nodes[..., None] * self._targets, axis=0).ravel()
        return product

    def solve(self, right: Fields) -> Fields | None:
        """None if the iteration is too slow."""
        sides = right.reshape(len(right), -1)
        found = iterate(self.apply, self._precondition, sides, self._tolerance / 5, _MOST_PRODUCTS)
        return None if found is None else found.reshape(right.shape)

    def _precondition(self, vector: Complexes) -> Fields:
        values = vector.astype(self._precision).reshape(1, self._count, -1)
        return convolve(self._flat_inverse, values).ravel()


def _lagrange(t: Reals, levels: int) -> Reals:
    """The weights of even levels on [0, 1] at each t, as (t, level)."""
    vander = np.polynomial.chebyshev.chebvander
    weights: Reals = vander(2 * t - 1, levels - 1) @ np.linalg.inv(
        vander(np.linspace(-1, 1, levels), levels - 1)
    )
    return weights


def _levels_needed(equations: Equations, dx: float, relief: float, tolerance: float) -> int:
    """Tried on the nearest pair beyond the band, which varies the most."""

    def entries(t: Reals) -> Fields:
        dy = relief * t
        return equations.couplings(equations.kernels(np.hypot(dx, dy)), dx + 0 * dy, dy)

    probes = np.linspace(0, 1, 41)
    exact = entries(probes)
    for levels in range(2, _MOST_LEVELS):
        found = entries(np.linspace(0, 1, levels)) @ _lagrange(probes, levels).T
        if np.abs(found - exact).max() <= tolerance * np.abs(exact).max():
            break
    return levels


def _far_symbol(
    equations: Equations, count: int, reach: int, relief: float, levels: int, precision: Precision
) -> Fields:
    """The spectrum over (level, node) of the entries beyond the band, for each pair of channels."""
    dx, dy = np.meshgrid(np.arange(reach + 1.0, count), np.linspace(0, relief, levels))
    kernels = equations.kernels(np.hypot(dx, dy).ravel()).reshape(4, *dx.shape).astype(precision)
    dx, dy = dx.astype(kernels.real.dtype), dy.astype(kernels.real.dtype)
    rows, columns = np.arange(levels)[:, None], np.arange(reach + 1, count)
    shape = fft.next_fast_len(2 * levels - 1), fft.next_fast_len(2 * count)
    quadrants = {
        (a, b): equations.couplings(kernels, b * dx, a * dy) for a in (1, -1) for b in (1, -1)
    }
    stencil = np.zeros((*quadrants[1, 1].shape[:2], *shape), dtype=precision)
    for (up, along), entries in quadrants.items():
        stencil[:, :, up * rows, along * columns] = entries
    return np.asarray(fft.fft2(stencil, overwrite_x=True))
