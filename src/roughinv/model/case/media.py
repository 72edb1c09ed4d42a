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
    """A half-space, given by its electromagnetic keys, its acoustic ones, or a ``boundary``.

    Args:
        permittivity, permeability: Relative to vacuum.
        conductivity: In S/m.
        speed: Of sound, in m/s.
        density: In kg/m³.
        attenuation: Of sound's amplitude, in Np/m.
        attenuation_frequency: In Hz. If given, the attenuation holds there, and grows in
            proportion to frequency.
        boundary: For ground that waves do not enter: "conductor", "soft", "hard" or "impedance".
        impedance: Of that boundary, relative to the upper medium's: a number, or (real, imag).

    Example:
        >>> soil = roughinv.Medium(permittivity=4.0, conductivity=0.01)
        >>> water = roughinv.Medium(speed=1480.0, density=1000.0)
        >>> roughinv.Medium(boundary="Conductor").boundary
        'conductor'
    """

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
        """The permittivity, with the conductivity as its imaginary part.

        Args:
            frequency: In Hz.

        Returns:
            Its ratio to that of vacuum.

        Example:
            >>> f"{soil.complex_permittivity(300e6):.2f}"
            '4.00+0.60j'
        """
        loss = self.conductivity / (2 * math.pi * frequency * epsilon_0)
        return complex(self.permittivity, loss)

    def wavenumber(self, frequency: float) -> complex:
        """The wavenumber of light or of sound in this medium.

        Args:
            frequency: In Hz.

        Returns:
            k in rad/m, with Im k ≥ 0.

        Example:
            >>> f"{water.wavenumber(1e6):.0f}"
            '4245+0j'
        """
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
