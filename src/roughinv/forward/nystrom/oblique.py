"""Light at one k_z over penetrable ground: Müller's equations for E_z and for ηH_z, coupled.

With κⱼ² = kⱼ² − k_z² and c = (k_z/k₁)(1 − κ₂²/κ₁²), continuous tangential fields give

    ψ₂ᴱ = (κ₂²/κ₁²) ψᴱ/ε + (c/ε) ∂ₓφᴴ        ψ₂ᴴ = (κ₂²/κ₁²) ψᴴ/μ − (c/μ) ∂ₓφᴱ

so each system is that of ``transmission``, plus [−S₂; ½ − K₂′] times the second term. With a prime
for the receiver's field, and τ and n along and across the interface,

    δu = κ₁² ∫ δs [(ε − 1)(E_z E_z′ − E_τ E_τ′) − (1 − 1/ε) Eₙ Eₙ′ + the same in H and μ] dx

Traces have the shape (antenna, node, 4): φᴱ, ψᴱ, φᴴ, ψᴴ.
"""

import numpy as np

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.nystrom.equations import Radial, along_x, curvature_term
from roughinv.forward.nystrom.transmission import Transmission
from roughinv.forward.scene import Oblique
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Fields, Precision, Reals


class _LowerFlux(Transmission):
    """What ψ₂ contributes to Müller's equations: their derivative in ρ."""

    def __init__(self, k: complex, count: int, tallest: float, accuracy: float) -> None:
        super().__init__(k, k, 1.0, count, tallest, accuracy)
        self.identity = np.array([0, 0.5], dtype=np.complex128)

    def _kernels(self, radial: Radial, r: Reals) -> Complexes:
        g, p = radial(self.k2, r)
        return np.stack([0 * g, 0 * g, -g, -p])

    def _self_terms(self, nodes: Nodes) -> Complexes:
        terms = np.zeros((len(nodes.x), 2, 2), dtype=np.complex128)
        terms[:, 0, 1], terms[:, 1, 1] = -self._at_zero(self.k2, nodes)[0], -curvature_term(nodes)
        return terms


class ObliqueTransmission:
    """Offers what ``Equations`` does on the dense path. k1 and k2 are κ₁ and κ₂."""

    def __init__(
        self, k1: complex, k2: complex, light: Oblique, count: int, tallest: float, accuracy: float
    ) -> None:
        self.k1, self.k2, self.light = k1, k2, light
        contrast = np.array([light.permittivity, light.permeability])
        self._ratios = (k2 / k1) ** 2 / contrast
        self._couplings = light.across / light.wavenumber * (1 - (k2 / k1) ** 2) / contrast
        self._couplings[1] *= -1
        self._shared = Transmission(k1, k2, 0.0, count, tallest, accuracy)
        self._lower = _LowerFlux(k2, count, tallest, accuracy)

    def impedance_matrix(self, nodes: Nodes, window: Reals, precision: Precision) -> Fields:
        count = len(window)
        # Transposed, each is (column's node, column, row's node, row).
        shared, lower = (
            part.impedance_matrix(nodes, window, precision).T.reshape(count, 2, count, 2)
            for part in (self._shared, self._lower)
        )
        flux = np.ascontiguousarray(lower[:, 1])
        # ∂ₓ is antisymmetric, so acting on the columns' index applies it from the right.
        derived = along_x(flux.reshape(count, -1).T, np.ones(count)).T.reshape(flux.shape)
        derived *= -window[:, None, None].astype(flux.real.dtype)
        columns = np.zeros((count, 2, 2, count, 2, 2), dtype=precision)
        for own, other in ((0, 1), (1, 0)):
            columns[:, own, 0, :, own] = shared[:, 0]
            columns[:, own, 1, :, own] = shared[:, 1] + precision(self._ratios[own]) * flux
            columns[:, other, 0, :, own] = precision(self._couplings[own]) * derived
        return columns.reshape(4 * count, -1).T

    def apply_flat(self, unknowns: Fields, window: Reals) -> Complexes:
        products = []
        for own, other in ((0, 1), (1, 0)):
            pair = unknowns[..., 2 * own : 2 * own + 2]
            tangential = along_x(unknowns[..., 2 * other], window)
            below = self._ratios[own] * pair[..., 1] + self._couplings[own] * tangential
            from_below = self._lower.apply_flat(np.dstack([0 * below, below]), window)
            products.append(self._shared.apply_flat(pair, window) + from_below)
        return np.dstack(products)

    def select(self, traces: Fields) -> Fields:
        return traces

    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields:
        return unknowns

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        """For falling waves, as (component, source, ξ). Above, ψ = iβ₁φ + 2 ∂u_inc/∂y."""
        beta1, beta2 = vertical_wavenumber(self.k1, xi), vertical_wavenumber(self.k2, xi)
        ratios = self._ratios[:, None, None]
        own, cross = 1j * (beta2 + ratios * beta1), 1j * xi * self._couplings[:, None, None]
        right = -2 * ratios * upward
        phi = (own[::-1] * right - cross * right[::-1]) / (own.prod(axis=0) - cross.prod(axis=0))
        return phi, 1j * beta1 * phi + 2 * upward

    def shape_factors(self, unknowns: Fields, window: Reals) -> Fields:
        """E_z, then E_τ and Eₙ times −iκ₁²|N|; and the same of H, if the ground is magnetic."""
        k, across = self.light.wavenumber, self.light.across
        e, flux_e, h, flux_h = unknowns.transpose(2, 0, 1)
        slope_e, slope_h = along_x(e, window), along_x(h, window)
        factors = [e, across * slope_e + k * flux_h, across * flux_e - k * slope_h]
        if self.light.permeability != 1:
            factors += [h, across * slope_h - k * flux_e, across * flux_h + k * slope_e]
        return np.dstack(factors)

    def shape_weights(self, nodes: Nodes) -> Complexes:
        metric, square = 1 / nodes.stretch**2, self.k1**2
        weights = []
        for ratio in (self.light.permittivity, self.light.permeability):
            along_z = np.full(len(metric), square * (ratio - 1))
            weights += [along_z, (ratio - 1) * metric / square, (1 - 1 / ratio) * metric / square]
        return np.stack(weights[: 3 if self.light.permeability == 1 else 6], axis=1)
