"""Sources that have a position: lines, or the antennas that are sums of them."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.antennas.elements import Elements
from roughinv.forward.compiled.phasors import phasors
from roughinv.forward.green import green
from roughinv.forward.sommerfeld import Sommerfeld, Spectrum, vertical_wavenumber
from roughinv.model.arrays import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Lines:
    """G = (i/4π) ∫ exp(iξ(x − xₛ) + iβ|y − yₛ|) / β dξ about each (xₛ, yₛ)."""

    k: complex
    x: Reals
    y: Reals
    elements: Elements | None = None
    """What stands at each place, if not a plain line. It shapes the spectrum alone."""
    sine = None

    def field(self, x: Reals, y: Reals) -> Complexes:
        dx, dy = x - self.x[:, None], y - self.y[:, None]
        g, p = green(self.k, np.hypot(dx, dy).ravel()).reshape(2, *dx.shape)
        return np.stack([g, p * dx, p * dy])

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum:
        offset, height = self.x[:, None] - path.origin, self.y[:, None] - level
        radius, drop = (self.elements.radius, self.elements.y.min()) if self.elements else (0, 0)
        limit = math.hypot(abs(self.k), path.decay / (height.min() + drop))
        xi, weight = path.nodes(float(np.hypot(offset, height).max()) + radius, -limit, limit)
        beta = vertical_wavenumber(self.k, xi)
        u = 0.25j / math.pi * weight / beta * phasors(beta * height - xi * offset)
        if self.elements:
            u = self.elements.factor(xi, beta)[:, None] * u
        return Spectrum(xi, u, -1j * beta * u)

    def travel(self, points: Complexes) -> Reals:
        return np.abs(points - (self.x + 1j * self.y)[:, None])
