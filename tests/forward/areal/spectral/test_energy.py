"""Over ground that takes no power, all that an antenna sends leaves upward.

Im G(a, a) = (k / 16π²) ∫ Σ |ψ(a)|² dΩ, where ψ is the field of a unit plane wave from above.
"""

import numpy as np
import pytest
from helpers.areas import SIDE, mounds

from roughinv import Antenna
from roughinv.forward.areal.spectral.calderon import Equations
from roughinv.forward.areal.spectral.continued import FlatFields
from roughinv.forward.areal.spectral.contour import Contour
from roughinv.forward.areal.spectral.lattice import Cell, Side
from roughinv.forward.areal.spectral.physics import HalfSpace, Light, Sound

K, HEIGHT = 8 + 0j, 0.3
# Waves enter the last two and fade, with no loss, so both media's equations are at work.
GROUNDS = {
    "conductor": Light(HalfSpace(K, (1, 1)), None, 0j),
    "hard": Sound(HalfSpace(K, (1,)), None, 0j),
    "plasma": Light(HalfSpace(K, (1, 1)), HalfSpace(0.5j * K, (1, -0.25)), None),
    "fluid past its cut-off": Sound(HalfSpace(K, (1,)), HalfSpace(0.8j * K, (1.7,)), None),
}


def directions():
    """K_x and K_z over the upper hemisphere, and each one's solid angle."""
    cosines, weights = np.polynomial.legendre.leggauss(9)
    for cosine, weight in zip((cosines + 1) / 2, weights / 2, strict=True):
        for azimuth in 2 * np.pi * np.arange(10) / 10:
            along = K * np.sqrt(1 - cosine**2) * np.array([[np.cos(azimuth)], [np.sin(azimuth)]])
            yield along, weight * 2 * np.pi / 10


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_power_that_roughness_adds_is_radiated(ground):
    physics, side = GROUNDS[ground], Side((-SIDE / 2, SIDE / 2), 0.0, 0.06, 48)
    cell, antenna = Cell(side, side, 0.0), Antenna(kind="dipole")
    equations = Equations(physics, cell, cell.heights(mounds()), 1e-4)
    contour = Contour.reaching(physics, np.array([0.7, 0.7]), (HEIGHT - 0.04, HEIGHT), 1e-4)
    falling = contour.sent(antenna) * contour.shifts(np.array([[0], [HEIGHT], [0]]))
    above, mismatch = FlatFields(equations, contour, (0, 0)).traces(falling)
    traces = equations.completed(above[physics.free] + equations.departure(mismatch, 1e-5)[0])
    sources = physics.scale * cell.node_area * np.tensordot(physics.turn, traces, 1)
    radiated = 0.0
    for (kx, kz), solid_angle in directions():
        wave = Contour(physics, (kx, kz), np.ones((1, 1)))
        rise, flat = np.exp(1j * wave.beta * HEIGHT), FlatFields(equations, wave, (0, 0))
        at_antenna = (
            wave.upper_waves(-1) / rise + wave.upper_waves(1) * wave.reflection[:, None] * rise
        )
        over_flat = at_antenna[..., 0, 0] @ physics.probe(antenna)
        for plain, amplitudes in zip(over_flat, np.eye(len(over_flat)), strict=True):
            change = np.sum(flat.traces(amplitudes[:, None, None] + 0j)[1] * sources)
            radiated += solid_angle * (abs(plain + change) ** 2 - abs(plain) ** 2)
    echo = np.sum(mismatch * sources)
    assert abs(echo.imag) > 0.1 * abs(echo)
    assert K.real / (16 * np.pi**2) * radiated == pytest.approx(echo.imag, abs=3e-3 * abs(echo))
