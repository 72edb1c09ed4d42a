"""A plane wave, exp(ik(x sin θ − y cos θ)), with θ from straight down."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.sommerfeld import Sommerfeld, Spectrum
from roughinv.model.arrays import Complexes, Reals


@dataclass(frozen=True)
class Plane:
    k: complex
    angle_deg: float

    @property
    def sine(self) -> float:
        return math.sin(math.radians(self.angle_deg))

    def field(self, x: Reals, y: Reals) -> Complexes:
        along, down = self.k * self.sine, self.k * math.sqrt(1 - self.sine**2)
        u = np.exp(1j * (along * x - down * y))
        return np.stack([u, 1j * along * u, -1j * down * u])[:, None]

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum:
        u, _, upward = self.field(np.array([path.origin]), np.array([level]))
        return Spectrum(np.array([self.k * self.sine]), u, upward)

    def travel(self, points: Complexes) -> Reals:
        angle = math.radians(self.angle_deg)
        along: Reals = (points * complex(math.sin(angle), math.cos(angle))).real
        return along[None]
