"""A line source, and a point source, whose every k_z is one.

exp(ikr)/4πr = (1/2π) ∫ G(√(k² − k_z²) ρ) exp(ik_z z) dk_z
"""

from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.model.case.antennas import Antenna


def elements(antenna: Antenna, setting: Setting) -> Elements:
    return Elements.single((1, 0, 0))
