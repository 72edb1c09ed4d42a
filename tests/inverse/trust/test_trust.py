"""Tall surfaces, error bars and the verdict."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import FREQUENCY, small_case

import roughinv
from roughinv.examples import find_example
from roughinv.inverse.pipeline import reconstruct
from roughinv.inverse.starts.first_surfaces import Start
from roughinv.inverse.starts.ridge import brightest_ridge
from roughinv.inverse.starts.search import Search
from roughinv.model.editing.keys import with_keys
from roughinv.model.randomness import add_noise
from roughinv.model.results.reconstruction import Status


def random_case(height, **keys):
    settings = {
        "frequencies": FREQUENCY * np.linspace(1.0, 2.0, 6),
        "lower": {"permittivity": 3.0},
        "surface": {
            "length": 7.0,
            "kind": "gaussian",
            "rms_height": height,
            "correlation_length": 0.8,
            "taper": 0.5,
        },
        "sources": [{"kind": "plane"}],
        "receivers": {"x": np.linspace(-5, 5, 61), "y": 2.5},
        "noise": {"level": 0.05},
    }
    return small_case(3e-3, **{**settings, **keys})


@pytest.fixture(scope="module")
def tall():
    case = random_case(0.3, seed=2)
    return case, roughinv.simulate(case)


def test_a_ridge_keeps_its_course_across_a_gap():
    rows = np.rint(40 + 30 * np.sin(np.linspace(0, np.pi, 60)) ** 2).astype(int)
    score = np.zeros((60, 81))
    score[np.arange(60), rows] = 1
    score[10:20] = 0
    score[14, 5] = 1
    found = brightest_ridge(score, aspect=2.0, stiffness=0.05)
    assert np.array_equal(found[20:], rows[20:])
    assert np.abs(found - rows).max() <= 4


@pytest.mark.thorough
def test_a_tall_surface_is_recovered(tall):
    result = roughinv.invert(*tall)
    assert result.status == "fits"
    assert result.error < 0.01


@pytest.mark.thorough
def test_a_stalled_flat_start_is_retried(tall, monkeypatch):
    monkeypatch.setattr("roughinv.inverse.starts.search.FLAT_START", np.inf)
    assert roughinv.invert(*tall).error < 0.01


@pytest.mark.thorough
def test_a_surface_on_the_wrong_cycle_is_not_passed_off_as_noise(tall, monkeypatch):
    monkeypatch.setattr(
        Search, "_starts", lambda self, _: [Start.flat(self._problem.unknowns, 6.0)]
    )
    result = roughinv.invert(*tall)
    assert result.error > 0.1
    assert result.status == "poor_fit"


@pytest.mark.thorough
def test_pure_noise_does_not_fit():
    case = random_case(0.0, frequencies=FREQUENCY * np.array([1.0, 1.3]))
    data = roughinv.simulate(case)
    noise = add_noise(data.values, 1.0, 5, 0) - data.values
    assert roughinv.invert(case, replace(data, values=noise)).status == "poor_fit"


def test_heavy_noise_at_one_frequency_cannot_rule_out_a_wrong_cycle():
    result = roughinv.run(random_case(0.12, frequencies=1.5 * FREQUENCY, noise={"level": 0.4}))
    assert result.status == "poor_fit"
    assert "Add frequencies" in result.message


@pytest.mark.thorough
def test_a_large_residual_among_few_data_cannot_be_told_from_noise():
    few = {"x": np.linspace(-5, 5, 8), "y": 2.5}
    result = roughinv.run(random_case(0.03, receivers=few, noise={"level": 0.6}))
    assert result.status == "poor_fit"
    assert "only 48 measurements" in result.message


@pytest.mark.thorough
def test_a_gentle_surface_must_explain_more_than_flat_ground_does():
    case = random_case(0.003, noise={"level": 0.01})
    data = roughinv.simulate(case)
    assert roughinv.invert(case, data).status == "fits"
    # Fringes in frequency, as from a second echo, are no smooth error of the model.
    fringes = 1 + 0.05 * np.exp(
        9j * data.receiver_x + 2j * np.pi * 2.3 * data.frequency / FREQUENCY
    )
    result = roughinv.invert(case, replace(data, values=data.values * fringes))
    assert result.status == "poor_fit"
    assert "flat ground leaves" in result.message


def deviation(run, x):
    return np.linalg.norm(run.basis.combine(run.covariance_factor, x), axis=1)


def test_the_band_covers_the_truth_as_often_as_it_claims():
    x, inside = np.linspace(-3.5, 3.5, 141), []
    for seed in range(8):
        case = random_case(
            0.05, seed=seed, noise={"level": 0.15}, frequencies=FREQUENCY * np.array([1, 1.3, 1.6])
        )
        data = roughinv.simulate(case)
        run = reconstruct(case, replace(data, truth=None))
        assert run.status is Status.FITS
        inside.append(
            np.abs(run.profile.height(x) - data.truth.height(x)) < 1.96 * deviation(run, x)
        )
    assert 0.88 < np.mean(inside) < 0.995


def test_uncertainty_grows_where_the_survey_does_not_see():
    beam = {"kind": "tapered", "width": 1.5, "x": -2.5}
    case = with_keys(random_case(0.04, sources=[beam]), {"forward.tolerance": 1e-2})
    run = reconstruct(case, roughinv.simulate(case))
    lit, dark = deviation(run, np.array([-2.0, 2.5]))
    assert dark > 20 * lit


def sparse_survey(*settings):
    sparse = ["receivers.x.step=1", "forward.tolerance=1e-2", "study={}", *settings]
    return roughinv.run(roughinv.load_case(find_example("paper-receivers").files[0], sparse))


@pytest.mark.thorough
@pytest.mark.parametrize("noise", [0.02, 0.2])
def test_a_tall_surface_from_sparse_receivers_is_right_or_marked(noise, monkeypatch):
    monkeypatch.setattr("roughinv.inverse.starts.search._MOST_ATTEMPTS", 3)
    result = sparse_survey("surface.rms_height=0.18", f"noise.level={noise}")
    assert (result.status == "fits") == (result.error < 0.1)


def test_a_lower_one_from_the_same_receivers_fits():
    result = sparse_survey("noise.level=0.2")
    assert result.status == "fits"
    assert result.error < 0.1
