from dataclasses import replace

import numpy as np
import pytest
from helpers.areal_runs import LEVEL, SEEN, SEEN_Z, Z_SPAN, areal_basis, areal_case, areal_run
from helpers.layered_runs import result_of
from scipy.optimize import brentq

from roughinv import InputError
from roughinv.model.results.areal_uncertainty import ArealUncertainty
from roughinv.model.results.digest import digest
from roughinv.model.results.roughness import areal_roughness_of


@pytest.mark.parametrize(("shape", "degree"), [((9, 6), 3), ((5, 1), 1), ((2, 7), 2), ((6, 6), 12)])
def test_the_error_bar_is_the_norm_of_the_modes(shape, degree):
    basis, rng = areal_basis(shape, degree), np.random.default_rng(0)
    factor = rng.normal(size=(basis.count, 11)) + 30
    spread = ArealUncertainty(basis, factor)
    x, z = np.linspace(-0.55, 0.93, 17), np.linspace(-0.66, 0.25, 12)
    modes = basis.sheet(factor).on_grid(x, z)
    expected = pytest.approx(np.linalg.norm(modes, axis=2), abs=1e-6)
    assert spread.std_on(x, z) == expected
    assert spread.std(x[:, None], z) == expected
    assert spread.std(*np.meshgrid(x, z, indexing="ij")) == expected
    mean = modes.mean(axis=(0, 1))
    assert spread.shape_std_on(x, z) == pytest.approx(np.linalg.norm(modes - mean, axis=2))
    assert spread.mean_std_on(x, z) == pytest.approx(np.linalg.norm(mean))


def test_samples_scatter_by_the_error_bar_and_do_not_depend_on_the_points():
    result = result_of(areal_run())
    x, z = np.array([[0.0], [0.3]]), np.array([-0.4, -0.2, 0.0])
    samples = result.samples(x, 2000, z=z, seed=3)
    assert samples.shape == (2000, 2, 3)
    assert samples.std(axis=0) == pytest.approx(result.std(x, z), rel=0.06)
    assert samples.mean(axis=0) == pytest.approx(result.height(x, z), abs=5e-5)
    assert result.samples(0.3, 2, z=-0.4, seed=3) == pytest.approx(samples[:2, 1, 0])


def test_an_egg_crate_has_the_roughness_of_its_closed_forms():
    x, z, amplitude = (np.arange(600) + 0.5) / 300, (np.arange(400) + 0.5) / 400, 0.03
    waves = 2 * np.pi * 5, 2 * np.pi * 3
    heights = 7 + amplitude * np.outer(np.cos(waves[0] * x), np.cos(waves[1] * z))

    def lag(k, side):
        def correlation(t):
            return (1 - t / side) * np.cos(k * t) - np.sin(k * t) / (k * side)

        return brentq(lambda t: correlation(t) - 1 / np.e, 0, np.pi / k)

    slope = amplitude / 2 * np.hypot(*waves)
    expected = amplitude / 2, amplitude * 4 / np.pi**2, lag(waves[0], 2), lag(waves[1], 1), slope
    assert areal_roughness_of(heights, 1 / 300, 1 / 400) == pytest.approx(expected, rel=3e-3)
    flat = areal_roughness_of(np.full((5, 4), 0.1), 1, 1)
    assert np.array_equal(flat, [0, 0, np.nan, np.nan, 0], equal_nan=True)


@pytest.mark.parametrize("open_edges", [False, True])
def test_error_and_roughness_are_taken_over_the_area(open_edges):
    run = areal_run(areal_case(open_edges))
    result, truth = result_of(run), run.data.truth
    x, z = result.x[:, None], result.z
    assert (z[0], z[-1]) == pytest.approx(SEEN_Z if open_edges else Z_SPAN)
    assert result.roughness["Sq"].value == pytest.approx(result.height(x, z).std(), rel=0.02)
    assert all(0 < std < 0.05 * value for value, std in result.roughness.values())
    assert list(digest(run)["roughness"])[:2] == ["Sq", "Sa"]
    if open_edges:
        x, z = np.linspace(-0.4, 0.8, 300)[:, None], np.linspace(-0.5, 0.12, 300)
    true = truth.height(x, z)
    relief = true - (true.mean() if open_edges else LEVEL)
    error = np.linalg.norm(result.height(x, z) - true) / np.linalg.norm(relief)
    assert result.error == pytest.approx(error, rel=0.02)
    assert run.stage_errors[0] > 0.45 > run.stage_errors[1] == result.error
    assert np.isnan(replace(run, data=replace(run.data, truth=None)).error)


def test_beyond_the_area_ground_is_flat_or_unknown():
    closed, opened = (result_of(areal_run(areal_case(edges))) for edges in (False, True))
    x, z = [0.2, SEEN[1], 0.2, 2.0, 0.2], [-0.2, SEEN_Z[0], 0.5, -0.2, np.nan]
    assert closed.height(x, z)[2:4].tolist() == [LEVEL, LEVEL]
    assert closed.std(x, z)[2:4] == pytest.approx([0, 0], abs=1e-9)
    for values in opened.height(x, z), opened.std(x, z), opened.illumination(x, z):
        assert np.isnan(values).tolist() == [False, False, True, True, True]
    assert opened.illumination(0.2, -0.2) == pytest.approx(1)
    assert np.isnan(opened.samples(x, 1, z=z)).tolist() == [[False, False, True, True, True]]


@pytest.mark.parametrize("name", ["height", "std", "illumination", "samples"])
def test_z_is_needed_for_a_surface_and_refused_for_a_profile(name, tiny_result):
    more = {"count": 2} if name == "samples" else {}
    method = getattr(result_of(areal_run()), name)
    with pytest.raises(InputError, match="give z beside x"):
        method([0.0], **more)
    with pytest.raises(InputError, match=r"x\[:, None\] and z"):
        method([0.0, 0.1], z=[0.0, 0.1, 0.2], **more)
    with pytest.raises(InputError, match="has no z"):
        getattr(tiny_result, name)([0.0], z=0.0, **more)
    with pytest.raises(InputError, match="has no z"):
        _ = tiny_result.z
