import h5py
import numpy as np
import pytest
import xarray

import roughinv
from roughinv.model.results import uncertainty
from roughinv.model.splines import SplineBasis

X = np.linspace(-1.4, 1.4, 29)


def test_std_is_that_of_the_covariance_in_any_number_of_parts(monkeypatch):
    basis, factor = SplineBasis(-1.0, 0.25, 9, 3), np.random.default_rng(0).normal(size=(9, 11))
    design = basis.combine(np.eye(9), X)
    exact = np.sqrt(np.diag(design @ factor @ factor.T @ design.T))
    monkeypatch.setattr(uncertainty, "_VALUES_AT_ONCE", 50)
    np.testing.assert_allclose(uncertainty.Uncertainty(basis, factor).std(X), exact)


def test_the_band_holds_the_truth_and_closes_beyond_the_span(tiny_result, tiny_data):
    deviations = (tiny_result.height(X) - tiny_data.truth.height(X)) / tiny_result.std(X)
    assert 0.3 < np.sqrt(np.mean(deviations**2)) < 2
    np.testing.assert_allclose(tiny_result.std([[-9.0], [9.0]]), [[0], [0]], atol=1e-15)
    assert tiny_result.std(0.0).shape == ()


def test_samples_are_seeded_and_spread_as_std_says(tiny_result):
    samples, std = tiny_result.samples(X, 4000), tiny_result.std(X)
    np.testing.assert_allclose(samples.std(axis=0), std, rtol=0.05)
    assert (abs(samples.mean(axis=0) - tiny_result.height(X)) < 0.1 * std).all()
    np.testing.assert_allclose(tiny_result.samples(X[3], 2), samples[:2, 3])
    assert (tiny_result.samples(X, 1, seed=1) != samples[0]).all()
    for count, seed in [(0, 0), (2.5, 0), (2, -1)]:
        with pytest.raises(roughinv.InputError, match="whole number"):
            tiny_result.samples(X, count, seed=seed)


def test_the_posterior_is_stored(tiny_result, tmp_path):
    tiny_result.save(path := tmp_path / "r.h5")
    loaded = roughinv.load_result(path)
    np.testing.assert_allclose(loaded.samples(X, 3), tiny_result.samples(X, 3), atol=1e-9)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        std = tree["profile/std"][0, 0]
        np.testing.assert_allclose(std, loaded.std(std.x), rtol=1e-6, atol=1e-15)
        for name, estimate in tiny_result.roughness.items():
            assert tuple(tree[f"roughness/{name}{end}"].item() for end in ("", "_std")) == estimate
            assert loaded.roughness[name] == pytest.approx(estimate, rel=1e-5)


def test_a_file_without_a_posterior_gives_nan(tiny_result, tmp_path):
    tiny_result.save(path := tmp_path / "r.h5")
    with h5py.File(path, "r+") as file:
        del file["profile/covariance_factor"], file["profile/mode_count"], file["roughness"]
    loaded = roughinv.load_result(path)
    assert np.isnan(loaded.std(X)).all()
    np.testing.assert_equal(
        loaded.roughness["rms_slope"], (tiny_result.roughness["rms_slope"].value, np.nan)
    )
    with pytest.raises(roughinv.InputError, match="no posterior"):
        loaded.samples(X, 2)
