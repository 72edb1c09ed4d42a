"""Small problems over an area. Light and sound share a speed, so one geometry serves both."""

import numpy as np
from scipy.constants import speed_of_light

import roughinv
from roughinv.forward.areal.areal_model import ArealModel
from roughinv.forward.scene import split_by_frequency
from roughinv.model.areal.terrain import Sheet, Terrain
from roughinv.model.case.sources import line_sources

FLUID = {"speed": speed_of_light, "density": 1.0}
DIPOLE, POINT = {"antennas": {"kind": "dipole"}}, {"antennas": {"kind": "point"}, "upper": FLUID}
GROUNDS = {
    "soil": DIPOLE | {"lower": {"permittivity": 4, "conductivity": 0.01}},
    "magnetic": DIPOLE | {"lower": {"permittivity": 2, "permeability": 1.6}},
    "conductor": DIPOLE | {"lower": {"boundary": "conductor"}},
    "sand": POINT | {"lower": {"speed": 0.7 * speed_of_light, "density": 1.8}},
    "soft": POINT | {"lower": {"boundary": "soft"}},
    "hard": POINT | {"lower": {"boundary": "hard"}},
    "impedance": POINT | {"lower": {"boundary": "impedance", "impedance": (1.5, 1.0)}},
}
SIDE = 0.8


def area_case(ground, **keys):
    return roughinv.Case(**{"surface": {"length": SIDE, "width": SIDE}} | GROUNDS[ground] | keys)


def survey(frequencies, sources, receivers):
    """Rows of x, y and z, which are broadcast against each other and paired."""
    sources, receivers = np.broadcast_arrays(np.atleast_2d(sources), np.atleast_2d(receivers))
    number, placed = line_sources(*sources.reshape(-1, 3).T.astype(float))
    x, y, z = receivers.reshape(-1, 3).T
    column = np.reshape(frequencies, (-1, 1))
    return roughinv.Measurements(column, number, x, y, 0j, placed, receiver_z=z)


def lattice(side, count, y):
    x, z = np.meshgrid(*[np.linspace(-side / 2, side / 2, count)] * 2)
    return np.stack([x, y + 0 * x, z], axis=-1).reshape(-1, 3)


def mounds(height=0.03):
    """A hill beside a hollow, with no symmetry. Its greatest slope is 12 times the height."""
    x = np.linspace(-SIDE / 2, SIDE / 2, 41)
    fade, z = np.cos(np.pi * x / SIDE) ** 2, x[None]
    heights = 1.3 * height * np.outer(fade, fade) * np.sin(7 * x[:, None] + 4 * z + 0.6)
    return Terrain.of(Sheet.through(x, x, heights, 5), 0.0, 0.02)


def scene_over(case, data, ground=None):
    (scene,) = split_by_frequency(case, data, ground)
    return scene


def fields(case, data, ground, tolerance=1e-3):
    """From one plan, without a simulation's refinement."""
    solver = ArealModel().plan(scene_over(case, data, ground), ground, tolerance)
    return solver.solve(ground).fields
