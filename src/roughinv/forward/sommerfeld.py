"""Integrals over plane waves exp(iξx ± iβy), which solve the flat interface."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.phasors import phasors
from roughinv.model.arrays import Complexes, Reals

# The integrand may grow by exp of this off the real axis, and rounding error with it.
_GROWTH = 8.0


def vertical_wavenumber(k: complex, xi: Complexes) -> Complexes:
    """β = √(k² − ξ²), on the branch that travels or decays away."""
    beta: Complexes = np.sqrt(complex(k) ** 2 - xi * xi)
    np.negative(beta, out=beta, where=beta.real < -beta.imag)
    if not beta.all():
        # Exactly at a critical angle 1/β is needed, and the fields are continuous there.
        beta[beta == 0] = 1e-12 * k
    return beta


def even_waves(xi: Complexes | Reals, start: float, step: float, count: int) -> Complexes:
    """exp(iξx) at even x, as (ξ, x). A coarse factor times a fine one saves most of the exps."""
    fine = math.isqrt(count) + 1
    within = phasors(xi[:, None] * (step * np.arange(fine)))
    between = phasors(xi[:, None] * (start + step * np.arange(0, count, fine)))
    waves: Complexes = (between[:, :, None] * within[:, None, :]).reshape(len(xi), -1)[:, :count]
    return waves


@dataclass(frozen=True, eq=False)
class Spectrum:
    """u(x) = Σ value exp(iξ(x − origin)) on the flat level, and likewise ∂u/∂y."""

    xi: Complexes
    value: Complexes
    upward: Complexes
    """Both have shape (source, ξ), or (component, source, ξ)."""


@dataclass(frozen=True)
class Sommerfeld:
    """The trapezoidal rule on ξ = t − i d tanh(t/d), clear of branch points and poles."""

    origin: float
    reach: float
    """The distance from the origin within which fields are wanted."""
    least_wavenumber: float
    decay: float
    """−log of the error allowed."""

    def nodes(self, source_reach: float, low: float, high: float) -> tuple[Complexes, Complexes]:
        """ξ and weights from ``low`` to ``high``, for sources this far from the origin."""
        distance = self.reach + source_reach
        depth = min(_GROWTH / distance, self.least_wavenumber / 3)
        step = 2 * math.pi * depth / (self.decay + 2 * depth * distance)
        t = step * (np.arange(math.floor(low / step), math.ceil(high / step)) + 0.5)
        bend = np.tanh(t / depth)
        return t - 1j * depth * bend, step * (1 - 1j * (1 - bend**2))
