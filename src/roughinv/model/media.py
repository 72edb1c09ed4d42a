"""Homogeneous media, under the time factor exp(−iωt)."""

import cmath
import math

from scipy.constants import epsilon_0, speed_of_light

from roughinv.model.spec import NonNegative, Positive, Spec


class Medium(Spec):
    """A half-space: relative permittivity and permeability, and conductivity in S/m."""

    permittivity: Positive = 1.0
    permeability: Positive = 1.0
    conductivity: NonNegative = 0.0

    def complex_permittivity(self, frequency: float) -> complex:
        loss = self.conductivity / (2 * math.pi * frequency * epsilon_0)
        return complex(self.permittivity, loss)

    def wavenumber(self, frequency: float) -> complex:
        """In rad/m, with Im k ≥ 0."""
        index = cmath.sqrt(self.complex_permittivity(frequency) * self.permeability)
        return 2 * math.pi * frequency / speed_of_light * index

    def flux_weight(self, frequency: float, polarization: str) -> complex:
        """The w for which ∂ₙu / w is continuous across an interface."""
        if polarization == "TE":
            return complex(self.permeability)
        return self.complex_permittivity(frequency)
