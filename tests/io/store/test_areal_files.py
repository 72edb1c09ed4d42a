from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray
from helpers.areal_runs import SEEN_Z, areal_case, areal_data, areal_run
from helpers.layered_runs import layered_case, layered_run, result_of

import roughinv
from roughinv.io.data_files import write_data
from roughinv.io.store.areal_schema import AREAL_VARIABLES
from roughinv.io.store.whole_files import read_hdf5_data, read_result, write_result
from roughinv.model.editing.variations import variations
from roughinv.model.results import abridged
from roughinv.model.results.runs import Failure, HeldRuns

X, Z = np.linspace(-0.8, 1.2, 23)[:, None], np.linspace(-0.9, 0.5, 17)
ENGINES = {"h5netcdf": {}, "netcdf4": {"auto_complex": True}}


def assert_same_data(found, saved):
    for name in ("frequency", "source", "receiver_x", "receiver_y", "receiver_z", "values"):
        np.testing.assert_array_equal(getattr(found, name), getattr(saved, name))
    assert found.sources == saved.sources
    np.testing.assert_array_equal(found.truth.height(X, Z), saved.truth.height(X, Z))


def assert_same_run(found, saved):
    assert_same_data(found.data, saved.data)
    for name in ("case", "basis", "seen", "seen_z", "error", "roughness", "misfit", "status"):
        assert getattr(found, name) == getattr(saved, name)
    for name in ("coefficients", "covariance_factor", "prior_share", "stage_errors"):
        np.testing.assert_array_equal(getattr(found, name), getattr(saved, name))
    for name in ("height", "std", "illumination"):
        np.testing.assert_array_equal(*(getattr(result_of(r), name)(X, Z) for r in (found, saved)))


@pytest.mark.parametrize(
    ("open_edges", "engine"),
    [(False, "h5netcdf"), pytest.param(True, "netcdf4", marks=pytest.mark.thorough)],
)
def test_a_run_comes_back_and_xarray_opens_its_maps(tmp_path, open_edges, engine):
    path, run = tmp_path / "r.h5", areal_run(areal_case(open_edges))
    result = result_of(run)
    result.save(path)
    assert_same_run(read_result(path).run(0, 0), run)
    with xarray.open_datatree(path, engine=engine, **ENGINES[engine]) as tree:
        assert tree.attrs["format_version"] == 2
        for variable in (v for v in AREAL_VARIABLES if not v.only_with):
            assert tree[variable.path].dims == variable.dims
        maps = tree["profile"].to_dataset().isel(variation=0, realization=0)
        x, z = maps.x.values[:, None], maps.z.values
        assert (z[0], z[-1]) == pytest.approx(SEEN_Z if open_edges else (-0.7, 0.3))
        np.testing.assert_allclose(maps.height, result.height(x, z), equal_nan=False)
        np.testing.assert_allclose(maps["std"], result.std(x, z), equal_nan=False)
        np.testing.assert_allclose(maps.true_height, run.data.truth.height(x, z), equal_nan=False)
        np.testing.assert_allclose(maps.illumination_map, result.illumination(x, z))
        assert tree["roughness/Sq"].item() == result.roughness["Sq"].value


def test_data_keep_z_and_their_truth_which_scores_no_profile(tmp_path):
    path, case, data = tmp_path / "d.h5", areal_case(), areal_data()
    write_data(path, data, areal_case(surface={}))
    assert_same_data(roughinv.read_data(path, case=case), data)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert tree["profile/true_height"].dims[2:] == ("x", "z")
    narrow = areal_case(surface={})
    assert_same_data(read_hdf5_data(path, narrow), data)
    line = replace(data, source=0, receiver_z=-0.5)
    write_data(path, line, case, overwrite=True)
    as_profile = read_hdf5_data(path, narrow)
    assert as_profile.truth is None
    assert "truth was not used" in as_profile.notes[-1]
    write_data(path, replace(data, truth=None), case, overwrite=True)
    assert roughinv.read_data(path).truth is None


@pytest.mark.thorough
def test_a_study_keeps_error_bars_in_place_of_large_factors(tmp_path, monkeypatch):
    monkeypatch.setattr(abridged, "_LARGEST_KEPT", 5000)
    study = areal_case(study={"realizations": 2, "vary": {"surface.width": [1.0, 1.2]}})
    first, second = (variation.case for variation in variations(study))
    whole = areal_run(first, modes=200)
    rows = [[whole, Failure("No luck.")], [areal_run(second, (9, 11), 7, phase=1), Failure("")]]
    rows = [list(map(abridged.for_study, row)) for row in rows]
    write_result(tmp_path / "s.h5", HeldRuns(study, rows))
    stored = read_result(tmp_path / "s.h5")
    for variation in 0, 1:
        assert_same_run(stored.run(variation, 0), rows[variation][0])
    assert stored.run(0, 1) == Failure("No luck.")
    with h5py.File(tmp_path / "s.h5") as file:
        assert file["profile/covariance_factor"].shape == (2, 2, 21 * 13, 7)
        assert file["profile/z"][[0, -1]] == pytest.approx([-0.8, 0.4])
    loaded = roughinv.load_result(tmp_path / "s.h5")
    np.testing.assert_array_equal(loaded[0, 0].std(X, Z), result_of(whole).std(X, Z))
    assert loaded[0, 0].roughness == whole.roughness
    assert loaded[1, 0].samples(0.0, 3, z=0.0).shape == (3,)
    with pytest.raises(roughinv.InputError, match="invert it alone"):
        loaded[0, 0].samples(0.0, 3, z=0.0)


def test_a_study_of_nothing_but_failures_is_stored(tmp_path):
    write_result(tmp_path / "s.h5", HeldRuns(areal_case(True), [[Failure("No luck.")]]))
    assert roughinv.load_result(tmp_path / "s.h5").message == "No luck."


def test_a_profile_stays_at_version_1_and_names_no_z(tmp_path):
    result_of(layered_run(layered_case())).save(tmp_path / "r.h5")
    with h5py.File(tmp_path / "r.h5") as file:
        assert file.attrs["format_version"] == 1
        assert b'z":' not in file.attrs["case"] + file["case"][0]
        assert "receiver_z" not in file["data"]
