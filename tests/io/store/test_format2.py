"""Files of format version 2, which every release must open whole."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers.jobs import assert_same_values

import roughinv
from roughinv.io.describe import describe

FOLDER = Path(__file__).parents[2] / "data" / "format2"


def stored_case():
    return roughinv.load_case(FOLDER / "case.toml", ["forward.tolerance=2e-3"])


def assert_is_the_exported_surface(result):
    x, z, height, std = np.loadtxt(FOLDER / "surface.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([result.height(x, z), result.std(x, z)], [height, std], atol=1e-9)


@pytest.mark.parametrize(
    "name", ["result.h5", pytest.param("study.h5", marks=pytest.mark.thorough)]
)
def test_saving_a_loaded_result_loses_nothing(name, tmp_path):
    roughinv.load_result(FOLDER / name).save(tmp_path / name)
    with h5py.File(FOLDER / name) as old, h5py.File(tmp_path / name) as new:
        assert old.attrs["format_version"] == new.attrs["format_version"] == 2
        paths = []
        old.visit(paths.append)
        # Later releases may add keys to the case.
        for path in (p for p in paths if isinstance(old[p], h5py.Dataset) and p != "case"):
            assert_same_values(new[path][...], old[path][...], path)


def test_a_result():
    result = roughinv.load_result(FOLDER / "result.h5")
    assert_is_the_exported_surface(result)
    assert (result.status, result.case) == ("fits", stored_case())


def test_a_study_whose_run_has_only_the_band_of_its_covariance():
    study = roughinv.load_result(FOLDER / "study.h5")
    assert [study[v, 0].status for v in range(2)] == ["fits", "failed"]
    assert_is_the_exported_surface(study[0, 0])


@pytest.mark.thorough
def test_data_follow_from_their_case():
    case = stored_case()
    stored, fresh = roughinv.read_data(FOLDER / "data.h5", case=case), roughinv.simulate(case)
    assert stored.sources == case.sources
    np.testing.assert_array_equal(stored.receiver_z, fresh.receiver_z)
    # So a seed keeps its surface and its noise.
    assert stored.truth.height(0.1, 0.2) == pytest.approx(fresh.truth.height(0.1, 0.2))
    np.testing.assert_allclose(fresh.values, stored.values, atol=5e-3 * abs(stored.values).max())


@pytest.mark.parametrize("name", ["data.h5", "result.h5"])
def test_a_truncated_file_is_refused(name, tmp_path):
    (path := tmp_path / name).write_bytes((FOLDER / name).read_bytes()[:-100])
    for read in describe, roughinv.load_result, roughinv.read_data:
        with pytest.raises(roughinv.InputError, match="truncated"):
            read(path)
