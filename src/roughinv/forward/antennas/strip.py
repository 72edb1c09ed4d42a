"""An array's element, long in z: line sources averaged over its width."""

from scipy.special import roots_legendre

from roughinv.forward.antennas.elements import Elements, Setting, gauss_count
from roughinv.model.case.antennas import Antenna


def elements(antenna: Antenna, setting: Setting) -> Elements:
    assert antenna.width is not None
    half = antenna.width / 2
    nodes, weights = roots_legendre(gauss_count(half, setting))
    return Elements.across_axis(half * nodes, antenna.angle_deg, weights / 2)
