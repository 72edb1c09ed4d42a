"""Impenetrable ground, in the notation of ``equations``. κ is the curvature s″/(1 + s′²)^(3/2).

Where u = 0:

    ψ/2 + K′ψ = N·∇u_inc                δu = −∫ δs ∂ₙu ∂ₙu′ dx

Where ∂ₙu = λu, which includes hard ground (λ = 0):

    φ/2 − Kφ + λ S|N|φ = u_inc          δu = ∫ δs [∂ₜu ∂ₜu′ + (λκ − λ² − k²) u u′] dx
"""

import numpy as np

from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.nystrom.equations import Equations, Radial, along_x, curvature_term
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Fields, Reals


class _Boundary(Equations):
    identity = np.array([0.5 + 0j])

    def __init__(self, k: complex, count: int, tallest: float, accuracy: float) -> None:
        self.k = k
        super().__init__(abs(k), count, tallest, accuracy)

    def channels(self, nodes: Nodes) -> tuple[Reals, Reals]:
        """Sources times 1, s′ and |N|; targets times 1 and s′."""
        sources = np.stack([np.ones_like(nodes.x), nodes.slope, nodes.stretch])[..., None]
        return sources, sources[:2]

    def couplings(self, kernels: Fields, dx: Reals, dy: Reals) -> Fields:
        single, double, adjoint, zero = kernels
        return np.array(
            [[(double + adjoint) * dy, -double * dx, single], [-adjoint * dx, zero, zero]]
        )


class Dirichlet(_Boundary):
    def _kernels(self, radial: Radial, r: Reals) -> Complexes:
        return np.outer([0, 0, 1, 0], radial(self.k, r)[1]).astype(np.complex128)

    def _self_terms(self, nodes: Nodes) -> Complexes:
        return curvature_term(nodes).astype(np.complex128)[:, None, None]

    def select(self, traces: Fields) -> Fields:
        return traces[..., 1:]

    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields:
        return np.dstack([np.zeros_like(unknowns), unknowns])

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        return np.zeros_like(value), 2 * upward

    def shape_factors(self, unknowns: Fields, window: Reals) -> Fields:
        return unknowns

    def shape_weights(self, nodes: Nodes) -> Complexes:
        return (-1 / nodes.stretch**2).astype(np.complex128)[:, None]


class Robin(_Boundary):
    def __init__(
        self, k: complex, rate: complex, count: int, tallest: float, accuracy: float
    ) -> None:
        self.rate = rate
        super().__init__(k, count, tallest, accuracy)

    def _kernels(self, radial: Radial, r: Reals) -> Complexes:
        g, p = radial(self.k, r)
        return np.stack([self.rate * g, p, 0 * g, 0 * g])

    def _self_terms(self, nodes: Nodes) -> Complexes:
        single = self.rate * nodes.stretch * self._at_zero(self.k, nodes)[0]
        return np.asarray(single - curvature_term(nodes), dtype=np.complex128)[:, None, None]

    def select(self, traces: Fields) -> Fields:
        return traces[..., :1]

    def traces(self, nodes: Nodes, unknowns: Fields) -> Fields:
        return np.dstack([unknowns, unknowns[..., 0] * (self.rate * nodes.stretch)])

    def solve_flat(
        self, xi: Complexes, value: Complexes, upward: Complexes
    ) -> tuple[Complexes, Complexes]:
        phi = 2 * value / (1 + 1j * self.rate / vertical_wavenumber(self.k, xi))
        return phi, self.rate * phi

    def shape_factors(self, unknowns: Fields, window: Reals) -> Fields:
        return np.dstack([unknowns, along_x(unknowns[..., 0], window)])

    def shape_weights(self, nodes: Nodes) -> Complexes:
        curvature = nodes.bend / nodes.stretch**3
        return np.stack([self.rate * (curvature - self.rate) - self.k**2, nodes.stretch**-2], 1)
