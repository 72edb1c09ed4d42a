from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

from roughinv.io.data_files import read_data, write_data
from roughinv.io.store.areal_schema import OWN_AXES, OWN_VARIABLES
from roughinv.io.store.schema import AXES, VARIABLES
from roughinv.io.store.whole_files import read_result, write_result
from roughinv.model.editing.keys import with_keys
from roughinv.model.editing.variations import variations
from roughinv.model.errors import InputError
from roughinv.model.results.reconstruction import Status
from roughinv.model.results.runs import Failure, HeldRuns

ENGINES = {"h5netcdf": {}, "netcdf4": {"auto_complex": True}}
ALWAYS = [variable for variable in VARIABLES if not variable.only_with]
ROUGH = {"length": 6, "kind": "exponential", "rms_height": 0.1, "correlation_length": 0.1}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "r.h5"


@pytest.fixture
def study(path, case, make_run):
    """Runs that differ in the length of every axis, with one that failed."""
    own = case.model_dump(exclude_none=True)
    other = {"surface": ROUGH, "sources": own["sources"][:1], "frequencies": 3e9}
    vary = {key: [own[key], value] for key, value in other.items()}
    varied = with_keys(case, {"study": {"realizations": 2, "vary": vary}})
    first, *between, second = (variation.case for variation in variations(varied))
    short = make_run(second, 0, 60, 3)
    runs = [[make_run(first), make_run(first, 1, 40, 0)], [short, Failure("No luck.")]]
    rows = [runs[0], *([Failure("")] * 2 for _ in between), runs[1]]
    write_result(path, HeldRuns(varied, rows))
    return runs


def test_every_run_of_a_study_comes_back(path, case, study, assert_same_data):
    stored = read_result(path)
    assert (stored.case.lower, stored.shape) == (case.lower, (8, 2))
    for variation, realization in [(0, 0), (0, 1), (-1, 0)]:
        found, saved = stored.run(variation, realization), study[variation][realization]
        assert_same_data(found.data, saved.data)
        for name in ("case", "basis", "status", "message", "noise_level", "seconds", "misfit"):
            assert getattr(found, name) == getattr(saved, name)
        np.testing.assert_array_equal(found.coefficients, saved.coefficients)
        np.testing.assert_equal(vars(found.stages), vars(saved.stages))
        np.testing.assert_equal(vars(found.history), vars(saved.history))
        assert found.error == pytest.approx(saved.error, rel=1e-9)
        np.testing.assert_allclose(found.stage_errors, saved.stage_errors, rtol=1e-9)
    assert stored.run(7, 1) == Failure("No luck.")
    with pytest.raises(InputError, match="study of 16 runs"):
        read_data(path)


@pytest.mark.parametrize("engine", ENGINES)
def test_xarray_shows_named_complex_arrays_padded_with_nan(path, study, engine):
    run = study[0][0]
    with xarray.open_datatree(path, engine=engine, **ENGINES[engine]) as tree:
        field, height = tree["data/field"], tree["profile/stages/height"]
        assert field.dims == ("variation", "realization", "measurement")
        np.testing.assert_array_equal(field[0, 0], run.data.values)
        assert np.isnan([field.values[7, 0, -1].real, field.values[7, 0, -1].imag]).all()
        assert tree["data/source"][7, 0, -1] == -1
        np.testing.assert_array_equal(height[0, 0, 1], run.stage_profiles[1].height(height.x))
        assert (height.x[0], height.x[-1], height.x.units) == (-3, 3, "m")
        assert np.diff(height.x).max() <= 0.1 / 16
        assert tree["profile/std"].isnull().all()
        assert tree["status"].values[[0, 7]].tolist() == [[2, 2], [2, 3]]
        assert tree["message"].values[0, 0] == run.message
        assert tree.attrs["kind"] == "result"


@pytest.mark.parametrize("kind", ["study", "data"])
def test_both_engines_show_every_variable_alike(path, study, case, kind):
    if kind == "data":
        write_data(path, replace(study[0][0].data, notes=("é" * 2000,)), case, overwrite=True)
    with (
        xarray.open_datatree(path, engine="h5netcdf") as first,
        xarray.open_datatree(path, engine="netcdf4", auto_complex=True) as second,
    ):
        for variable in (v for v in ALWAYS if v.in_data or kind == "study"):
            one, other = first[variable.path], second[variable.path]
            assert one.dims == other.dims == variable.dims
            np.testing.assert_array_equal(one[-1], other[-1])
            np.testing.assert_array_equal(one, other)


def test_the_layout_suits_parallel_writers(path, study):
    with h5py.File(path) as file:
        datasets = [
            file[variable.path] for variable in (*AXES, *VARIABLES) if not variable.only_with
        ]
        assert not any(dataset.chunks or dataset.dtype.hasobject for dataset in datasets)
        for node in (file, *datasets):
            strings = (h5py.check_string_dtype(node.attrs.get_id(a).dtype) for a in node.attrs)
            assert all(string.length for string in strings if string)


def test_a_long_case_loads_without_the_files_that_it_names(path, case, make_run):
    run = make_run(case)
    changes = {"surface.kind": "file", "surface.path": "/gone/é.csv", "receivers.x.step": 1e-4}
    long = with_keys(case, changes)
    write_result(path, HeldRuns.single(replace(run, case=long)))
    assert read_result(path).case == read_result(path).run(0, 0).case == long


def test_a_diverged_run_without_truth(path, case, make_run, assert_same_data):
    case = with_keys(case, {"surface.kind": None})
    run = make_run(case, stages=0)
    data = replace(run.data, notes=("one", "two"))
    run = replace(run, data=data, fitted=run.fitted * np.nan, status=Status.POOR_FIT)
    write_result(path, HeldRuns.single(replace(run, message="é" * 2000)))
    found = read_result(path).run(0, 0)
    assert (found.data.truth, found.data.notes) == (None, data.notes)
    assert found.message == "é" * 2000
    assert np.isnan([found.error, found.misfit]).all()
    assert_same_data(read_data(path), data)


def test_the_truth_is_kept_beyond_a_narrower_span(path, case, make_data):
    data = make_data(case)
    write_data(path, data, with_keys(case, {"surface.length": 1}), False)
    x = np.linspace(-2, 2, 101)
    np.testing.assert_allclose(read_data(path).truth.height(x), data.truth.height(x), atol=1e-4)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert set(tree.children) == {"data", "sources", "track", "truth"}
    with pytest.raises(InputError, match="holds data, not a result"):
        read_result(path)


@pytest.mark.parametrize("read", [read_data, read_result])
def test_unreadable_files_are_refused(path, study, read):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(InputError, match=r"format version 3.*Upgrade"):
        read(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        read(path)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="not written by roughinv"):
        read(path)
    path.write_text("x_m,height_m\n")
    with pytest.raises(InputError, match="not an HDF5 file"):
        read(path)


def test_the_manual_lists_the_schema():
    def row(variable):
        dims = ", ".join(variable.dims).replace("variation, realization", "…")
        name = f"`{variable.path}`" + (" •" if variable.in_data else "")
        cells = name, dims, variable.dtype, variable.units, variable.description
        return f"| {' | '.join(cells)} |"

    manual = (Path(__file__).parents[3] / "docs" / "hdf5.md").read_text(encoding="utf-8")
    missing = [
        line
        for line in map(row, (*AXES, *VARIABLES, *OWN_AXES, *OWN_VARIABLES))
        if line not in manual
    ]
    assert not missing, "Add to docs/hdf5.md:\n" + "\n".join(missing)
