"""Müller's equations for a penetrable interface, in the notation of ``equations``.

φ + (K₂ − K₁) φ + (S₁ − ρS₂) ψ = u_inc
(1 + ρ)/2 ψ + (T₂ − T₁) φ + (K₁′ − ρK₂′) ψ = N·∇u_inc

δu = ∫ δs [(k₂²/ρ − k₁²) u u′ + (ρ − 1) ∂ₙu₁ ∂ₙu₁′ + (1 − 1/ρ) ∂ₜu ∂ₜu′] dx
"""

import numpy as np

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.nystrom.equations import Equations, Radial, along_x, curvature_term
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Fields, Reals


class Transmission(Equations):
    units = np.ones(1, dtype=np.complex128)
    """What each component is multiplied by, to be in the units of the lower medium."""

    def __init__(
        self, k1: complex, k2: complex, ratio: complex, count: int, tallest: float, accuracy: float
    ) -> None:
        self.k1, self.k2, self.ratio = k1, k2, ratio
        self.identity = np.array([1, (1 + ratio) / 2], dtype=np.complex128)
        super().__init__(max(abs(k1), abs(k2)), count, tallest, accuracy)

    def _kernels(self, radial: Radial, r: Reals) -> Complexes:
        (g1, p1), (g2, p2) = radial(self.k1, r), radial(self.k2, r)
        p = p2 - p1
        q = (self.k1**2 * g1 - self.k2**2 * g2 - 2 * p) * (1 / r**2)
        return np.array([p, q, g1 - self.ratio * g2, p1 - self.ratio * p2])

    def _self_terms(self, nodes: Nodes) -> Complexes:
        (g1, p1), (g2, p2) = self._at_zero(self.k1, nodes), self._at_zero(self.k2, nodes)
        terms = np.zeros((len(nodes.x), 2, 2), dtype=np.complex128)
        terms[:, 0, 1] = g1 - self.ratio * g2
        terms[:, 1, 0] = (p1 - p2) * (1 + nodes.slope**2)
        terms[:, 1, 1] = (1 - self.ratio) * curvature_term(nodes)
        return terms

    def channels(self, nodes: Nodes) -> tuple[Reals, Reals]:
        """Sources φ, s′φ and ψ; targets in the first equation, the second, and s′ times it."""
        sources, targets = np.zeros((2, 3, len(nodes.x), 2))
        sources[0, :, 0] = sources[2, :, 1] = targets[0, :, 0] = targets[1, :, 1] = 1
        sources[1, :, 0] = targets[2, :, 1] = nodes.slope
        return sources, targets

    def couplings(self, kernels: Fields, dx: Reals, dy: Reals) -> Fields:
        p, q, single, adjoint = kernels
        return np.array(
            [
                [-p * dy, p * dx, single],
                [-p - q * dy**2, q * dx * dy, adjoint * dy],
                [q * dx * dy, -p - q * dx**2, -adjoint * dx],
            ]
        )

    def select(self, traces: Fields) -> Fields:
        return traces

    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields:
        return unknowns

    def below(self, unknowns: Fields, window: Reals) -> Fields:
        """The traces on the lower side."""
        return unknowns * np.array([1, self.ratio], dtype=unknowns.dtype)

    def flat_from_below(self, xi: Complexes, value: Complexes) -> Complexes:
        """φ on the unbounded flat interface, for a wave that rises to it."""
        return self.solve_flat(xi, value, 1j * vertical_wavenumber(self.k2, xi) * value)[0]

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        beta1, beta2 = vertical_wavenumber(self.k1, xi), vertical_wavenumber(self.k2, xi)
        single, hyper = 0.5j * (1 / beta1 - self.ratio / beta2), 0.5j * (beta2 - beta1)
        mean = (1 + self.ratio) / 2
        scale = 1 / (mean - single * hyper)
        return scale * (mean * value - single * upward), scale * (upward - hyper * value)

    def shape_factors(self, unknowns: Fields, window: Reals) -> Fields:
        if self.ratio == 1:
            return unknowns[..., :1]
        return np.dstack([unknowns, along_x(unknowns[..., 0], window)])

    def shape_weights(self, nodes: Nodes) -> Complexes:
        return shape_weights(self.k1, self.k2, self.ratio, nodes)


def shape_weights(k1: complex, k2: complex, ratio: complex, nodes: Nodes) -> Complexes:
    """What multiplies the products of φ and, unless ρ = 1, of ψ and ∂φ/∂x."""
    contrast = np.full(len(nodes.x), k2**2 / ratio - k1**2)
    if ratio == 1:
        return contrast[:, None]
    metric = 1 / nodes.stretch**2
    return np.stack([contrast, (ratio - 1) * metric, (1 - 1 / ratio) * metric], 1)
