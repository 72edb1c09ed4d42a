"""The keys of the buried media as unknowns: their names, and how far each must move to matter.

The lower medium's go by their own names, such as "speed", and a layer's by their dotted keys.
"""

import math
from dataclasses import dataclass

from scipy.constants import epsilon_0

from roughinv.model.case.definition import Case
from roughinv.model.case.layers import buried_media
from roughinv.model.case.media import Medium

# These multiply a medium's key by their exponential, and the next add to it.
FACTORS = ("permittivity", "speed", "density")
LOSSES = ("conductivity", "attenuation")
# The power of each factor in the medium's wavenumber.
_POWERS = {"permittivity": 0.5, "speed": -1.0}


def name_of(unknown: str) -> str:
    return unknown.rpartition(".")[2]


def key_of(unknown: str) -> str:
    return unknown if "." in unknown else f"lower.{unknown}"


def layer_of(unknown: str) -> int | None:
    return int(unknown.split(".")[1]) if unknown.startswith("layers.") else None


def is_of_medium(unknown: str) -> bool:
    return name_of(unknown) in (*FACTORS, *LOSSES)


def is_buried(unknown: str) -> bool:
    """Whether it is a key of a layer or of the lower medium."""
    return is_of_medium(unknown) or layer_of(unknown) is not None


def medium_of(case: Case, unknown: str) -> Medium:
    return buried_media(case.layers, case.lower)[key_of(unknown).rpartition(".")[0]]


def nudged_key(case: Case, unknown: str, frequency: float) -> tuple[str, float, complex]:
    """The key whose derivative gives the unknown's, that key's size, and the ratio of the two.

    Fields are analytic in a wavenumber, so one difference serves its real part and its loss.
    """
    medium, (table, _, name) = medium_of(case, unknown), key_of(unknown).rpartition(".")
    omega = 2 * math.pi * frequency
    if name in ("permittivity", "conductivity"):
        rate = 1j / (omega * epsilon_0) if name == "conductivity" else 1
        return f"{table}.permittivity", abs(medium.complex_permittivity(frequency)), rate
    if name == "attenuation" and medium.speed:
        growth = frequency / (medium.attenuation_frequency or frequency)
        return f"{table}.speed", medium.speed, -1j * growth * medium.speed**2 / omega
    return key_of(unknown), getattr(medium, name), 1


@dataclass(frozen=True)
class Scales:
    """Those of a case's media, in the middle of the band."""

    case: Case
    frequency: float
    thicknesses: tuple[float, ...] = ()
    """Each layer's, as first thought."""

    @property
    def indices(self) -> list[float]:
        """Of refraction, over each interface, relative to the upper medium."""
        k = [m.wavenumber(self.frequency).real for m in (self.case.upper, *self.case.layers)]
        return [own / k[0] for own in k]

    def radians(self, unknown: str) -> float:
        """The phase across the unknown's layer; 0 for the lower medium."""
        if (layer := layer_of(unknown)) is None:
            return 0.0
        return self.case.layers[layer].wavenumber(self.frequency).real * self.thicknesses[layer]

    def loss_unit(self, unknown: str) -> float:
        """The conductivity or attenuation that changes an echo by about its own size."""
        medium, omega = medium_of(self.case, unknown), 2 * math.pi * self.frequency
        whole = omega * epsilon_0 * medium.permittivity
        if medium.speed:
            whole = math.pi * (medium.attenuation_frequency or self.frequency) / medium.speed
        return whole / max(1.0, self.radians(unknown))

    def stretch(self, unknown: str) -> float:
        """In metres of the upper medium: what one neper adds to the way across its layer."""
        k = self.case.upper.wavenumber(self.frequency).real
        return _POWERS.get(name_of(unknown), 0.0) * self.radians(unknown) / k

    def nudge(self, unknown: str) -> float:
        """The share of a usual finite difference that suits this unknown."""
        return 1 / max(1.0, self.radians(unknown) * abs(_POWERS.get(name_of(unknown), 0.0)))
