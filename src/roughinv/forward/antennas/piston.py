"""Point sources averaged over a disc. A chord of half-length c along z gives 2 sin(k_z c)/k_z."""

import numpy as np
from scipy.special import roots_chebyu

from roughinv.forward.antennas.elements import Elements, Setting, gauss_count
from roughinv.model.case.antennas import Antenna


def elements(antenna: Antenna, setting: Setting) -> Elements:
    assert antenna.radius is not None
    # This rule's weight, √(1 − u²), is the chord's length.
    nodes, weights = roots_chebyu(gauss_count(antenna.radius, setting))
    half_chord = antenna.radius * np.sqrt(1 - nodes**2)
    shares = np.sinc(complex(setting.across) * half_chord / np.pi) * weights * 2 / np.pi
    return Elements.across_axis(antenna.radius * nodes, antenna.angle_deg, shares)
