"""The kinds of antenna, by their names in a case."""

from collections.abc import Callable
from typing import NamedTuple

from roughinv.forward.antennas import dipole, monopole, pattern, piston, strip
from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.model.case.antennas import Antenna


class Kind(NamedTuple):
    elements: Callable[[Antenna, Setting], Elements]
    compact: bool
    """Whether it ends along z, and so radiates in three dimensions."""


KINDS = {
    "line": Kind(monopole.elements, compact=False),
    "strip": Kind(strip.elements, compact=False),
    "pattern": Kind(pattern.elements, compact=False),
    "point": Kind(monopole.elements, compact=True),
    "piston": Kind(piston.elements, compact=True),
    "dipole": Kind(dipole.elements, compact=True),
}


def elements_of(antenna: Antenna, setting: Setting) -> Elements:
    return KINDS[antenna.kind].elements(antenna, setting)
