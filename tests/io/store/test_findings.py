"""Findings reach the summary, the file and the figure."""

import json

import h5py
import numpy as np
import pytest
from helpers.mistakes import receiver, survey, times
from scipy.interpolate import BSpline

import roughinv
from roughinv.cli import main
from roughinv.io.data_files import write_data
from roughinv.model.editing.keys import with_keys

CASE = "[lower]\npermittivity = 3.0\nconductivity = 0.003\n[surface]\nlength = 3.0\nlevel = 0.02\n"


@pytest.fixture(scope="module")
def spoilt():
    case, data = survey()
    wrong = with_keys(case, {"surface.length": 3.0, "surface.level": 0.02})
    return wrong, times(data, receiver(data) != 7)


@pytest.fixture(scope="module")
def mended(spoilt):
    return roughinv.invert(*spoilt)


def test_a_loaded_result_is_the_saved_one(mended, tmp_path):
    assert [finding.cause for finding in mended.findings] == ["level", "span", "dead_receiver"]
    mended.save(tmp_path / "r.h5")
    loaded, x = roughinv.load_result(tmp_path / "r.h5"), np.linspace(-9, 9, 181)
    assert (loaded.findings, loaded.message) == (mended.findings, mended.message)
    assert loaded.misfit == mended.misfit
    for name in ("set_aside", "x", "fitted"):
        assert np.array_equal(getattr(loaded, name), getattr(mended, name))
    assert np.array_equal(loaded.height(x), mended.height(x))
    assert np.array_equal(loaded.std(x), mended.std(x))


def test_far_ground_has_the_level_that_was_found_and_its_error_bar(mended):
    level = mended.findings[0]
    assert mended.height([-50.0, 50.0]) == pytest.approx(level.value, abs=1e-12)
    assert (mended.std([-50.0, 50.0]) >= level.std).all()


def test_the_manuals_recipe_for_the_profile_still_counts_from_the_cases_level(mended, tmp_path):
    mended.save(tmp_path / "r.h5")
    with h5py.File(tmp_path / "r.h5") as file:
        level, x = json.loads(file.attrs["case"])["surface"]["level"], file["profile/x"][:]
        first, step, weights = (
            file[f"profile/{name}"][0, 0]
            for name in ("spline_first", "spline_spacing", "coefficients")
        )
    knots = first + step * (np.arange(len(weights) + 6) - 3)
    assert level + BSpline(knots, weights, 5)(x) == pytest.approx(mended.height(x), abs=1e-12)


def test_the_figure_names_the_mends_and_marks_the_readings(mended):
    figure = mended.plot()
    assert figure.get_suptitle() == "Corrected for: level, span, dead receiver"
    marks = [line for axes in figure.axes for line in axes.lines if line.get_label() == "Set aside"]
    assert marks[0].get_xdata() == pytest.approx([-1.6])


@pytest.mark.thorough
def test_the_command_prints_and_stores_them(spoilt, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(CASE)
    write_data("data.csv", spoilt[1], spoilt[0])
    assert main(["invert", "case.toml", "data.csv", "-o", "r.h5", "--json"]) == 0
    summary, stored = json.loads(capsys.readouterr().out), roughinv.load_result("r.h5")
    assert [found["key"] for found in summary["findings"]] == [
        "surface.level",
        "surface.length",
        "data",
    ]
    assert summary["findings"][0] == vars(stored.findings[0]) | {"alternatives": []}
    assert summary["set_aside"] == np.flatnonzero(receiver(spoilt[1]) == 7).tolist()
    assert main(["info", "r.h5"]) == 0
    assert capsys.readouterr().out.count("The flat ground seems") == 1
