import numpy as np
import pytest
from scipy.signal.windows import tukey

from roughinv.model.case.surfaces import Surface
from roughinv.model.errors import InputError
from roughinv.model.randomness import add_noise, surface_stream
from roughinv.model.true_profiles import generate_profile


def random_surface(kind="gaussian", seed=0, realization=0, **keys):
    keys = {"length": 100.0, "rms_height": 0.07, "correlation_length": 0.5, **keys}
    return generate_profile(Surface(kind=kind, **keys), surface_stream(seed, realization))


@pytest.mark.parametrize(
    ("kind", "correlation"),
    [("gaussian", lambda t: np.exp(-(t**2))), ("exponential", lambda t: np.exp(-t))],
)
def test_random_surfaces_have_the_stated_statistics(kind, correlation):
    x = np.arange(-35, 35, 0.125)
    heights = np.array([random_surface(kind, realization=r).height(x) for r in range(60)]) / 0.07
    lags = np.arange(9)
    found = [np.mean(heights * np.roll(heights, lag, axis=1)) for lag in lags]
    assert found == pytest.approx(correlation(lags / 4), abs=0.04)
    assert heights.mean() == pytest.approx(0, abs=0.05)
    assert np.mean(heights**4) == pytest.approx(3, abs=0.3)


def test_the_taper_is_a_tukey_window():
    x = np.linspace(-50, 50, 201)
    narrow, wide = (random_surface(taper=taper).height(x) for taper in (1e-4, 0.25))
    assert wide == pytest.approx(narrow * tukey(201, 0.25), abs=1e-12)


def test_the_seed_and_realization_decide_the_surface():
    x = np.linspace(-30, 30, 50)
    first = random_surface().height(x)
    assert np.array_equal(first, random_surface().height(x))
    for other in random_surface(seed=1), random_surface(realization=1):
        assert np.abs(first - other.height(x)).max() > 0.05


def test_a_polyline_is_straight_between_its_points_and_flat_beyond():
    surface = Surface(length=8, level=1, kind="polyline", x=[-2, 0, 1], height=[1, 1.4, 1])
    heights = generate_profile(surface, surface_stream(0, 0)).height([-9, -3, -1, 0, 0.75, 2])
    assert heights == pytest.approx([1, 1, 1.2, 1.4, 1.1, 1])


def test_a_step_at_the_end_is_explained():
    surface = Surface(length=8, kind="polyline", x=[-2, 0, 1], height=[0, 0.4, 0.2])
    with pytest.raises(InputError, match=r"does not return.*surface\.taper"):
        generate_profile(surface, surface_stream(0, 0))


def test_noise_has_the_stated_size_and_a_uniform_phase():
    clean = np.linspace(1, 3, 4000) * np.exp(0.7j)
    added = (add_noise(clean, 0.05, seed=0, realization=0) - clean) / np.abs(clean)
    assert np.abs(added) == pytest.approx(0.05)
    assert max(abs(np.mean((added / 0.05) ** n)) for n in (1, 2, 3)) < 0.05
