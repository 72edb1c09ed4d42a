"""Small inversions over an area, from start to verdict."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers.areas import SIDE, area_case, lattice, survey

import roughinv
from roughinv.forward.scene import split_by_frequency
from roughinv.forward.simple_fields import flat_reflection, incident_at_receivers
from roughinv.inverse.areal.depth_map import depth_map

SHAPE = {"kind": "gaussian", "rms_height": 0.015, "correlation_length": 0.25}
KNOWN = {"noise": {"level": 0.01}, "forward": {"tolerance": 0.01}}
ARRAY = survey([3e8, 4.5e8, 6e8], lattice(0.6, 2, 0.45)[:, None], lattice(0.9, 6, 0.35))
CASE = area_case("sand", forward={"tolerance": 0.01})


@pytest.fixture(scope="module")
def data():
    surface = {"length": SIDE, "width": SIDE, **SHAPE, "taper": 0.8}
    return roughinv.simulate(area_case("sand", surface=surface, **KNOWN), ARRAY)


def in_band(result, half_side):
    x = np.linspace(-half_side, half_side, 21)
    miss = result.height(x[:, None], x) - result.data.truth.height(x[:, None], x)
    return np.mean(np.abs(miss) < 1.96 * result.std(x[:, None], x))


def test_an_array_recovers_a_patch(data):
    result = roughinv.invert(CASE, data)
    assert (result.status, result.message) == ("fits", "")
    assert result.error < 0.1
    assert in_band(result, 0.39) > 0.8
    assert result.noise_level == pytest.approx(0.01, rel=0.3)


def test_conjugated_data_do_not_fit_and_the_cause_is_named(data):
    lowest = data.select(data.frequency < 4e8)
    result = roughinv.invert(CASE, replace(lowest, values=lowest.values.conj()))
    assert result.status == "poor_fit"
    assert "look conjugated" in result.message


@pytest.mark.thorough
def test_a_smooth_error_of_the_model_makes_no_ripples(data):
    error = 0.06 * (data.frequency / 6e8) ** 2 * (1j * np.cos(3 * data.receiver_z) - 1)
    result = roughinv.invert(CASE, replace(data, values=data.values * np.exp(error)))
    assert result.status == "fits"
    assert result.error < 0.2
    assert in_band(result, 0.39) > 0.8
    assert result.model_error == pytest.approx(np.sqrt(np.mean(np.abs(error) ** 2)), rel=0.4)


def test_a_wrong_level_is_remarked_on_and_is_in_the_band(data):
    surface = {"length": SIDE, "width": SIDE, "level": 0.007}
    result = roughinv.invert(area_case("sand", surface=surface, **KNOWN), data)
    found = re.search(r"come late, as if all the ground were ([\d.]+) mm lower", result.message)
    # The surface itself sinks by the rest.
    assert 2 < float(found[1]) < 8
    assert in_band(result, 0.39) > 0.8


@pytest.mark.thorough
def test_echoes_that_are_too_weak_do_not_roughen_the_surface(data):
    result = roughinv.invert(CASE, replace(data, values=0.75 * data.values))
    assert result.status == "poor_fit"
    assert re.search(r"are 0.7[4-6] times as strong", result.message)
    assert result.roughness["Sdq"].value < 1.2 * roughinv.invert(CASE, data).roughness["Sdq"].value


@pytest.mark.thorough
def test_ground_that_is_rough_past_its_rectangle_is_a_poor_fit_and_no_error():
    places = lattice(1.2, 7, 0.2)
    raster = survey([3e8, 5e8], places, places)
    surface = {"length": 2, "width": 2, "level": -0.12, **SHAPE}
    data = roughinv.simulate(area_case("sand", surface=surface, **KNOWN), raster)
    assert roughinv.invert(CASE, data).status == "poor_fit"


@pytest.mark.thorough
def test_a_wild_reading_is_set_aside_and_placed_in_z(data):
    result = roughinv.invert(
        CASE, replace(data, values=data.values + (np.arange(len(data)) == 200))
    )
    assert np.flatnonzero(result.set_aside).tolist() == [200]
    assert f"z = {data.receiver_z[200]:.8g} m" in result.message
    assert (result.status, result.error < 0.1) == ("fits", True)


@pytest.mark.thorough
def test_a_gain_and_the_medium_are_fitted_to_total_fields(data):
    total = data.values.copy()
    for scene in split_by_frequency(CASE, data):
        total[scene.rows] += incident_at_receivers(scene)
    lower = {"speed": CASE.lower.speed, "density": 1.5}
    case = area_case("sand", lower=lower, inversion={"estimate": ["gain", "density"]}, **KNOWN)
    result = roughinv.invert(case, replace(data, values=(2 - 1j) * total, total=True))
    assert result.estimates["density"].value == pytest.approx(1.8, abs=0.04)
    assert result.gain == pytest.approx(2 - 1j, rel=0.01)
    assert (result.status, result.error < 0.12) == ("fits", True)


@pytest.mark.thorough
def test_a_moving_pair_finds_open_ground_at_no_stated_level():
    places = lattice(0.7, 8, 0.1)
    raster = survey(np.linspace(3e8, 6e8, 4), places, np.add(places, [0.08, 0, 0]))
    surface = {"width": 1, "level": -0.27, **SHAPE, "correlation_length": 0.35}
    data = roughinv.simulate(area_case("soil", surface=surface, noise={"level": 0.01}), raster)
    result = roughinv.invert(area_case("soil", surface={}), data)
    assert (result.status, result.error < 0.1) == ("fits", True)
    assert in_band(result, 0.35) > 0.8
    assert np.isnan(result.height(0, 2))


def test_echoes_delays_give_a_sloping_plane():
    case, places = area_case("hard", surface={"width": 1}), lattice(1, 5, 1.0)
    apart = np.array([0, 0, 0.1])
    data = survey(np.linspace(4e8, 12e8, 17), places, places + apart)
    # Antennas that sink towards +x over level ground hear what these would over a rising one.
    sunk = places - np.outer(0.2 + 0.05 * places[:, 0] - 0.03 * places[:, 2], [0, 1, 0])
    scenes = split_by_frequency(area_case("hard"), survey(data.frequencies, sunk, sunk + apart))
    values = np.concatenate([flat_reflection(scene, 1e-2) for scene in scenes])
    plane = depth_map(case, replace(data, values=values)).plane((-0.5, 0.5), (-0.45, 0.55))
    assert plane.level == pytest.approx(0.2, abs=0.01)
    assert plane.tilt == pytest.approx((0.05, -0.03), abs=0.012)
