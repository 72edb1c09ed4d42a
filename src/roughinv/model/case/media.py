"""Homogeneous media for light or for sound, and impenetrable ground, under exp(−iωt)."""

import cmath
import math
from typing import Annotated, Literal

from pydantic import Field, model_validator
from scipy.constants import epsilon_0, speed_of_light

from roughinv.model.case.spec import LowerCase, NonNegative, Positive, Range, Spec

_FOR_LIGHT = ("permittivity", "permeability", "conductivity")
_FOR_SOUND = ("speed", "density", "attenuation", "attenuation_frequency")


class Medium(Spec):
    """A half-space, given by its electromagnetic keys, its acoustic ones, or a ``boundary``."""

    permittivity: Positive = 1.0
    permeability: Positive = 1.0
    conductivity: NonNegative = 0.0
    speed: Positive | None = None
    density: Positive | None = None
    attenuation: NonNegative | None = None
    attenuation_frequency: Positive | None = None
    boundary: Annotated[Literal["conductor", "soft", "hard", "impedance"], LowerCase] | None = None
    impedance: Annotated[Range, Field(max_length=2)] | None = None

    @model_validator(mode="after")
    def _check(self) -> "Medium":
        fields = type(self).model_fields
        given = [
            [key for key in keys if getattr(self, key) != fields[key].default]
            for keys in (_FOR_LIGHT, _FOR_SOUND, ("boundary",))
        ]
        if len(kinds := [keys[0] for keys in given if keys]) > 1:
            raise ValueError(
                f"{kinds[0]} and {kinds[1]} describe different kinds of medium; keep one"
            )
        if given[1] and (self.speed is None or self.density is None):
            raise ValueError("a fluid needs both speed and density")
        if (self.boundary == "impedance") != (self.impedance is not None):
            raise ValueError('boundary = "impedance" and the key impedance go together')
        if self.impedance and (self.impedance[0] < 0 or not any(self.impedance)):
            raise ValueError("impedance must not be 0, nor have a negative real part")
        return self

    def complex_permittivity(self, frequency: float) -> complex:
        """Relative, with the conductivity as its imaginary part."""
        loss = self.conductivity / (2 * math.pi * frequency * epsilon_0)
        return complex(self.permittivity, loss)

    def wavenumber(self, frequency: float) -> complex:
        """In rad/m, with Im k ≥ 0."""
        if self.speed is not None:
            growth = frequency / (self.attenuation_frequency or frequency)
            return complex(2 * math.pi * frequency / self.speed, (self.attenuation or 0) * growth)
        index = cmath.sqrt(self.complex_permittivity(frequency) * self.permeability)
        return 2 * math.pi * frequency / speed_of_light * index


def flux_weight(medium: Medium, frequency: float, polarization: str) -> complex:
    """The w for which ∂ₙu / w is continuous across an interface."""
    if medium.density is not None:
        return complex(medium.density)
    if polarization == "TE":
        return complex(medium.permeability)
    return medium.complex_permittivity(frequency)


def boundary_admittance(ground: Medium, magnetic: bool) -> complex | None:
    """η in ∂ₙu = −ik₁ηu: infinite where u = 0, and None if waves enter the ground."""
    if ground.impedance is not None:
        impedance = complex(*ground.impedance)
        return impedance if magnetic else 1 / impedance
    if ground.boundary is None:
        return None
    vanishes = ground.boundary == "soft" or (ground.boundary == "conductor" and not magnetic)
    return complex(math.inf if vanishes else 0)
