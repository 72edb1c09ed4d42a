"""Light at one k_z over penetrable ground: Müller's equations for E_z and for ηH_z, coupled.

With κⱼ² = kⱼ² − k_z² and c = (k_z/k₁)(1 − κ₂²/κ₁²), continuous tangential fields give

    ψ₂ᴱ = (κ₂²/κ₁²) ψᴱ/ε + (c/ε) ∂ₓφᴴ        ψ₂ᴴ = (κ₂²/κ₁²) ψᴴ/μ − (c/μ) ∂ₓφᴱ

so each system is that of ``transmission``, plus [−S₂; ½ − K₂′] times the second term. With a prime
for the receiver's field, and τ and n along and across the interface,

    δu = κ₁² ∫ δs [(ε − 1)(E_z E_z′ − E_τ E_τ′) − (1 − 1/ε) Eₙ Eₙ′ + the same in H and μ] dx

Traces have the shape (antenna, node, 4): φᴱ, ψᴱ, φᴴ, ψᴴ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.nystrom.boundary import Dirichlet, Robin
from roughinv.forward.nystrom.equations import Radial, along_x, curvature_term
from roughinv.forward.nystrom.transmission import Transmission
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Fields, Precision, Reals


@dataclass(frozen=True)
class Oblique:
    """Light that travels partly along z, so that the ground couples E_z and H_z."""

    wavenumber: complex
    """k in the upper medium, of which ``across`` is the part along z."""
    across: complex
    permittivity: complex
    permeability: complex
    """Both of the lower medium, relative to the upper."""


def _derivative_matrix(count: int) -> Reals:
    """``along_x`` under no window, without the Nyquist wave that would make it complex."""
    size = fft.next_fast_len(count)
    stencil = fft.ifft(2j * np.pi * fft.fftfreq(size)).real
    return np.asarray(linalg.circulant(stencil)[:count, :count], np.float64)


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
        # Under the interface, H is counted in the lower medium's η.
        self.units = np.array([1, np.sqrt(contrast[1] / contrast[0])], dtype=np.complex128)
        self.ratio = complex(self._ratios[0])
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
        real = flux.real.dtype
        derivative = (_derivative_matrix(count) * -window[:, None]).astype(real)
        derived = (derivative @ flux.reshape(count, -1).view(real)).view(precision)
        # A node's two rows are moved as one item, which keeps NumPy's inner loops long.
        pair = np.dtype((np.void, 2 * flux.itemsize))
        columns = np.empty((count, 2, 2, count, 2), dtype=pair)

        def put(place: tuple[int, int, int], block: Fields) -> None:
            columns[:, place[0], place[1], :, place[2]] = block.view(pair).reshape(count, count)

        for own, other in ((0, 1), (1, 0)):
            put((own, 0, own), shared[:, 0])
            put((own, 1, own), shared[:, 1] + precision(self._ratios[own]) * flux)
            put((other, 0, own), precision(self._couplings[own]) * derived)
            put((other, 1, own), np.zeros_like(flux))
        return columns.view(precision).reshape(4 * count, -1).T

    def apply_flat(self, unknowns: Fields, window: Reals) -> Complexes:
        products, under = [], self.below(unknowns, window)
        for own in range(2):
            pair, below = unknowns[..., 2 * own : 2 * own + 2], under[..., 2 * own + 1]
            from_below = self._lower.apply_flat(np.dstack([0 * below, below]), window)
            products.append(self._shared.apply_flat(pair, window) + from_below)
        return np.dstack(products)

    def below(self, unknowns: Fields, window: Reals) -> Fields:
        traces = unknowns.copy()
        for own, other in ((0, 1), (1, 0)):
            tangential = along_x(unknowns[..., 2 * other], window)
            traces[..., 2 * own + 1] *= self._ratios[own]
            traces[..., 2 * own + 1] += self._couplings[own] * tangential
        return traces

    def select(self, traces: Fields) -> Fields:
        return traces

    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields:
        return unknowns

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        """For falling waves, as (component, source, ξ). Above, ψ = iβ₁φ + 2 ∂u_inc/∂y."""
        phi = self._flat_value(xi, -2 * self._ratios[:, None, None] * upward)
        return phi, 1j * vertical_wavenumber(self.k1, xi) * phi + 2 * upward

    def flat_from_below(self, xi: Complexes, value: Complexes) -> Complexes:
        return self._flat_value(xi, 2j * vertical_wavenumber(self.k2, xi) * value)

    def _flat_value(self, xi: Complexes, right: Complexes) -> Complexes:
        beta1, beta2 = vertical_wavenumber(self.k1, xi), vertical_wavenumber(self.k2, xi)
        own = 1j * (beta2 + self._ratios[:, None, None] * beta1)
        cross = 1j * xi * self._couplings[:, None, None]
        phi: Complexes = own[::-1] * right - cross * right[::-1]
        phi /= own.prod(axis=0) - cross.prod(axis=0)
        return phi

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


class ObliqueConductor:
    """A conductor under layers. On it E_z vanishes, and so does the flux of H_z, each by itself."""

    def __init__(self, k: complex, count: int, tallest: float, accuracy: float) -> None:
        self._parts = Dirichlet(k, count, tallest, accuracy), Robin(k, 0, count, tallest, accuracy)

    def impedance_matrix(self, nodes: Nodes, window: Reals, precision: Precision) -> Fields:
        columns = np.zeros((2 * len(window),) * 2, dtype=precision)
        for own, part in enumerate(self._parts):
            columns[own::2, own::2] = part.impedance_matrix(nodes, window, precision).T
        return columns.T

    def _each(self, unknowns: Fields) -> Iterator[tuple[Dirichlet | Robin, Fields]]:
        return zip(self._parts, np.dsplit(unknowns, 2), strict=True)

    def apply_flat(self, unknowns: Fields, window: Reals) -> Complexes:
        return np.dstack([part.apply_flat(own, window) for part, own in self._each(unknowns)])

    def select(self, traces: Fields) -> Fields:
        return np.dstack([part.select(own) for part, own in self._each(traces)])

    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields:
        return np.dstack([part.traces(nodes, own) for part, own in self._each(unknowns)])

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        each = [part.solve_flat(xi, value[n], upward[n]) for n, part in enumerate(self._parts)]
        phi, psi = np.stack(each, axis=1)
        return phi, psi

    def shape_factors(self, unknowns: Fields, window: Reals) -> Fields:
        return np.dstack([part.shape_factors(own, window) for part, own in self._each(unknowns)])

    def shape_weights(self, nodes: Nodes) -> Complexes:
        return np.hstack([part.shape_weights(nodes) for part in self._parts])
