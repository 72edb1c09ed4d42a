"""An antenna as a sum of line sources, at one wavenumber k_z across the track.

    u = Σ (w₀ G + w₁ ∂G/∂x + w₂ ∂G/∂y)(r − rₑ)

By reciprocity the same field, sent from a receiver, weights what it receives.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from roughinv.model.arrays import Complexes, Reals


@dataclass(frozen=True)
class Setting:
    """What an antenna's elements are chosen for."""

    frequency: float
    wavenumber: complex
    across: complex = 0j
    """k_z."""
    accuracy: float = 1e-4
    clearance: float = math.inf
    """The least distance at which the field is wanted."""


@dataclass(frozen=True, eq=False)
class Elements:
    x: Reals
    y: Reals
    """From the antenna's position, in metres."""
    weights: Complexes
    """Shape (component, element, 3). A dipole's components are E_z and ηH_z."""

    @classmethod
    def across_axis(cls, offsets: Reals, angle_deg: float, weights: ArrayLike) -> "Elements":
        """Monopoles on a face whose normal is ``angle_deg`` from straight down."""
        angle, padded = math.radians(angle_deg), np.zeros((1, len(offsets), 3), np.complex128)
        padded[0, :, 0] = weights
        return cls(offsets * math.cos(angle), offsets * math.sin(angle), padded)

    @classmethod
    def single(cls, *components: tuple[complex, complex, complex]) -> "Elements":
        return cls(np.zeros(1), np.zeros(1), np.array(components, dtype=np.complex128)[:, None])

    @cached_property
    def is_line(self) -> bool:
        return np.array_equal(self.weights, [[[1, 0, 0]]])

    @cached_property
    def radius(self) -> float:
        return float(np.hypot(self.x, self.y).max())

    def component(self, number: int) -> "Elements":
        return replace(self, weights=self.weights[number : number + 1])

    def factor(self, xi: Complexes, beta: Complexes) -> Complexes:
        """A line source's falling wave exp(iξx − iβy) is multiplied by this: (component, ξ)."""
        phases = np.exp(1j * (np.outer(self.y, beta) - np.outer(self.x, xi)))
        derivatives = np.stack([np.ones_like(xi), 1j * xi, -1j * beta])
        summed: Complexes = np.sum((self.weights.transpose(0, 2, 1) @ phases) * derivatives, axis=1)
        return summed


def gauss_count(half_width: float, setting: Setting) -> int:
    """The Gauss nodes that average a field over an aperture, for its waves and its near field."""
    phase, digits = abs(setting.wavenumber) * half_width, -math.log10(setting.accuracy)
    for_waves = phase / 2 + 0.9 * digits ** (2 / 3) * phase ** (1 / 3)
    for_nearness = digits * math.log(10) / (2 * math.asinh(setting.clearance / half_width))
    return math.ceil(max(for_waves, for_nearness)) + 1
