"""A line source along z, whose field is G = (i/4) H₀(kρ)."""

from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.model.case.antennas import Antenna


def elements(antenna: Antenna, setting: Setting) -> Elements:
    return Elements.single((1, 0, 0))
