"""Which modes feel a surface's heights, and what that asks of the planes and of the precision.

A wave that fades at the rate γ enters the kernel as cosh γ(y − y′), which is as large as exp(γH)
between a crest and a trough. Those terms cancel only if the modes are filtered smoothly.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from roughinv.forward.areal.spectral.lattice import smooth_step
from roughinv.forward.areal.spectral.physics import Physics
from roughinv.model.arrays import Complexes, Precision, Reals

MOST_PLANES = 96
# At each greatest slope, the γH up to which those terms still cancel. The first is what double
# precision allows.
_SLOPES, _GROWTHS = (0.45, 0.6, 0.75, 1.0), (28.0, 16.0, 10.5, 8.5)
# The filter is a box, blurred by a Gaussian. Its tail must fall as fast as γH grows past this.
_HARMLESS_GROWTH, _LEAST_SHARPNESS = 6.5, 1.2
# The box is this many blurs wide, over the slope, within these bounds. Then it acts only nearby.
_BLURS, _BLUR_BOUNDS = 3.0, (4.5, 9.0)
# The highest modes carry so little that their interpolation may be this many times as bad.
_SLACK = 30.0
# What is lost to single precision, before any growth.
_SINGLE_ERROR = 2e-6


def _verticals(physics: Physics, along: Reals) -> Complexes:
    media, kx = filter(None, (physics.upper, physics.lower)), along.astype(np.complex128)
    return np.array([medium.vertical(kx, np.zeros_like(kx)) for medium in media])


@dataclass(frozen=True)
class Band:
    physics: Physics
    nyquist: float
    relief: float
    """H, from the lowest trough to the highest crest."""
    steepest: float

    @property
    def top(self) -> float:
        """The wavenumber from which modes see the surface as flat."""
        media = filter(None, (self.physics.upper, self.physics.lower))
        rate = np.interp(self.steepest, _SLOPES, _GROWTHS) / max(self.relief, 1e-300)
        return min(self.nyquist, math.hypot(rate, min(abs(m.wavenumber) for m in media)))

    def filter(self, along: Reals) -> Reals:
        growth = self.relief * float(_verticals(self.physics, np.array([self.top])).imag.max())
        sharpness = math.sqrt(max(growth - _HARMLESS_GROWTH, _LEAST_SHARPNESS**2))
        blurs = float(np.clip(_BLURS / max(self.steepest, 1e-9), *_BLUR_BOUNDS))
        start = 2 / (1 + math.sqrt(2) * sharpness / blurs) - 1
        return smooth_step((along / self.top - start) / (1 - start), sharpness)

    @property
    def _modes(self) -> tuple[Reals, Complexes]:
        """Some modes' filter, and their βH/2 in each medium."""
        along = np.linspace(0, self.top, 24)
        return self.filter(along), _verticals(self.physics, along) * self.relief / 2

    def planes(self, tolerance: float) -> int:
        """How many interpolate exp(iβy). Past ``MOST_PLANES`` it stops counting."""
        kept, phases = self._modes
        weights = kept * np.maximum(np.exp(phases.imag) / _SLACK, 1)
        least = max(2, int(np.abs(phases.real).max()))
        for count in range(least, MOST_PLANES + 1):
            if np.max(weights * np.abs(special.jv(count, phases))) <= tolerance:
                return count
        return MOST_PLANES + 1

    def precision(self, tolerance: float) -> Precision:
        kept, phases = self._modes
        growth = np.max(kept * np.exp(2 * phases.imag))
        is_enough = _SINGLE_ERROR * max(growth / _SLACK, _SLACK) < tolerance
        return np.complex64 if is_enough else np.complex128
