"""Files of layered runs."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray
from helpers.layered_runs import layered_case, layered_run, result_of, with_lulls

import roughinv
from roughinv.io.data_files import write_data
from roughinv.io.store.schema import AXES, VARIABLES
from roughinv.io.store.whole_files import read_result, write_result
from roughinv.model.editing.variations import variations
from roughinv.model.results.reconstruction import Estimate
from roughinv.model.results.runs import Failure, HeldRuns

X = np.linspace(-2.5, 2.5, 51)


@pytest.fixture(scope="module")
def run():
    made = layered_run(layered_case())
    first, second = made.undersides
    causes = tuple(f"layers.{number}.permittivity" for number in range(20))
    finding = roughinv.Finding(causes[19], causes[19], 3.0, 0.1, "", "Long. " * 200, causes)
    return replace(
        made,
        undersides=(first, replace(second, level=-0.61)),
        estimates={"layers.1.conductivity": Estimate(0.1, 0.01), "permittivity": Estimate(9, 1)},
        findings=(finding,),
        data=with_lulls(made.data),
        message="é" * 3000 + " The verdict.",
    )


@pytest.fixture(scope="module")
def saved(run, tmp_path_factory):
    result_of(run).save(path := tmp_path_factory.mktemp("layers") / "r.h5")
    return path


def test_a_layered_run_comes_back_whole(run, saved):
    found = read_result(saved).run(0, 0)
    for name in ("case", "estimates", "findings", "message"):
        assert getattr(found, name) == getattr(run, name)
    assert found.data._echoes.lulls == run.data._echoes.lulls
    np.testing.assert_equal(list(map(vars, found.undersides)), list(map(vars, run.undersides)))
    for loaded, made in zip(found.interfaces, run.interfaces, strict=True):
        assert loaded.error == pytest.approx(made.error, rel=1e-9)
        assert loaded.true_height(X) == pytest.approx(made.true_height(X), abs=1e-9)


def test_both_of_xarrays_engines_show_the_layers_by_number(run, saved):
    with (
        xarray.open_datatree(saved, engine="h5netcdf") as tree,
        xarray.open_datatree(saved, engine="netcdf4", auto_complex=True) as other,
    ):
        for variable in (one for one in VARIABLES if one.only_with):
            assert tree[variable.path].dims == other[variable.path].dims == variable.dims
            np.testing.assert_array_equal(tree[variable.path], other[variable.path])
        x, result = tree["profile/x"].values, result_of(run)
        wanted = {
            "undersides/height": result.interface(3).height(x),
            "undersides/std": result.interface(3).std(x),
            "undersides/error": result.interface(3).error,
            "layers/thickness": result.thickness(x, 2),
            "layers/thickness_std": result.thickness_std(x, 2),
        }
        for path, values in wanted.items():
            np.testing.assert_array_equal(tree[f"profile/{path}"].sel(layer=2)[0, 0], values)
        np.testing.assert_array_equal(tree["profile/height"][0, 0], result.height(x))
        assert tree["estimates/unit"].values.tolist() == [[["S/m"]]]


def test_a_file_of_one_interface_holds_nothing_of_layers(tiny_result, tmp_path):
    tiny_result.save(tmp_path / "r.h5")
    with h5py.File(tmp_path / "r.h5") as file:
        assert [v.path for v in (*AXES, *VARIABLES) if bool(v.only_with) == (v.path in file)] == []
        assert file["message"].dtype == "S1024"
        assert b"layers" not in file.attrs["case"]


def test_a_fitted_speed_needs_no_layers(tmp_path):
    run = replace(layered_run(layered_case(layers=[])), estimates={"speed": Estimate(1480, 2)})
    result_of(run).save(tmp_path / "r.h5")
    assert roughinv.load_result(tmp_path / "r.h5").estimates == run.estimates


def test_simulated_data_keep_each_truth_on_points_of_its_own(tmp_path):
    corners = {"kind": "polyline", "x": [-1, 0, 1], "height": [-0.6, -0.55, -0.6]}
    fine = {"kind": "exponential", "rms_height": 0.01, "correlation_length": 0.01}
    run = layered_run(layered_case(layers__0__surface=fine, layers__1__surface=corners))
    write_data(tmp_path / "d.h5", run.data, run.case)
    truth = roughinv.read_data(tmp_path / "d.h5").truth
    for loaded, made in zip(truth.interfaces, run.data.truth.interfaces, strict=True):
        assert loaded.height(X) == pytest.approx(made.height(X), abs=1e-6)


def test_the_truth_may_have_fewer_or_more_interfaces_than_the_run(run, tmp_path):
    shorter = replace(run.data.truth, below=run.data.truth.below[:1])
    result_of(replace(run, data=replace(run.data, truth=shorter))).save(tmp_path / "fewer.h5")
    fewer = roughinv.load_result(tmp_path / "fewer.h5")
    assert [np.isnan(fewer.interface(n).error) for n in (1, 2, 3)] == [False, False, True]
    plain = replace(layered_run(layered_case(layers=[])), data=run.data)
    result_of(plain).save(tmp_path / "more.h5")
    more = roughinv.load_result(tmp_path / "more.h5")
    assert (more.interface_count, len(more.data.truth.below)) == (1, 2)


def test_a_study_may_vary_the_number_of_layers(tmp_path):
    layers = layered_case().model_dump(exclude_none=True)["layers"]
    case = layered_case(study={"realizations": 2, "vary": {"layers": [[], layers[:1], layers]}})
    rows = [[layered_run(one.case), Failure("No luck. " * 200)] for one in variations(case)]
    held = roughinv.Result(HeldRuns(case, rows))
    held.save(tmp_path / "s.h5")
    study = roughinv.load_result(tmp_path / "s.h5")
    assert [study.interface_count, *(study[v, 0].interface_count for v in range(3))] == [3, 1, 2, 3]
    for number in (1, 2, 3):
        errors = study.interface(number).errors
        np.testing.assert_array_equal(errors, held.interface(number).errors)
        assert np.isfinite(errors).sum() == 4 - number
    assert study[1, 0].thickness(X) == pytest.approx(held[1, 0].thickness(X))
    assert study[2, 1].message == rows[2][1].message


def test_a_study_whose_runs_all_failed_has_unknown_errors(tmp_path):
    case = layered_case(study__realizations=2)
    write_result(tmp_path / "s.h5", HeldRuns(case, [[Failure("No luck.")] * 2]))
    assert np.isnan(roughinv.load_result(tmp_path / "s.h5").interface(3).errors).all()
