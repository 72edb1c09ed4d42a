"""An electric dipole, (I + ∇∇/k²) exp(ikr)/4πr times its axis. At one k_z:

along z:   E_z = (1 − k_z²/k²) G        ηH_z = 0
along x:   E_z = (ik_z/k²) ∂G/∂x        ηH_z = (i/k) ∂G/∂y
"""

from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.model.case.antennas import Antenna


def elements(antenna: Antenna, setting: Setting) -> Elements:
    k, across = setting.wavenumber, setting.across
    if antenna.axis == "z":
        return Elements.single((1 - (across / k) ** 2, 0, 0), (0, 0, 0))
    return Elements.single((0, 1j * across / k**2, 0), (0, 0, 1j / k))


def reception(antenna: Antenna, setting: Setting) -> complex:
    """What turns the dipole's own two fields into the weights of the field along its axis."""
    sign = 1 if antenna.axis == "z" else -1
    return sign / (1 - (setting.across / setting.wavenumber) ** 2)
