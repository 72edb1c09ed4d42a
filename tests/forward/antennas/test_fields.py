"""Each kind of antenna over planes, against images and against empymod."""

import os
from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import FLAT, FREQUENCY, K, distance, fields, first_scene, small_case
from helpers.stacks import FERRITE, SNOW, SOIL, levels_of
from scipy.constants import mu_0
from scipy.special import hankel1, roots_legendre

from roughinv.forward.simple_fields import flat_reflection, incident_at_receivers
from roughinv.model.profile import Profile

# Compiling empymod's kernels takes far longer than running them uncompiled.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")

AIR = {"speed": FREQUENCY, "density": 1.0}
METAL = {"permittivity": 1.0, "conductivity": 1e10}
SOURCE = np.array([-0.4, 1.1, 0.0])
RECEIVERS = np.array([[x, 0.9 + 0.1 * x, 0.0] for x in (-0.9, -0.1, 0.3, 1.2)])
AXES = {"x": np.array([1.0, 0, 0]), "z": np.array([0, 0, 1.0])}


def survey(tolerance, **keys):
    return small_case(
        tolerance,
        sources=[{"kind": "line", "x": SOURCE[0], "y": SOURCE[1]}],
        receivers={"x": RECEIVERS[:, 0], "y": RECEIVERS[:, 1]},
        **keys,
    )


def plane(slope):
    return Profile(-2.0, 2.0, 0.0, lambda x: slope * x, 4.0, (slope, slope))


def over(slope, tolerance, **keys):
    """Over a span of flat ground if there is no slope, and otherwise with open ends."""
    if slope is None:
        return fields(survey(tolerance, **keys), FLAT)
    return fields(survey(tolerance, surface={}, **keys), plane(slope))


def normal(slope):
    return np.array([-(slope or 0), 1, 0]) / np.hypot(1, slope or 0)


def mirrored(vectors, slope):
    return vectors - 2 * (vectors @ normal(slope))[..., None] * normal(slope)


def spherical(offsets):
    r = np.linalg.norm(offsets, axis=-1)
    return np.exp(1j * K * r) / (4 * np.pi * r)


def dipole_field(offsets, sent, heard):
    r = np.linalg.norm(offsets, axis=-1)
    near, toward = 1j / (K * r) - 1 / (K * r) ** 2, offsets / r[:, None]
    radial = (toward @ sent) * (toward @ heard)
    return spherical(offsets) * ((1 + near) * (sent @ heard) - (1 + 3 * near) * radial)


def disc(radius, angle_deg):
    """Points and weights, in polar coordinates."""
    (u, weights), turn = roots_legendre(24), np.linspace(0, 2 * np.pi, 48, endpoint=False)
    rho, tilt = radius * (u[:, None] + 1) / 2, np.radians(angle_deg)
    across = rho * np.cos(turn)
    points = np.stack([across * np.cos(tilt), across * np.sin(tilt), rho * np.sin(turn)], -1)
    return points.reshape(-1, 3), np.repeat(weights * (u + 1) / 2 / len(turn), len(turn))


GROUNDS = [(None, 1e-4), (None, 1e-7), (0.0, 1e-4), (0.25, 1e-4), (-0.15, 1e-6)]


@pytest.mark.parametrize(("slope", "tolerance"), GROUNDS)
@pytest.mark.parametrize(("boundary", "sign"), [("soft", -1), ("hard", 1)])
def test_a_point_has_its_image(slope, tolerance, boundary, sign):
    keys = {"upper": AIR, "lower": {"boundary": boundary}, "antennas": {"kind": "point"}}
    image = sign * spherical(RECEIVERS - mirrored(SOURCE, slope))
    assert distance(over(slope, tolerance, **keys), image) < tolerance


@pytest.mark.parametrize("slope", [None, 0.2])
def test_a_point_over_a_fluid_of_the_same_speed_has_a_fainter_image(slope):
    keys = {"upper": AIR, "lower": {**AIR, "density": 3.0}, "antennas": {"kind": "point"}}
    image = spherical(RECEIVERS - mirrored(SOURCE, slope)) * (3 - 1) / (3 + 1)
    assert distance(over(slope, 1e-4, **keys), image) < 1e-4


@pytest.mark.parametrize(("slope", "tolerance"), GROUNDS[:4])
@pytest.mark.parametrize("axis", "zx")
def test_a_dipole_over_a_conductor_has_its_image(slope, tolerance, axis):
    keys = {"lower": {"boundary": "conductor"}, "antennas": {"kind": "dipole", "axis": axis}}
    offsets = RECEIVERS - mirrored(SOURCE, slope)
    image = dipole_field(offsets, -mirrored(AXES[axis], slope), AXES[axis])
    assert distance(over(slope, tolerance, **keys), image) < tolerance


@pytest.mark.parametrize(("slope", "radius"), [(None, 0.5), (0.2, 0.5), (None, 1.3)])
def test_a_piston_is_the_mean_of_its_points(slope, radius):
    piston = {"kind": "piston", "radius": radius, "angle_deg": 15.0}
    antennas = {"kind": "point", "source": piston}
    points, weights = disc(radius, 15.0)
    image = spherical(RECEIVERS[:, None] - mirrored(SOURCE + points, slope)) @ weights
    found = over(slope, 1e-4, upper=AIR, lower={"boundary": "hard"}, antennas=antennas)
    assert distance(found, image) < 1e-4


@pytest.mark.parametrize("slope", [None, 0.2])
def test_a_strip_is_the_mean_of_its_lines(slope):
    antennas = {"receiver": {"kind": "strip", "width": 0.8, "angle_deg": -20.0}}
    (u, weights), tilt = roots_legendre(20), np.radians(-20.0)
    points = RECEIVERS[:, None] + 0.4 * u[:, None] * [np.cos(tilt), np.sin(tilt), 0]
    r = np.linalg.norm(points - mirrored(SOURCE, slope), axis=-1)
    found = over(slope, 1e-5, lower={"boundary": "conductor"}, antennas=antennas)
    assert distance(found, -0.25j * hankel1(0, K * r) @ weights / 2) < 1e-5


def by_empymod(slope, axis, *media):
    """In the plane's own frame, where its z points down, under exp(+iωt) and for unit current."""
    import empymod

    up = normal(slope)
    frame = np.array([[up[1], -up[0], 0], [0, 0, 1], -up])
    moment = frame @ AXES[axis]
    depths = np.cumsum([0, *(layer["thickness"] * up[1] for layer in media[1:-1])])
    field = np.zeros(len(RECEIVERS), dtype=complex)
    for row, receiver in enumerate(RECEIVERS):
        for sent, heard in np.argwhere(np.outer(moment, moment)):
            field[row] += (moment[sent] * moment[heard]) * empymod.dipole(
                list(frame @ SOURCE),
                list(frame @ receiver),
                depth=list(depths),
                res=[1 / medium["conductivity"] for medium in media],
                freqtime=FREQUENCY,
                ab=10 * (heard + 1) + sent + 1,
                epermH=[medium["permittivity"] for medium in media],
                mpermH=[medium.get("permeability", 1) for medium in media],
                xdirect=None,
                ht="quad",
                htarg={"a": 1e-4, "b": 30, "pts_per_dec": 2000, "rtol": 1e-8},
                verb=0,
            )
    return field.conj() / (2j * np.pi * FREQUENCY * mu_0)


@pytest.mark.parametrize(
    ("slope", "axis", "permeability"),
    [(None, "z", 1), (None, "x", 1), (None, "x", 2), (0.25, "z", 1), (0.25, "x", 1)],
)
@pytest.mark.thorough
def test_a_dipole_over_soil_agrees_with_empymod(slope, axis, permeability):
    # A little loss above keeps empymod's integrand off its branch point.
    upper = {"permittivity": 1.0, "conductivity": 1e-3}
    lower = {"permittivity": 4.0, "conductivity": 0.01, "permeability": permeability}
    found = over(slope, 1e-4, upper=upper, lower=lower, antennas={"kind": "dipole", "axis": axis})
    assert distance(found, by_empymod(slope, axis, upper, lower)) < 1e-4


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("slope", "axis", "layers", "lower"),
    [
        (None, "z", [SNOW], SOIL),
        (None, "x", [FERRITE], METAL),
        (0.0, "x", [FERRITE, SNOW], SOIL),
        (0.15, "z", [SNOW], METAL),
    ],
)
def test_a_dipole_over_layers_agrees_with_empymod(slope, axis, layers, lower):
    upper = {"permittivity": 1.0, "conductivity": 1e-3}
    keys = {"upper": upper, "layers": layers, "antennas": {"kind": "dipole", "axis": axis}}
    keys["lower"] = {"boundary": "conductor"} if lower is METAL else lower
    case = survey(3e-4, **keys, surface={"length": 4.0} if slope is None else {})
    face = FLAT if slope is None else plane(slope)
    profile = Profile.stacked(replace(face, level=level) for level in levels_of(case))
    assert distance(fields(case, profile), by_empymod(slope, axis, upper, *layers, lower)) < 3e-4


@pytest.mark.parametrize("axis", "zx")
def test_a_dipoles_direct_wave_and_flat_echo(axis):
    case = survey(1e-4, lower={"boundary": "conductor"}, antennas={"kind": "dipole", "axis": axis})
    scene, along = first_scene(case), AXES[axis]
    direct = dipole_field(RECEIVERS - SOURCE, along, along)
    assert distance(incident_at_receivers(scene), direct) < 1e-7
    image = dipole_field(RECEIVERS - mirrored(SOURCE, 0), -along, along)
    assert distance(flat_reflection(replace(scene, span=(3, 4))), image) < 1e-5


def test_a_pistons_direct_wave():
    antennas = {"kind": "point", "receiver": {"kind": "piston", "radius": 0.3, "angle_deg": 40.0}}
    scene = first_scene(survey(1e-4, upper=AIR, lower={"boundary": "hard"}, antennas=antennas))
    points, weights = disc(0.3, 40.0)
    direct = spherical(RECEIVERS[:, None] + points - SOURCE) @ weights
    assert distance(incident_at_receivers(scene), direct) < 1e-5
