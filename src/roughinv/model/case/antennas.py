"""The ``[antennas]`` table. Each kind's field is in ``roughinv.forward.antennas``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import PrivateAttr, model_validator

from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.sources import Angle
from roughinv.model.case.spec import LowerCase, Positive, Spec

_NEEDED_KEY = {"strip": "width", "piston": "radius", "pattern": "path"}
_FOR_SOUND = ("point", "piston")


@dataclass(frozen=True, eq=False)
class GainTable:
    """An antenna's complex amplitude gain against the angle from its axis."""

    frequencies: Reals
    """In Hz, rising; empty if one pattern serves them all."""
    angles: list[Reals]
    gains: list[Complexes]
    """For each frequency, or just once: rising angles in radians, and the gain at each."""


class Antenna(Spec):
    """One kind of antenna, with lengths in metres and its axis ``angle_deg`` from straight down."""

    kind: Annotated[Literal["line", "strip", "point", "piston", "dipole", "pattern"], LowerCase] = (
        "line"
    )
    width: Positive | None = None
    radius: Positive | None = None
    angle_deg: Angle = 0.0
    axis: Annotated[Literal["z", "x"], LowerCase] = "z"
    path: Path | None = None

    _table: GainTable | None = PrivateAttr(None)
    """What ``path`` holds, once it has been read."""

    @model_validator(mode="after")
    def _check_keys(self) -> "Antenna":
        needed = _NEEDED_KEY.get(self.kind)
        if needed and getattr(self, needed) is None:
            raise ValueError(f'kind = "{self.kind}" needs the key {needed}')
        stray = self.model_fields_set & set(Antenna.model_fields)
        if stray and "kind" not in stray:
            raise ValueError(f"{min(stray)} is given without the antenna's kind; add kind")
        return self


class Antennas(Antenna):
    """Every source and receiver with a position. ``source`` or ``receiver`` replaces one side."""

    source: Antenna | None = None
    receiver: Antenna | None = None


def sides(antennas: Antennas) -> tuple[Antenna, Antenna]:
    """The source's description and the receiver's."""
    return antennas.source or antennas, antennas.receiver or antennas


def are_lines(antennas: Antennas) -> bool:
    return all(side.kind == "line" for side in sides(antennas))


def are_dipoles(antennas: Antennas) -> bool:
    return all(side.kind == "dipole" for side in sides(antennas))


def check_wave(antennas: Antennas, sound: bool) -> None:
    """Refuse antennas that do not suit the kind of wave, or each other."""
    source, receiver = sides(antennas)
    for side in (source, receiver):
        if sound and side.kind == "dipole":
            raise ValueError(
                'antennas.kind: a "dipole" is electromagnetic, and this is a case of sound; give '
                '"point" or "piston"'
            )
        if not sound and side.kind in _FOR_SOUND:
            raise ValueError(
                f'antennas.kind: a "{side.kind}" is for sound; give "dipole", or give speed and '
                "density in [upper]"
            )
    if are_dipoles(antennas) and source.axis != receiver.axis:
        raise ValueError(
            "antennas.axis: over a profile, crossed dipoles receive nothing from each other; give "
            "both the same axis"
        )
