"""The paper's equations: pulse functions, matched at the midpoints (its eq. 7 and appendix A).

    u/2 − Σ wᵢ K₁ uᵢ + Σ G₁ ψᵢ = u_inc
    u/2 + Σ wᵢ K₂ uᵢ − ρ Σ G₂ ψᵢ = 0

Here wᵢ is a segment's length and ψᵢ = wᵢ vᵢ, which only scales the columns of Z¹² and Z²². The
paper has ρ = 1. Lengths are in segment widths, and u and ψ alternate along the unknowns.
"""

import numpy as np
from scipy import fft

from roughinv.forward.compiled.fills import Nodes, pulse_matrix
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.green import green, green_at_zero
from roughinv.model.arrays import Complexes, Fields, Precision, Reals


class PulseEquations:
    def __init__(
        self, k1: complex, k2: complex, ratio: complex, count: int, tallest: float, accuracy: float
    ) -> None:
        self.k1, self.k2, self.ratio = k1, k2, ratio
        farthest, fastest = float(np.hypot(count, tallest)), max(abs(k1), abs(k2))
        self._table = tabulate(self._kernels, 1.0, farthest, fastest, accuracy)
        self._flat_symbols = self._circulant(count)

    def impedance_matrix(self, nodes: Nodes, precision: Precision) -> Fields:
        diagonal = np.full((len(nodes.x), 2, 2), 0.5, dtype=np.complex128)
        diagonal[:, :, 1] = self._self_terms(nodes.stretch).T
        return pulse_matrix(nodes, self._table, diagonal, precision)

    def solve_flat(self, right: Complexes) -> Complexes:
        """Nearly the inverse of the flat interface's matrix, by FFT: a preconditioner."""
        upper, lower = self._flat_symbols
        first, second = fft.fft(right.reshape(-1, 2).T, len(upper))
        psi = (first - second) / (upper - lower)
        solution: Complexes = fft.ifft(np.stack([2 * (first - upper * psi), psi]))
        return solution[:, : len(right) // 2].T.ravel()

    def _kernels(self, r: Reals) -> Complexes:
        """For Z¹¹, Z²¹, Z¹² and Z²². The first two lack their factor N·(r′ − r)."""
        (g1, p1), (g2, p2) = green(self.k1, r), green(self.k2, r)
        return np.stack([-p1, p2, g1, -self.ratio * g2])

    def _self_terms(self, length: Reals) -> Complexes:
        """The diagonals of Z¹² and Z²²: the small-argument G, averaged over the segment."""
        mean_log = np.log(length / 2) - 1
        g1, g2 = (green_at_zero(k, mean_log)[0] for k in (self.k1, self.k2))
        return np.stack([g1, -self.ratio * g2])

    def _circulant(self, count: int) -> Complexes:
        """The spectra of the flat Z¹² and Z²², which Fejér's taper keeps from ringing."""
        r = np.arange(1.0, count)
        column = np.zeros((2, fft.next_fast_len(2 * count)), dtype=np.complex128)
        column[:, :1] = self._self_terms(np.ones(1))
        column[:, 1:count] = column[:, :-count:-1] = self._table(r)[2:] * (1 - r / count)
        return np.asarray(fft.fft(column), dtype=np.complex128)
