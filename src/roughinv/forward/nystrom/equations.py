"""What the unbounded interface's integral equations share: the corrected trapezoidal rule.

Lengths are in node spacings. The traces of a field are φ = u and ψ = N·∇u₁, with N = (−s′, 1),
as (antenna, node, 2). With d = target − source and G, P as in ``green``, the kernels are

    S = G        K = −P d·N_source        K′ = P d·N_target
    T = −P N_target·N_source − Q (d·N_target)(d·N_source),    Q = −(k²G + 2P)/r²
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import fft

from roughinv.forward.compiled.fills import Nodes, nystrom_matrix
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.green import green, green_at_zero, log_coefficients
from roughinv.forward.nystrom.quadrature import correction_weights
from roughinv.model.arrays import Complexes, Fields, Precision, Reals

Radial = Callable[[complex, Reals], Complexes]


class Equations(ABC):
    """Second-kind equations on ``count`` nodes, for surfaces no taller than ``tallest``."""

    identity: Complexes
    """The multiple of each of a node's unknowns that stands outside the integrals."""

    def __init__(self, fastest: float, count: int, tallest: float, accuracy: float) -> None:
        self.fastest = fastest
        self._correction = correction_weights()
        far, near = math.hypot(count, tallest), math.hypot(len(self._correction), tallest)
        self.kernels = tabulate(lambda r: self._kernels(green, r), 1, far, fastest, accuracy)
        self._logarithms = tabulate(
            lambda r: self._kernels(log_coefficients, r), 1, near, fastest, accuracy
        )

    @abstractmethod
    def _kernels(self, radial: Radial, r: Reals) -> Complexes:
        """The four functions of distance that the compiled fill combines."""

    @abstractmethod
    def _self_terms(self, nodes: Nodes) -> Complexes:
        """The corrected rule's weight on a node's own unknowns, as (node, row, column)."""

    @abstractmethod
    def channels(self, nodes: Nodes) -> tuple[Reals, Reals]:
        """How sources and targets depend on their slopes, each as (channel, node, unknown)."""

    @abstractmethod
    def couplings(self, kernels: Fields, dx: Reals, dy: Reals) -> Fields:
        """What the fill does, between (target channel, source channel, ...)."""

    @abstractmethod
    def select(self, traces: Fields) -> Fields:
        """The unknowns among a total field's traces; the right side among an incident one's."""

    @abstractmethod
    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields: ...

    @abstractmethod
    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        """φ and ψ on the unbounded flat interface, for incident traces ∝ exp(iξx)."""

    @abstractmethod
    def shape_factors(self, unknowns: Fields, window: Reals) -> Fields:
        """The fields whose products make the shape derivative, as (antenna, node, factor)."""

    @abstractmethod
    def shape_weights(self, nodes: Nodes) -> Complexes:
        """What multiplies each of those products, as (node, factor)."""

    def impedance_matrix(
        self, nodes: Nodes, window: Reals, precision: Precision, reach: int | None = None
    ) -> Fields:
        """With ``reach``, only the entries between nodes that close, in band storage."""
        diagonal = self._self_terms(nodes) * window[:, None, None] + np.diag(self.identity)
        tables = self.kernels, self._logarithms
        return nystrom_matrix(nodes, window, tables, self._correction, diagonal, precision, reach)

    def flat_stencil(self, count: int) -> Complexes:
        """On flat ground the integrals are an even convolution: (offset, row, column)."""
        r = np.arange(1.0, count)
        kernels = self.kernels(r)
        near = min(len(self._correction), count) - 1
        kernels[:, :near] += self._correction[1 : near + 1] * self._logarithms(r[:near])
        flat = Nodes(*np.zeros((4, 1)))
        sources, targets = (channel[:, 0] for channel in self.channels(flat))
        couplings = self.couplings(kernels, r, 0 * r).reshape(len(targets) * len(sources), -1)
        both = targets[:, None, :, None] * sources[:, None]
        between = (couplings.T @ both.reshape(len(couplings), -1)).reshape(-1, *both.shape[2:])
        return np.concatenate([self._self_terms(flat), between])

    def apply_flat(self, unknowns: Fields, window: Reals) -> Complexes:
        """The flat interface's impedance matrix, on (source, node, unknown)."""
        symbol = even_symbol(self.flat_stencil(len(window)))
        product: Complexes = convolve(symbol, unknowns * window[:, None]) + unknowns * self.identity
        return product

    def _at_zero(self, k: complex, nodes: Nodes) -> Complexes:
        """G and the logarithmic part of P on the diagonal."""
        return green_at_zero(k, np.log(nodes.stretch) - self._correction[0])


def curvature_term(nodes: Nodes) -> Reals:
    """K and K′ on the diagonal."""
    return nodes.bend / (4 * math.pi * (1 + nodes.slope**2))


def even_symbol(stencil: Complexes) -> Complexes:
    """The spectrum of an even stencil, padded so that a convolution does not wrap."""
    count = len(stencil)
    column = np.zeros((fft.next_fast_len(2 * count), *stencil.shape[1:]), dtype=np.complex128)
    column[:count], column[:-count:-1] = stencil, stencil[1:]
    return np.asarray(fft.fft(column, axis=0), dtype=np.complex128)


def convolve(symbol: Fields, values: Fields) -> Fields:
    """Apply a (ξ, row, column) symbol to (source, node, column)."""
    spectrum = fft.fft(values, len(symbol), axis=1)
    mixed = np.einsum("xrc,sxc->sxr", symbol, spectrum)
    return np.asarray(fft.ifft(mixed, axis=1)[:, : values.shape[1]])


def along_x(values: Fields, window: Reals) -> Fields:
    """∂/∂x of (antenna, node). The window makes it periodic, and is 1 where the surface moves."""
    size = fft.next_fast_len(len(window))
    spectrum = fft.fft(values * window.astype(values.real.dtype), size)
    spectrum *= 2j * np.pi * fft.fftfreq(size)
    return fft.ifft(spectrum)[:, : len(window)]
