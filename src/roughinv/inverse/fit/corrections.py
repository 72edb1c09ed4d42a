"""Corrections to a survey's description, as unknowns beside the surface.

Each is a number that is 0 if the description is right, in a unit that changes an echo by about
its own size in the middle of the band.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.simple_fields import incident_at_receivers
from roughinv.inverse.fit.properties import (
    FACTORS,
    LOSSES,
    Scales,
    is_buried,
    key_of,
    layer_of,
    medium_of,
    name_of,
)
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource
from roughinv.model.editing.strata import media_value, with_media

# The prior's standard deviation of each: a mistake that is large, but that someone could make.
DEVIATIONS = {
    "level": 1.0,
    "receiver_height": 0.5,
    "receiver_along": 0.5,
    "source_height": 0.5,
    "source_along": 0.5,
    "delay": 0.7,
    "gain": 0.3,
    "phase": 0.3,
    "permittivity": 0.4,
    "conductivity": 0.2,
    "speed": 0.2,
    "density": 0.3,
}
# Those of a layer, whose speed sets the depth of all under it and so is stated with more care.
_OF_LAYERS = {
    "permittivity": 0.2,
    "conductivity": 1.0,
    "speed": 0.05,
    "density": 0.3,
    "attenuation": 1.0,
    "thickness": 1.0,
}
OF_INSTRUMENT = ("delay", "gain", "phase")

Amounts = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Corrections:
    """One unknown a cause. Then, for each direction of ``scatter``, one a receiver."""

    case: Case
    frequency: float
    """The middle of the band."""
    total: bool = False
    """Whether the data hold the direct wave, which is then corrected too."""
    causes: tuple[str, ...] = ()
    scatter: Amounts = field(default_factory=dict)
    """The prior's standard deviation of each receiver's own "receiver_height" or "..._along"."""
    places: Complexes = field(default_factory=lambda: np.zeros(0, np.complex128))
    """The stated x + iy of every receiver, sorted."""
    thicknesses: tuple[float, ...] = ()
    """Each layer's, as first thought."""

    @cached_property
    def scales(self) -> Scales:
        return Scales(self.case, self.frequency, self.thicknesses)

    @property
    def size(self) -> int:
        return len(self.causes) + len(self.scatter) * len(self.places)

    @property
    def prior_std(self) -> Reals:
        of_receivers = np.repeat(list(self.scatter.values()), len(self.places))
        return np.append([self.deviation(cause) for cause in self.causes], of_receivers)

    def deviation(self, cause: str) -> float:
        usual = DEVIATIONS[cause] if layer_of(cause) is None else _OF_LAYERS[name_of(cause)]
        # Loss is often known only to its order of magnitude.
        return max(usual, self._stated(cause)) if name_of(cause) in LOSSES else usual

    def _stated(self, cause: str) -> float:
        return media_value(self.case, key_of(cause)) / self.unit(cause)

    def unit(self, cause: str) -> float:
        """In metres, seconds, S/m or Np/m; 1 for a logarithm or a phase."""
        omega, k = 2 * math.pi * self.frequency, self.case.upper.wavenumber(self.frequency).real
        if cause.endswith(("_height", "_along")):
            return 1 / k
        if name_of(cause) in LOSSES:
            return self.scales.loss_unit(cause)
        if name_of(cause) == "thickness":
            return 1 / (2 * medium_of(self.case, cause).wavenumber(self.frequency).real)
        return {"level": 1 / (2 * k), "delay": 1 / omega}.get(cause, 1.0)

    def amounts(self, values: Reals) -> dict[str, float]:
        """Each cause's, in the SI units of ``unit``."""
        return {c: float(v) * self.unit(c) for c, v in zip(self.causes, values, strict=False)}

    @property
    def least(self) -> Reals:
        """Of each unknown: no medium has less than no loss, and no layer loses half its depth."""
        least = np.full(self.size, -np.inf)
        for number, cause in enumerate(self.causes):
            if share := {**dict.fromkeys(LOSSES, 1.0), "thickness": 0.5}.get(name_of(cause)):
                least[number] = -share * self._stated(cause)
        return least

    def own_offsets(self, values: Reals) -> dict[str, Reals]:
        """The part of ``values`` for each direction of the scatter, as (receiver, ...)."""
        parts = np.split(values[len(self.causes) :], len(self.scatter) or 1)
        return dict(zip(self.scatter, parts, strict=False))

    def receiver_numbers(self, scene: Scene) -> Indices:
        return np.searchsorted(self.places, scene.receiver_x + 1j * scene.receiver_y)

    def moved(self, scene: Scene, amounts: Amounts, values: Reals) -> Scene:
        """With the antennas and the flat ground where they really are."""
        if not self.size:
            return scene
        shift = {
            name: np.full(len(scene.receiver_x), amounts.get(name, 0.0))
            for name in ("receiver_along", "receiver_height")
        }
        for name, offsets in self.own_offsets(values).items():
            shift[name] += self.unit(name) * offsets[self.receiver_numbers(scene)]
        along, up = amounts.get("source_along", 0.0), amounts.get("source_height", 0.0)
        sources = tuple(
            LineSource(x=s.x + along, y=s.y + up) if isinstance(s, LineSource) else s
            for s in scene.sources
        )
        return replace(
            scene,
            level=scene.level + amounts.get("level", 0.0),
            receiver_x=scene.receiver_x + shift["receiver_along"],
            receiver_y=scene.receiver_y + shift["receiver_height"],
            sources=sources,
        )

    def recorded(
        self, stated: Scene, real: Scene, scattered: Complexes, gain: complex
    ) -> Complexes:
        """What the instrument recorded, less any direct wave that the description expects."""
        if not self.size:
            return scattered
        if self.total:
            return gain * (scattered + incident_at_receivers(real)) - incident_at_receivers(stated)
        return gain * scattered


def corrected_media(case: Case, amounts: Amounts) -> Case:
    values = {}
    for cause, amount in amounts.items():
        if is_buried(cause):
            stated, is_factor = media_value(case, key_of(cause)), name_of(cause) in FACTORS
            values[key_of(cause)] = (
                stated * math.exp(amount) if is_factor else max(0.0, stated + amount)
            )
    return with_media(case, values)


def log_gain(amounts: Amounts, frequency: float) -> complex:
    """The logarithm of what the instrument multiplies a field by."""
    turn = amounts.get("phase", 0.0) + 2 * math.pi * frequency * amounts.get("delay", 0.0)
    return complex(amounts.get("gain", 0.0), turn)
