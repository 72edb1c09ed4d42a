"""Müller's second-kind equations for a penetrable interface, in units of the node spacing.

The unknowns are φ = u and ψ = N·∇u₁, with N = (−s′, 1):

    φ + (K₂ − K₁) φ + (S₁ − ρS₂) ψ = u_inc
    (1 + ρ)/2 ψ + (T₂ − T₁) φ + (K₁′ − ρK₂′) ψ = N·∇u_inc

With d = target − source and G, P as in ``green``, the kernels are

    S = G        K = −P d·N_source        K′ = P d·N_target
    T = −P N_target·N_source − Q (d·N_target)(d·N_source),    Q = −(k²G + 2P)/r²
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from roughinv.forward.fills import Nodes, muller_matrix
from roughinv.forward.green import green, green_at_zero, log_coefficients
from roughinv.forward.quadrature import correction_weights
from roughinv.forward.spectral import vertical_wavenumber
from roughinv.forward.tables import tabulate
from roughinv.model.arrays import Complexes, Fields, Precision, Reals


class Transmission:
    """The equations on one windowed grid, for surfaces no taller than ``relief``."""

    def __init__(
        self,
        k1: complex,
        k2: complex,
        ratio: complex,
        window: Reals,
        relief: float,
        accuracy: float,
    ) -> None:
        self.k1, self.k2, self.ratio, self.window = k1, k2, ratio, window
        self._correction = correction_weights()
        fastest = max(abs(k1), abs(k2))
        far, near = (math.hypot(len(span), relief) for span in (window, self._correction))
        self._tables = (
            tabulate(lambda r: self._kernels(green, r), 1, far, fastest, accuracy),
            tabulate(lambda r: self._kernels(log_coefficients, r), 1, near, fastest, accuracy),
        )

    def _kernels(self, radial: Callable[[complex, Reals], Complexes], r: Reals) -> Complexes:
        (g1, p1), (g2, p2) = radial(self.k1, r), radial(self.k2, r)
        q = (self.k1**2 * g1 - self.k2**2 * g2 - 2 * (p2 - p1)) / r**2
        return np.stack([p2 - p1, q, g1 - self.ratio * g2, p1 - self.ratio * p2])

    def _self_terms(self, stretch: Reals, bend: Reals) -> Complexes:
        """The corrected rule's weight on a node's own unknowns, as (node, 2, 2)."""
        log_r = np.log(stretch) - self._correction[0]
        (g1, p1), (g2, p2) = green_at_zero(self.k1, log_r), green_at_zero(self.k2, log_r)
        terms = np.zeros((len(stretch), 2, 2), dtype=np.complex128)
        terms[:, 0, 1] = g1 - self.ratio * g2
        terms[:, 1, 0] = (p1 - p2) * stretch**2
        terms[:, 1, 1] = (1 - self.ratio) * bend / (4 * math.pi * stretch**2)
        return terms

    def impedance_matrix(self, nodes: Nodes, precision: Precision) -> Fields:
        diagonal = self._self_terms(nodes.stretch, nodes.bend) * self.window[:, None, None]
        diagonal += np.diag([1, (1 + self.ratio) / 2])
        return muller_matrix(
            nodes, self.window, self._tables, self._correction, diagonal, precision
        )

    def apply_flat(self, traces: Complexes) -> Complexes:
        """The impedance matrix of the flat interface, a convolution, on (source, node, 2)."""
        count = len(self.window)
        r = np.arange(1.0, count)
        kernels = self._tables[0](r)
        near = min(len(self._correction), count) - 1
        kernels[:, :near] += self._correction[1 : near + 1] * self._tables[1](r[:near])
        own = self._self_terms(np.ones(1), np.zeros(1))[0]
        column = np.zeros((fft.next_fast_len(2 * count), 2), dtype=np.complex128)
        column[0] = own[0, 1], own[1, 0]
        column[1:count] = column[:-count:-1] = np.stack([kernels[2], -kernels[0]], axis=1)
        swapped = fft.fft(traces[..., ::-1] * self.window[:, None], len(column), axis=1)
        coupled = fft.ifft(swapped * fft.fft(column, axis=0), axis=1)[:, :count]
        product: Complexes = coupled + traces * np.array([1, (1 + self.ratio) / 2])
        return product

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        """φ and ψ on the unbounded flat interface, for incident traces ∝ exp(iξx)."""
        beta1, beta2 = vertical_wavenumber(self.k1, xi), vertical_wavenumber(self.k2, xi)
        single, hyper = 0.5j * (1 / beta1 - self.ratio / beta2), 0.5j * (beta2 - beta1)
        mean = (1 + self.ratio) / 2
        determinant = mean - single * hyper
        return (mean * value - single * upward) / determinant, (
            upward - hyper * value
        ) / determinant

    def shape_factors(self, traces: Fields) -> Fields:
        """The fields whose products make the shape derivative, as (antenna, node, factor).

        δu = ∫ δs [(k₂²/ρ − k₁²) u u′ + (ρ − 1) ∂ₙu₁ ∂ₙu₁′ + (1 − 1/ρ) ∂ₜu ∂ₜu′] dx
        """
        if self.ratio == 1:
            return traces[..., :1]
        size = fft.next_fast_len(len(self.window))
        real = traces.real.dtype
        # The window makes φ periodic, and is 1 wherever the surface may move.
        spectrum = fft.fft(traces[..., 0] * self.window.astype(real), size)
        spectrum *= 2j * np.pi * fft.fftfreq(size)
        return np.dstack([traces, fft.ifft(spectrum)[:, : len(self.window)]])


def shape_weights(k1: complex, k2: complex, ratio: complex, nodes: Nodes) -> Complexes:
    """What multiplies each product of ``Transmission.shape_factors``, as (node, factor)."""
    contrast = np.full(len(nodes.x), k2**2 / ratio - k1**2)
    if ratio == 1:
        return contrast[:, None]
    metric = 1 / nodes.stretch**2
    return np.stack([contrast, (ratio - 1) * metric, (1 - 1 / ratio) * metric], 1)
