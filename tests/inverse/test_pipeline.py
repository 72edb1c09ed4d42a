from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from helpers.physics import FREQUENCY, HILLS, LINE, distance, fields, measurements, small_case

import roughinv
from roughinv.inverse.pipeline import reconstruct
from roughinv.model.case.sources import LineSource
from roughinv.model.data.measurements import Measurements
from roughinv.model.profile import relative_error
from roughinv.model.randomness import add_noise
from roughinv.model.results.reconstruction import Status

EXAMPLES = files("roughinv") / "examples"
BAND = FREQUENCY * np.linspace(0.8, 2.0, 7)


@pytest.fixture(scope="module")
def survey():
    receivers = {"x": np.linspace(-2.5, 2.5, 41), "y": 0.9}
    case = small_case(
        1e-4, frequencies=BAND, sources=[LINE, {**LINE, "x": 1.0}], receivers=receivers
    )
    return case, measurements(case)


def error_of(result):
    return relative_error(result.profile, HILLS, (-2.0, 2.0))


@pytest.mark.parametrize("name", ["te", "tm"])
def test_surveys_from_a_finite_element_solver(name):
    case = roughinv.load_case(EXAMPLES / "fem" / f"{name}.toml")
    result = roughinv.invert(case, roughinv.read_data(EXAMPLES / "fem" / f"{name}.csv"))
    assert result.error < 0.008
    assert result.noise_level == pytest.approx(0.02, rel=0.05)
    assert result.status == "fits"


def test_the_first_example_of_the_paper():
    assert roughinv.run(roughinv.load_case(EXAMPLES / "convergence.toml")).error < 0.006


@pytest.mark.parametrize(("level", "bound"), [(0.0, 0.002), (0.05, 0.03), (0.3, 0.15)])
def test_the_noise_level_is_found_from_the_data(survey, level, bound):
    case, data = survey
    result = reconstruct(case, replace(data, values=add_noise(data.values, level, 0, 0)))
    assert result.noise_level == pytest.approx(level, rel=0.1, abs=1e-3)
    assert error_of(result) < bound
    assert result.status is Status.FITS


def test_additive_noise_is_weighted_as_such(survey):
    case, data = survey
    noise = np.random.default_rng(0).normal(size=(len(data), 2)) @ [1, 1j] / np.sqrt(2)
    size = np.sqrt(np.mean(np.abs(data.values) ** 2))
    result = reconstruct(case, replace(data, values=data.values + 0.05 * size * noise))
    assert distance(result.fitted, data.values) < 0.015
    assert error_of(result) < 0.03


def test_rows_may_come_in_any_order_and_with_gaps(survey):
    case, data = survey
    kept = data.select(np.random.default_rng(0).permutation(len(data))[: len(data) // 2])
    result = reconstruct(case, kept)
    assert error_of(result) < 0.003
    assert distance(result.fitted, kept.values) < 1e-3


def test_a_moving_pair_of_antennas():
    x, case = np.linspace(-2, 2, 21), small_case(1e-3)
    sources = tuple(LineSource(x=at, y=0.8) for at in x)
    plan = Measurements(BAND[:, None], np.arange(21), x + 0.1, 0.8, 0, sources)
    data = replace(plan, values=fields(case, HILLS, plan))
    assert error_of(reconstruct(case, data)) < 0.01


def test_the_answer_scales_from_metres_to_microns():
    def heights(unit):
        case = small_case(
            1e-4,
            frequencies=BAND / unit,
            lower={"permittivity": 4.0, "conductivity": 0.005 / unit},
            surface={"length": 4 * unit, "center": 7 * unit, "level": -unit, "kind": "gaussian",
                     "rms_height": 0.04 * unit, "correlation_length": 0.5 * unit},
            sources=[{"kind": "line", "x": 7 * unit, "y": 0.5 * unit}],
            receivers={"x": np.linspace(4, 10, 31) * unit, "y": 0.0},
            noise={"level": 0.05},
        )  # fmt: skip
        return roughinv.run(case).height(np.linspace(5, 9, 101) * unit) / unit + 1

    assert distance(heights(1e-6), heights(1.0)) < 1e-4


@pytest.mark.thorough
def test_data_of_another_polarization_do_not_fit(survey):
    case, data = survey
    result = reconstruct(case.model_copy(update={"polarization": "TM"}), data)
    assert result.status is Status.POOR_FIT
    assert "polarization" in result.message
