"""The ``[antennas]`` table. Each kind's field is in ``roughinv.forward.antennas``."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from numpy.typing import ArrayLike
from pydantic import PrivateAttr, model_validator

from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.sources import Angle
from roughinv.model.case.spec import LowerCase, Positive, Spec


@dataclass(frozen=True)
class AntennaKind:
    made_of: Literal["lines", "points", "dipoles"]
    """Lines have no end along z, and suit any wave. Points are for sound, and dipoles for light."""
    needs: str | None = None
    """The key of ``Antenna`` that it cannot do without."""


# Each name is also that of a file in roughinv/forward/antennas.
KINDS = {
    "line": AntennaKind("lines"),
    "strip": AntennaKind("lines", needs="width"),
    "point": AntennaKind("points"),
    "piston": AntennaKind("points", needs="radius"),
    "dipole": AntennaKind("dipoles"),
    "pattern": AntennaKind("lines", needs="path"),
}
if TYPE_CHECKING:
    _KindName = str
else:
    _KindName = Literal[tuple(KINDS)]


@dataclass(frozen=True, eq=False)
class GainTable:
    """An antenna's complex amplitude gain against the angle from its axis."""

    frequencies: Reals
    """In Hz, rising; empty if one pattern serves them all."""
    angles: list[Reals]
    gains: list[Complexes]
    """For each frequency, or just once: rising angles in radians, and the gain at each."""


class Antenna(Spec):
    """The antenna of one side, for the ``source`` or ``receiver`` of ``Antennas``.

    Args:
        kind: "line", "strip" or "pattern"; for sound "point" or "piston"; for light "dipole".
        width: Of a strip, in metres.
        radius: Of a piston, in metres.
        angle_deg: Of its axis, in degrees from straight down towards +x.
        axis: A dipole lies across the track, "z", or along it, "x".
        path: A pattern's table of gain against angle.

    Example:
        >>> roughinv.Antenna(kind="piston", radius=0.02, angle_deg=30).radius
        0.02
    """

    kind: Annotated[_KindName, LowerCase] = "line"
    width: Positive | None = None
    radius: Positive | None = None
    angle_deg: Angle = 0.0
    axis: Annotated[Literal["z", "x"], LowerCase] = "z"
    path: Path | None = None

    _table: GainTable | None = PrivateAttr(None)
    """What ``path`` holds, once it has been read."""

    @model_validator(mode="after")
    def _check_keys(self) -> "Antenna":
        needed = KINDS[self.kind].needs
        if needed and getattr(self, needed) is None:
            raise ValueError(f'kind = "{self.kind}" needs the key {needed}')
        stray = self.model_fields_set & set(Antenna.model_fields)
        if stray and "kind" not in stray:
            raise ValueError(f"{min(stray)} is given without the antenna's kind; add kind")
        return self


class Antennas(Antenna):
    """What stands at the position of every source and receiver.

    Args:
        kind, width, radius, angle_deg, axis, path: As for ``Antenna``, for both sides.
        source, receiver: An ``Antenna`` that replaces those for one side.

    Example:
        >>> speaker = roughinv.Antenna(kind="piston", radius=0.02)
        >>> antennas = roughinv.Antennas(kind="point", source=speaker)
        >>> antennas.source.kind, antennas.kind
        ('piston', 'point')
    """

    source: Antenna | None = None
    receiver: Antenna | None = None


def sides(antennas: Antennas) -> tuple[Antenna, Antenna]:
    """The source's description and the receiver's."""
    return antennas.source or antennas, antennas.receiver or antennas


def made_of(antenna: Antenna) -> str:
    return KINDS[antenna.kind].made_of


def are_lines(antennas: Antennas) -> bool:
    """Whether both sides are single, plain lines."""
    return all(side.kind == "line" for side in sides(antennas))


def are_dipoles(antennas: Antennas) -> bool:
    return all(made_of(side) == "dipoles" for side in sides(antennas))


def are_crossed(antennas: Antennas) -> bool:
    source, receiver = sides(antennas)
    return are_dipoles(antennas) and source.axis != receiver.axis


def check_wave(antennas: Antennas, sound: bool, areal: bool = False) -> None:
    """Refuse antennas that do not suit the kind of wave, each other, or an ``areal`` surface."""
    source, receiver = sides(antennas)
    for side in (source, receiver):
        if areal and made_of(side) == "lines":
            kinds = '"point" or "piston"' if sound else '"dipole"'
            raise ValueError(
                f'antennas.kind: a "{side.kind}" has no end along z, and so cannot serve a surface '
                f"that has a width; under [antennas], give kind = {kinds}"
            )
        if sound and made_of(side) == "dipoles":
            raise ValueError(
                f'antennas.kind: a "{side.kind}" is electromagnetic, and this is a case of sound; '
                'give "point" or "piston"'
            )
        if not sound and made_of(side) == "points":
            raise ValueError(
                f'antennas.kind: a "{side.kind}" is for sound; give "dipole", or give speed and '
                "density in [upper]"
            )
    if are_crossed(antennas) and not areal:
        raise ValueError(
            "antennas.axis: over a profile, crossed dipoles receive nothing from each other; give "
            "both the same axis, or give surface.width"
        )


def pattern_numbers(antennas: Antennas) -> list[ArrayLike]:
    """All that their tables hold, which may change while the case does not."""
    tables = [side._table for side in sides(antennas) if side._table]
    return [part for one in tables for part in (one.frequencies, *one.angles, *one.gains)]
