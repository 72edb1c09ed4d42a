"""The three-dimensional model keeps its tolerance, or says why it cannot."""

import numpy as np
import pytest
from helpers.areas import SIDE, area_case, fields, lattice, mounds, scene_over, survey
from helpers.physics import distance

import roughinv
from roughinv.forward.areal.areal_model import ArealModel
from roughinv.forward.areal.spectral.contour import Contour
from roughinv.study.realization import known_profile

PAIRS = survey(6e8, [-0.2, 0.5, 0.1], [[0.25, 0.4, -0.05], [-0.1, 0.4, 0.3]])


def rough(rms_height, correlation_length, side=SIDE):
    shape = {"kind": "gaussian", "rms_height": rms_height, "correlation_length": correlation_length}
    return {"length": side, "width": side, **shape}


@pytest.mark.parametrize("ground", ["soil", "hard"])
def test_it_measures_its_own_error(ground):
    case = area_case(ground)
    exact = fields(case, PAIRS, mounds(), 2e-5)
    for tolerance in 1e-2, 1e-3:
        found, error = ArealModel().simulate(scene_over(case, PAIRS), mounds(), tolerance)
        assert distance(found, exact) < 1.5 * error
        assert error <= tolerance


def test_a_steep_surface_is_said_to_be_too_steep():
    with pytest.warns(roughinv.AccuracyWarning, match="is not kept .* too steep"):
        values = roughinv.simulate(area_case("soft", surface=rough(0.05, 0.07)), PAIRS).values
    assert np.isfinite(values).all()


@pytest.mark.thorough
def test_the_error_of_slopes_over_one_is_not_made_light_of():
    x = np.linspace(-0.4, 0.4, 41)
    ridge = {"length": SIDE, "width": 1.5, "kind": "polyline", "x": x}
    case = area_case("hard", surface=ridge | {"height": 0.2 * np.cos(np.pi * x / SIDE) ** 8})
    assert ArealModel().simulate(scene_over(case, PAIRS), known_profile(case), 1e-2)[1] > 0.5


def test_moving_the_whole_survey_changes_nothing():
    shift, surface = np.array([30.0, -2.0, 7.0]), rough(0.01, 0.25)
    here = roughinv.simulate(area_case("sand", surface=surface), PAIRS).values
    surface |= dict(zip(("center", "level", "center_z"), shift, strict=True))
    receivers = np.array([PAIRS.receiver_x, PAIRS.receiver_y, PAIRS.receiver_z]).T
    moved = survey(6e8, np.add(shift, [-0.2, 0.5, 0.1]), shift + receivers)
    assert (
        distance(roughinv.simulate(area_case("sand", surface=surface), moved).values, here) < 1e-4
    )


@pytest.mark.parametrize(
    ("keys", "data", "message"),
    [
        ({}, survey(6e8, [0, 0.5, 0], [0.1, 0.01, 0.2]), "z = 0.2 m is too low"),
        ({}, survey(6e8, [0, -0.5, 0], [0.1, 0.4, 0.2]), "y = -0.5 m, z = 0 m is too low"),
        ({}, survey(6e8, [0, 0.5, 0], [0.1, 0.4, 5e9]), "memory.* very far from the rough ground"),
        ({"lower": {"conductivity": 1e4}}, PAIRS, "Give lower.boundary"),
        ({"surface": {"length": 2e3, "width": 2e3, "kind": "flat"}}, PAIRS, "too large for memory"),
    ],
)
def test_what_cannot_be_solved_is_refused_before_any_work(keys, data, message, monkeypatch):
    monkeypatch.delattr(Contour, "sent")
    with pytest.raises(roughinv.InputError, match=message):
        roughinv.simulate(area_case("soil", **{"surface": rough(0.01, 0.25)} | keys), data)


@pytest.mark.parametrize("surface", [{"length": 300, "width": 300}, {"width": 300}])
def test_an_inversion_too_large_for_memory_is_refused_before_any_solve(surface, monkeypatch):
    monkeypatch.delattr(ArealModel, "plan")
    places = lattice(300, 4, 0.5)
    data = survey([5e8, 7e8, 9e8], places, places)
    data = roughinv.Measurements(**{**vars(data), "values": np.exp(2e-8j * data.frequency)})
    with pytest.raises(
        roughinv.InputError, match=r"too large for memory.* splines.*surface\.width"
    ):
        roughinv.invert(area_case("soil", surface=surface), data)
