"""The three-dimensional model against images, and against the solver for profiles."""

import numpy as np
import pytest
from helpers.areas import FLUID, GROUNDS, area_case, fields, scene_over, survey
from helpers.physics import distance
from scipy.constants import speed_of_light

import roughinv
from roughinv.forward.simple_fields import flat_reflection, incident_at_receivers
from roughinv.model.areal.terrain import Terrain

FREQUENCY = 5e8
K = 2 * np.pi * FREQUENCY / speed_of_light
SOURCE = np.array([-0.1, 0.4, 0.05])
RECEIVERS = np.array([[0.1, 0.35, -0.1], [-0.05, 0.5, 0.2], [0.2, 0.4, 0.15]])
AXES = {"x": np.array([1.0, 0, 0]), "z": np.array([0, 0, 1.0])}


def green(offsets, sent=None, heard=None):
    """With two axes, the dipole's."""
    r = np.linalg.norm(offsets, axis=1)
    scalar, unit = np.exp(1j * K * r) / (4 * np.pi * r), offsets / r[:, None]
    if sent is None:
        return scalar
    parallel, radial = sent @ heard, (unit @ sent) * (unit @ heard)
    return scalar * (parallel - radial + (parallel - 3 * radial) * (1j * K * r - 1) / (K * r) ** 2)


def image(ground, tilt, sent="z", heard="z"):
    normal = np.array([-tilt[0], 1, -tilt[1]]) / np.hypot(1, np.hypot(*tilt))
    mirror = np.eye(3) - 2 * np.outer(normal, normal)
    if ground == "conductor":
        return green(RECEIVERS - mirror @ SOURCE, -mirror @ AXES[sent], AXES[heard])
    return green(RECEIVERS - mirror @ SOURCE) * (1 if ground == "hard" else -1)


def crossed(sent, heard):
    return {
        "source": {"kind": "dipole", "axis": sent},
        "receiver": {"kind": "dipole", "axis": heard},
    }


@pytest.mark.parametrize("axes", ["zz", "xx", "xz"])
def test_dipoles_over_a_flat_conductor_see_their_images_and_each_other(axes):
    case = area_case("conductor", antennas=crossed(*axes))
    scene = scene_over(case, survey(FREQUENCY, SOURCE, RECEIVERS))
    assert distance(flat_reflection(scene, 1e-7), image("conductor", (0, 0), *axes)) < 1e-6
    direct = green(RECEIVERS - SOURCE, AXES[axes[0]], AXES[axes[1]])
    assert distance(incident_at_receivers(scene), direct) < 1e-12


PISTONS = {
    "source": {"kind": "piston", "radius": 0.08, "angle_deg": 20},
    "receiver": {"kind": "piston", "radius": 0.05, "angle_deg": -10},
}


@pytest.mark.parametrize(
    ("ground", "keys"),
    [
        *((name, {}) for name in GROUNDS),
        ("soil", {"antennas": {"kind": "dipole", "axis": "x"}, "polarization": "TM"}),
        ("sand", {"antennas": PISTONS}),
    ],
)
def test_flat_ground_and_the_direct_wave_are_those_of_a_profile(ground, keys):
    data = survey(FREQUENCY, SOURCE * [1, 1, 0], RECEIVERS[::2] * [1, 1, 0])
    areal = scene_over(area_case(ground, **keys), data)
    plain = scene_over(area_case(ground, **keys, surface={"length": 1}), data)
    assert distance(flat_reflection(areal), flat_reflection(plain)) < 1e-4
    assert distance(incident_at_receivers(areal), incident_at_receivers(plain)) < 1e-6


@pytest.mark.parametrize("ground", ["conductor", "hard", "soft"])
def test_a_tilted_plane_gives_its_image(ground):
    """To the model this is rough ground, since it is solved about a level one."""
    plane = Terrain.level_over((-1, 1), (-1, 1), 0.0, True, tilt := (0.08, -0.05))
    case = area_case(ground, surface={"width": 1})
    found = fields(case, survey(FREQUENCY, SOURCE, RECEIVERS), plane, 3e-3)
    assert distance(found, image(ground, tilt)) < 6e-3 < distance(found, image(ground, (0, 0))) / 5


def test_a_tilted_plane_of_sand_gives_the_echo_of_a_level_one_to_antennas_tilted_with_it():
    plane = Terrain.level_over((-1, 1), (-1, 1), 0.0, True, (0.1, 0.0))
    turn = np.array([[1, 0.1, 0], [-0.1, 1, 0], [0, 0, np.hypot(1, 0.1)]]) / np.hypot(1, 0.1)
    turned = survey(FREQUENCY, turn @ SOURCE, RECEIVERS @ turn.T)
    case = area_case("sand", surface={"width": 1})
    found = fields(case, survey(FREQUENCY, SOURCE, RECEIVERS), plane, 3e-3)
    assert distance(found, flat_reflection(scene_over(area_case("sand"), turned))) < 6e-3


@pytest.mark.parametrize(
    ("ground", "antennas"),
    [
        ("soil", {"kind": "dipole"}),
        pytest.param("soil", {"kind": "dipole", "axis": "x"}, marks=pytest.mark.thorough),
        pytest.param("conductor", {"kind": "dipole"}, marks=pytest.mark.thorough),
        pytest.param("sand", PISTONS, marks=pytest.mark.thorough),
    ],
)
def test_a_long_ridge_gives_what_its_profile_does(ground, antennas):
    x = np.linspace(-0.5, 0.5, 101)
    heights = 0.06 * np.cos(np.pi * x) ** 4 * np.cos(5 * x + 0.7)
    ridge = {"length": 1, "kind": "polyline", "x": x, "height": heights}
    data = survey(FREQUENCY, [-0.1, 0.4, 0], [[along, 0.35, 0] for along in (-0.3, 0.1, 0.4)])

    def simulated(surface):
        case = area_case(ground, antennas=antennas, surface=surface, forward={"tolerance": 3e-3})
        return roughinv.simulate(case, data).values

    expected = simulated(ridge)
    assert distance(simulated(ridge | {"width": 6}), expected) < 1e-2
    assert distance(simulated({"length": 1, "kind": "flat"}), expected) > 0.3


def test_equal_media_return_nothing_and_no_warning():
    surface = {"length": 0.8, "width": 0.8, "kind": "gaussian"}
    surface |= {"rms_height": 0.01, "correlation_length": 0.3}
    case = area_case("sand", lower=FLUID, surface=surface)
    values = roughinv.simulate(case, survey(FREQUENCY, SOURCE, RECEIVERS)).values
    assert np.abs(values).max() < 1e-5 * np.abs(image("hard", (0, 0))).min()
