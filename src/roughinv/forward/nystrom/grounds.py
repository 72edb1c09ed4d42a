"""The equations for each kind of ground."""

import cmath
from dataclasses import replace

from roughinv.forward.nystrom.boundary import Dirichlet, Robin
from roughinv.forward.nystrom.equations import Equations
from roughinv.forward.nystrom.oblique import ObliqueTransmission
from roughinv.forward.nystrom.transmission import Transmission
from roughinv.forward.scene import Scene

AnyEquations = Equations | ObliqueTransmission


def equations_for(
    scene: Scene, spacing: float, count: int, tallest: float, accuracy: float
) -> AnyEquations:
    k1, k2 = scene.upper_wavenumber * spacing, scene.lower_wavenumber * spacing
    if light := scene.oblique:
        light = replace(light, wavenumber=light.wavenumber * spacing, across=light.across * spacing)
        return ObliqueTransmission(k1, k2, light, count, tallest, accuracy)
    if scene.admittance is None:
        return Transmission(k1, k2, scene.ratio, count, tallest, accuracy)
    if cmath.isinf(scene.admittance):
        return Dirichlet(k1, count, tallest, accuracy)
    return Robin(k1, -1j * k1 * scene.admittance, count, tallest, accuracy)
