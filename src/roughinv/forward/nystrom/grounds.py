"""The equations for each kind of ground."""

import cmath

from roughinv.forward.nystrom.boundary import Dirichlet, Robin
from roughinv.forward.nystrom.equations import Equations
from roughinv.forward.nystrom.oblique import Oblique, ObliqueConductor, ObliqueTransmission
from roughinv.forward.nystrom.transmission import Transmission
from roughinv.forward.scene import Scene

Penetrable = Transmission | ObliqueTransmission
AnyEquations = Equations | ObliqueTransmission | ObliqueConductor

# A permeability this near 1 differs by rounding alone, which must not make plain ground magnetic.
_UNMAGNETIC = 1e-12


def equations_for(
    face: Scene, spacing: float, count: int, tallest: float, accuracy: float
) -> AnyEquations:
    """Of one of a scene's ``faces``."""
    k1, size = face.upper_wavenumber * spacing, (count, tallest, accuracy)
    if face.admittance is None:
        return penetrable_equations(face, spacing, *size)
    if face.across is not None:
        return ObliqueConductor(k1, *size)
    if cmath.isinf(face.admittance):
        return Dirichlet(k1, *size)
    return Robin(k1, -1j * k1 * face.admittance, *size)


def penetrable_equations(
    face: Scene, spacing: float, count: int, tallest: float, accuracy: float
) -> Penetrable:
    k1, k2 = face.upper_wavenumber * spacing, face.lower_wavenumber * spacing
    if face.across is None:
        return Transmission(k1, k2, face.ratio, count, tallest, accuracy)
    across = face.across * spacing
    whole = k1**2 + across**2
    square = (k2**2 + across**2) / whole
    permeability = face.ratio if face.polarization == "TE" else square / face.ratio
    permeability = 1 if abs(permeability - 1) < _UNMAGNETIC else permeability
    light = Oblique(cmath.sqrt(whole), across, square / permeability, permeability)
    return ObliqueTransmission(k1, k2, light, count, tallest, accuracy)
