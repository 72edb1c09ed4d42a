import math
from dataclasses import replace

import numpy as np
import pytest

from roughinv import Surface
from roughinv.model.results.roughness import ROUGHNESS, roughness_of
from roughinv.model.true_profiles import generate_profile
from roughinv.study import realization


def test_a_sinusoid_meets_its_closed_forms():
    amplitude, k, step = 0.03, 2 * math.pi / 0.5, 0.005
    heights = 7 + amplitude * np.sin(k * step * np.arange(20_000))
    exact = amplitude / math.sqrt(2), math.acos(1 / math.e) / k, amplitude * k / math.sqrt(2)
    np.testing.assert_allclose(roughness_of(heights[None], step).ravel(), exact, rtol=2e-3)


@pytest.mark.parametrize("kind", ["gaussian", "exponential"])
def test_a_long_random_surface_gives_back_its_keys(kind):
    surface = Surface(length=1000, kind=kind, rms_height=0.1, correlation_length=0.5, taper=1e-3)
    x, step = np.linspace(*surface.span, 50_001, retstep=True)
    heights = generate_profile(surface, np.random.default_rng(0)).height(x)
    np.testing.assert_allclose(roughness_of(heights[None], step)[:2, 0], [0.1, 0.5], rtol=0.1)


def test_flat_ground_has_no_correlation_length():
    np.testing.assert_equal(roughness_of(np.zeros((1, 50)), 0.1).ravel(), [0, np.nan, 0])


def test_the_truth_lies_within_the_error_bars(tiny_result, tiny_data):
    x, step = np.linspace(-1.5, 1.5, 4001, retstep=True)
    truth = roughness_of(tiny_data.truth.height(x)[None], step).ravel()
    for name, true in zip(ROUGHNESS, truth, strict=True):
        value, std = tiny_result.roughness[name]
        assert abs(value - true) < 3 * std < 0.1 * true


def test_an_uncertain_scale_shows_in_height_and_slope_alone(tiny_case, tiny_data):
    run = realization.invert(tiny_case, tiny_data)
    scaled = replace(run, covariance_factor=0.1 * run.coefficients[:, None]).roughness
    shares = [scaled[name].std / scaled[name].value for name in ROUGHNESS]
    np.testing.assert_allclose(shares, [0.1, 0, 0.1], rtol=0.15, atol=1e-9)
