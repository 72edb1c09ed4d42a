"""Layered problems, and the closed form of flat ones. One wavelength in vacuum is 1 m."""

from dataclasses import replace

import numpy as np
from helpers.physics import FREQUENCY, K, small_case
from scipy.constants import epsilon_0
from scipy.special import jv, roots_legendre

from roughinv.forward.scene import split_by_frequency
from roughinv.model.data.survey import planned_survey
from roughinv.model.profile import Profile

AIR = {"speed": FREQUENCY, "density": 1.0}
SNOW = {"permittivity": 2.0, "conductivity": 0.004, "thickness": 0.45}
FERRITE = {"permittivity": 1.5, "permeability": 2.0, "conductivity": 0.005, "thickness": 0.35}
SOIL = {"permittivity": 5.0, "conductivity": 0.01}
MUD = {"speed": 0.8 * FREQUENCY, "density": 1.8, "attenuation": 0.6, "thickness": 0.45}
SAND = {"speed": 1.2 * FREQUENCY, "density": 2.5, "attenuation": 0.3}
REACTIVE = {"boundary": "impedance", "impedance": [0.6, 0.4]}
STACKS = {
    "TE": {"layers": [SNOW], "lower": SOIL},
    "TM": {"layers": [SNOW], "lower": SOIL, "polarization": "TM"},
    "three, TE": {"layers": [FERRITE, SNOW], "lower": SOIL},
    "three, TM": {"layers": [FERRITE, SNOW], "lower": SOIL, "polarization": "TM"},
    "conductor, TE": {"layers": [SNOW], "lower": {"boundary": "conductor"}},
    "conductor, TM": {"layers": [SNOW], "lower": {"boundary": "conductor"}, "polarization": "TM"},
    "impedance, TE": {"layers": [FERRITE], "lower": REACTIVE},
    "impedance, TM": {"layers": [FERRITE], "lower": REACTIVE, "polarization": "TM"},
    "sound": {"upper": AIR, "layers": [MUD], "lower": SAND},
    "soft": {"upper": AIR, "layers": [MUD], "lower": {"boundary": "soft"}},
    "hard": {"upper": AIR, "layers": [MUD], "lower": {"boundary": "hard"}},
    "impedance, sound": {"upper": AIR, "layers": [MUD], "lower": REACTIVE},
}


def levels_of(case):
    return -np.cumsum([0.0, *(layer.thickness for layer in case.layers)])


def ground(case, height=0.08):
    """Other hills on each interface, over the case's span or with open ends."""
    half, tails = (case.surface.length / 2, None) if case.surface.length else (30.0, (0.0, 0.0))

    def face(n, level):
        def shape(x):
            return height * np.exp(-((x / 0.45) ** 2)) * np.cos((3 - n) * x + 1 + 2 * n)

        return Profile(-half, half, level, shape, 0.02, tails)

    return Profile.stacked(face(*each) for each in enumerate(levels_of(case)))


def stack_case(name, tolerance, **keys):
    return small_case(tolerance, **{**STACKS[name], **keys})


def scene_over(case, profile, rounds=None):
    return replace(split_by_frequency(case, planned_survey(case), profile)[0], rounds=rounds)


def _wave(medium, polarization):
    """k, and the w for which ∂u/∂y over w is continuous."""
    if medium.speed:
        return K * FREQUENCY / medium.speed + 1j * (medium.attenuation or 0), medium.density
    epsilon = medium.permittivity + 1j * medium.conductivity / (2 * np.pi * FREQUENCY * epsilon_0)
    weight = medium.permeability if polarization == "TE" else epsilon
    return K * np.sqrt(epsilon * medium.permeability), weight


def _vertical(k, xi):
    return 1j * np.sqrt(xi**2 - k**2 - 1e-300j)


def reflection(case, xi):
    """Of a plane wave: transfer matrices carry u and its flux from the bottom up."""
    (k1, w1), lower = _wave(case.upper, case.polarization), case.lower
    magnetic = case.polarization == "TM" and not case.upper.speed
    if lower.boundary == "impedance":
        impedance = complex(*lower.impedance)
        u, flux = 1, -1j * k1 / w1 * (impedance if magnetic else 1 / impedance)
    elif lower.boundary:
        vanishes = lower.boundary == "soft" or (lower.boundary == "conductor" and not magnetic)
        u, flux = (0, 1) if vanishes else (1, 0)
    else:
        k, w = _wave(lower, case.polarization)
        u, flux = 1, -1j * _vertical(k, xi) / w
    for layer in reversed(case.layers):
        k, w = _wave(layer, case.polarization)
        beta = _vertical(k, xi)
        tangent = np.tan(beta * layer.thickness)
        u, flux = u + tangent * w / beta * flux, flux - tangent * beta / w * u
    own = 1j * _vertical(k1, xi) / w1 * u
    return (own + flux) / (own - flux)


def flat_echo(case, coefficient=reflection):
    """Of the case's one source, a line, a point or an upright piston, by Sommerfeld's integral."""
    (source,), (x, y) = case.sources, case.receivers.points()
    k, along, up = _wave(case.upper, case.polarization)[0], x - source.x, y + source.y
    nodes, weights = roots_legendre(16)
    last, dip = abs(k) + 25 / up.min(), 0.2
    edges = np.arange(0, last, 0.05)
    t = (edges[:, None] + 0.025 * (nodes + 1)).ravel()
    # The path dips under the poles of guided waves.
    xi = t - 1j * dip * np.tanh(t / dip)
    step = np.tile(0.025 * weights, len(edges)) * (1 - 1j * (1 - np.tanh(t / dip) ** 2))
    beta, kind = _vertical(k, xi), case.antennas.kind or "line"
    phase = np.outer(along, xi)
    spread = 2 * np.cos(phase) if kind == "line" else xi * jv(0, phase)
    if kind == "piston":
        spread *= (2 * jv(1, xi * case.antennas.radius) / (xi * case.antennas.radius)) ** 2
    waves = spread * np.exp(1j * np.outer(up, beta))
    return 0.25j / np.pi * waves @ (coefficient(case, xi) * step / beta)
