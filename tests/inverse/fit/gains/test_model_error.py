"""Data that differ from the model by more than noise."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.open_ground import (
    BAND,
    ROUGH,
    X,
    errors,
    ground_case,
    rms,
    scan,
    share_in_band,
    with_smooth_error,
)

import roughinv
from roughinv import InputError
from roughinv.inverse.fit.gains.model_error import excess_variance

SPAN = {**ROUGH, "length": 1.6, "taper": 0.2}


@pytest.fixture(scope="module")
def clean():
    return roughinv.simulate(ground_case(surface=SPAN), scan())


def test_clean_data_show_no_model_error(clean):
    assert roughinv.invert(ground_case(surface=SPAN), clean).model_error == 0


@pytest.mark.parametrize("size", [0.02, 0.05])
@pytest.mark.thorough
def test_a_smooth_error_is_measured_and_makes_no_ripples(clean, size, tmp_path):
    result = roughinv.invert(ground_case(surface=SPAN), with_smooth_error(clean, size))
    assert result.status == "fits"
    assert size / 2 < result.model_error < 3 * size
    assert rms(errors(result)) < 0.02 * size
    # Waves of the shortest wavelength, 0.3 m, have second differences as large as themselves.
    assert rms(np.diff(errors(result), 2)) < 0.7 * rms(errors(result))
    assert share_in_band(result) >= 0.85
    result.save(tmp_path / "r.h5")
    assert roughinv.load_result(tmp_path / "r.h5").model_error == result.model_error


def test_only_a_smooth_residual_has_excess_variance():
    stage, pair = (index.ravel() for index in np.indices((12, 64)))
    for seed in range(10):
        noise = np.random.default_rng(seed).normal(size=(len(pair), 2)) @ [1, 1j]
        assert excess_variance(noise, pair, stage) < 1.7
        assert excess_variance(noise + np.cos(pair / 20 + stage / 5), pair, stage) > 4


def test_a_stated_prior_sets_the_band_where_data_say_nothing(clean):
    def far_from_the_antennas(rms_height):
        prior = {"rms_height": rms_height, "correlation_length": 0.25}
        case = ground_case(surface={"length": 5.0}, inversion={"prior": prior})
        return roughinv.invert(case, noisy).std(2.0)

    noisy = roughinv.simulate(ground_case(surface=SPAN, noise={"level": 0.2}), scan())
    assert far_from_the_antennas(0.01) == pytest.approx(0.01, rel=0.3)
    assert far_from_the_antennas(0.02) == pytest.approx(0.02, rel=0.3)


@pytest.mark.thorough
def test_each_element_of_an_array_has_its_own_gain_and_delay():
    x, rng = X[::2], np.random.default_rng(0)
    sources, sent = [roughinv.LineSource(x=one, y=0.5) for one in x], np.arange(len(x))[:, None]
    array = roughinv.Measurements(BAND[:, None, None], sent, x + 0.03, 0.45, 0j, sources)
    data = roughinv.simulate(ground_case(surface=SPAN), array)
    elements = np.array([data.source, len(x) + np.searchsorted(x + 0.03, data.receiver_x)])
    gain, delay = (rng.normal(0, size, 2 * len(x))[elements].sum(axis=0) for size in (0.3, 6e-11))
    chain = np.exp(gain + 2j * np.pi * data.frequency * delay)
    data = replace(data, values=data.values * chain)
    assert roughinv.invert(ground_case(surface=SPAN), data).status == "poor_fit"
    result = roughinv.invert(ground_case(surface=SPAN, inversion={"estimate": ["channels"]}), data)
    assert result.status == "fits"
    assert rms(errors(result)) < 1e-3
    assert rms(np.abs(result.gain / chain - 1)) < 0.05


def test_channels_are_refused_in_a_scan(clean):
    with pytest.raises(InputError, match='"channels" needs an array'):
        roughinv.invert(ground_case(surface=SPAN, inversion={"estimate": ["channels"]}), clean)
