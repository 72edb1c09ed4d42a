"""The equations for each kind of ground."""

import cmath

from roughinv.forward.nystrom.boundary import Dirichlet, Robin
from roughinv.forward.nystrom.equations import Equations
from roughinv.forward.nystrom.transmission import Transmission
from roughinv.forward.scene import Scene


def equations_for(
    scene: Scene, spacing: float, count: int, tallest: float, accuracy: float
) -> Equations:
    k1, k2 = scene.upper_wavenumber * spacing, scene.lower_wavenumber * spacing
    if scene.admittance is None:
        return Transmission(k1, k2, scene.ratio, count, tallest, accuracy)
    if cmath.isinf(scene.admittance):
        return Dirichlet(k1, count, tallest, accuracy)
    return Robin(k1, -1j * k1 * scene.admittance, count, tallest, accuracy)
