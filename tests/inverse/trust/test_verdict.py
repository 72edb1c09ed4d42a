"""What the verdict lets pass, what it does not, and what it says that it cannot tell."""

import numpy as np
import pytest
from helpers.mistakes import in_band, survey, times

import roughinv
from roughinv.model.editing.keys import with_keys


@pytest.mark.parametrize("rms_height", [0.002, 0.04])
@pytest.mark.thorough
def test_data_a_few_per_cent_off_the_model_still_fit(rms_height):
    case, data = survey(rms_height=rms_height)
    band, x = data.frequency / data.frequency.max(), data.receiver_x
    error = 0.04 * np.cos(5 * band + 0.8 * x) + 0.04j * np.sin(4 * band - 0.6 * x + data.source)
    result = roughinv.invert(case, times(data, 1 + error))
    assert (result.status, result.findings) == ("fits", ())
    assert result.model_error == pytest.approx(0.04, rel=0.4)
    assert in_band(result) > 0.8


@pytest.mark.thorough
def test_a_wrong_cycle_with_a_small_residual_fails_to_predict_half_of_the_band():
    case = roughinv.Case(
        seed=54,
        frequencies=np.linspace(3e8, 7e8, 9),
        lower={"permittivity": 4},
        surface={"length": 10, "kind": "gaussian", "rms_height": 0.169, "correlation_length": 0.7},
        sources=[{"kind": "tapered", "width": 3.0}],
        receivers={"x": np.arange(-7, 7.01, 0.65), "y": 3.0},
        noise={"level": 0.01},
        forward={"tolerance": 1e-3},
        inversion={"check": False},
    )
    result = roughinv.run(case)
    assert result.error > 0.1
    assert result.misfit < 0.08
    assert result.status == "poor_fit"
    assert "predicts the other half" in result.message


def test_one_frequency_leaves_nothing_to_predict():
    case, data = survey()
    result = roughinv.invert(with_keys(case, {"frequencies": data.frequencies[1]}), data)
    assert result.status == "fits"
    assert "too few to test the surface on any that were left out" in result.message


def test_dipoles_described_as_lines_make_the_antennas_a_suspect():
    case, _ = survey()
    ground = {"length": 4.0, "kind": "gaussian", "rms_height": 0.02, "correlation_length": 0.5}
    keys = {"surface": ground, "frequencies": [1.2e8, 1.8e8], "forward.tolerance": 1e-2}
    case = with_keys(case, keys | {"receivers.y": 2.5, "lower": {"boundary": "conductor"}})
    data = roughinv.simulate(with_keys(case, {"antennas.kind": "dipole"}))
    result = roughinv.invert(case, data)
    assert (result.status, result.findings) == ("poor_fit", ())
    assert "Suspect antennas.kind" in result.message


@pytest.mark.thorough
def test_a_fitted_permittivity_is_within_its_error_bar_even_without_noise():
    sigmas = []
    for seed in range(6):
        case, data = survey(seed, noise=0.01 * (seed % 2))
        result = roughinv.invert(with_keys(case, {"inversion.estimate": ["permittivity"]}), data)
        value, std = result.estimates["permittivity"]
        assert std < 0.03
        sigmas.append((value - 3.0) / std)
    assert np.abs(sigmas).max() < 2.5
