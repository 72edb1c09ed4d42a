"""Files of format version 1, which every release must open whole."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers.jobs import assert_same_values

import roughinv
from roughinv.io.describe import describe

FOLDER = Path(__file__).parents[2] / "data" / "format1"


@pytest.mark.parametrize("name", ["result.h5", "study.h5"])
def test_saving_a_loaded_result_loses_nothing(name, tmp_path):
    roughinv.load_result(FOLDER / name).save(tmp_path / name)
    with h5py.File(FOLDER / name) as old, h5py.File(tmp_path / name) as new:
        assert old.attrs["format_version"] == 1
        paths = []
        old.visit(paths.append)
        # Later releases may add keys to the case.
        for path in (p for p in paths if isinstance(old[p], h5py.Dataset) and p != "case"):
            assert_same_values(new[path][...], old[path][...], path)


def test_a_result():
    result = roughinv.load_result(FOLDER / "result.h5")
    x, height, std = np.loadtxt(FOLDER / "profile.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([result.height(x), result.std(x)], [height, std], atol=1e-12)
    assert result.status == "fits"
    assert result.estimates["permittivity"].value == pytest.approx(4, rel=0.02)
    settings = ['inversion.estimate=["gain", "permittivity"]']
    assert result.case == roughinv.load_case(FOLDER / "case.toml", settings)


def test_a_study():
    study = roughinv.load_result(FOLDER / "study.h5")
    assert [study[v, 0].status for v in range(4)] == ["fits", "failed", "poor_fit", "failed"]
    assert study.variations[2] == {"inversion.method": "paper", "surface.rms_height": 0.04}
    assert study[2, 0].case.inversion.method == "paper"
    assert study.plot().axes


def test_data_read_alike_and_follow_from_their_case():
    case = roughinv.load_case(FOLDER / "case.toml")
    stored, table = (roughinv.read_data(FOLDER / f"data.{end}", case=case) for end in ("h5", "csv"))
    np.testing.assert_array_equal(table.values, stored.values)
    assert stored.sources == case.sources
    # So a seed keeps its surface and its noise.
    np.testing.assert_allclose(roughinv.simulate(case).values, stored.values, atol=1e-3)
    assert roughinv.invert(case, stored).error < 0.03


@pytest.mark.parametrize("name", ["data.h5", "result.h5", "study.h5"])
@pytest.mark.parametrize("kept", [0.001, 0.5, 0.999])
def test_a_truncated_file_is_refused(name, kept, tmp_path):
    path = Path(shutil.copy(FOLDER / name, tmp_path))
    assert describe(path)["format_version"] == 1
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    for read in describe, roughinv.load_result, roughinv.read_data:
        with pytest.raises(roughinv.InputError, match="truncated"):
            read(path)
