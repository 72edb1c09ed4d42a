"""Each interface of a result, and the thickness between two."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.layered_runs import OWN_ERROR, layered_case, layered_run, result_of

import roughinv

X = np.linspace(-1.5, 1.5, 7)


@pytest.fixture(scope="module")
def run():
    return layered_run(layered_case())


def test_each_interface_is_its_own_and_the_result_is_the_first(run):
    result = result_of(run)
    assert result.interface_count == 3
    for number, truth in enumerate(run.data.truth.interfaces, 1):
        face = result.interface(number)
        assert face.height(X) == pytest.approx(truth.height(X), abs=2e-3)
        assert face.height(9.0) == pytest.approx([0.1, -0.3, -0.6][number - 1])
        assert 0 < face.error < 0.05
        assert face.roughness["rms_height"].value == pytest.approx(truth.height(face.x).std(), 0.05)
        assert face.illumination(1.0) == pytest.approx(result.illumination(1.0) ** number, 0.02)
    assert np.array_equal(result.interface(1).std(X), result.std(X))
    assert np.isnan(result.illumination(9.0))


def test_the_error_that_two_interfaces_share_is_not_in_the_thickness(run):
    result = result_of(run)
    for layer in (1, 2):
        top, bottom = result.interface(layer), result.interface(layer + 1)
        assert result.thickness(X, layer) == pytest.approx(top.height(X) - bottom.height(X))
        own = result.std(X) * OWN_ERROR[layer] / OWN_ERROR[0]
        assert result.thickness_std(X, layer) == pytest.approx(own)


def test_samples_of_one_seed_are_one_draw_of_the_whole_ground(run):
    result = result_of(run)
    samples = np.array([result.interface(n).samples(X, 2000, seed=3) for n in (1, 2, 3)])
    for layer, thickness in enumerate(-np.diff(samples, axis=0), 1):
        assert thickness.std(axis=0) == pytest.approx(result.thickness_std(X, layer), rel=0.07)
    assert result.interface(3).samples(X, 5, seed=3) == pytest.approx(samples[2, :5], abs=1e-12)
    draws = np.random.default_rng(3).standard_normal((2000, run.covariance_factor.shape[1]))
    plain = run.basis.combine(run.covariance_factor @ draws.T, X).T
    assert samples[0] == pytest.approx(result.height(X) + plain, abs=1e-12)


def test_the_error_bar_of_the_mean_thickness_is_that_of_the_samples(run):
    result, mean = result_of(run), run.mean_thickness(0)
    top, bottom = (result.interface(n).samples(run.midpoints, 1000) for n in (1, 2))
    means = (top - bottom).mean(axis=1)
    assert mean.value == pytest.approx(means.mean(), abs=0.2 * mean.std)
    assert mean.std == pytest.approx(means.std(), rel=0.1)


def test_with_open_ends_no_thickness_is_known_beyond_the_ground_that_was_seen(run):
    result = result_of(replace(run, seen=(-1.0, 1.0)))
    for values in result.thickness([0, 1.5], 2), result.thickness_std([0, 1.5], 2):
        assert np.isnan(values).tolist() == [False, True]


@pytest.mark.parametrize("number", [0, -1, 4, 1.0, True, "2"])
def test_a_wrong_number_is_refused(run, number):
    result = result_of(run)
    with pytest.raises(roughinv.InputError, match=r"no interface .* from 1 to 3"):
        result.interface(number)
    for method in result.thickness, result.thickness_std:
        with pytest.raises(roughinv.InputError, match=r"no layer .* from 1 to 2"):
            method(X, number)


def test_one_interface_has_no_thickness(tiny_result):
    with pytest.raises(roughinv.InputError, match=r"no layer. Add \[\[layers\]\]"):
        tiny_result.thickness(X)
