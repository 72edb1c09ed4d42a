"""The commands, on cases and results that have layers."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.layered_runs import layered_case, layered_run, result_of

import roughinv
from roughinv.cli.summaries import result_report
from roughinv.io.first_guess import read_start
from roughinv.io.truth import true_profile
from roughinv.model.editing.variations import variations
from roughinv.model.results.reconstruction import Estimate
from roughinv.model.results.runs import HeldRuns

CASE = """[lower]
permittivity = 9
[surface]
length = 4
[[layers]]
thickness = 0.4
[layers.surface]
kind = "file"
path = "under.csv"
[[layers]]
thickness = 0.3
[layers.surface]
kind = "flat"
"""


@pytest.fixture(scope="module")
def run():
    estimates = {"layers.0.conductivity": Estimate(0.1, 0.01)}
    return replace(layered_run(layered_case()), estimates=estimates)


def test_an_export_holds_every_interface_and_serves_as_a_start_and_a_truth(cli, run):
    (result := result_of(run)).save("r.h5")
    assert cli("export r.h5 -o p.csv").status == 0
    table = np.genfromtxt("p.csv", delimiter=",", names=True)
    assert " ".join(table.dtype.names) == (
        "x_m height_m std_m height_2_m std_2_m height_3_m std_3_m "
        "thickness_m thickness_std_m thickness_2_m thickness_std_2_m"
    )
    x = table["x_m"]
    assert table["std_3_m"] == pytest.approx(result.interface(3).std(x))
    assert table["thickness_2_m"] == pytest.approx(table["height_2_m"] - table["height_3_m"])
    assert table["thickness_std_m"] == pytest.approx(result.thickness_std(x))
    shapeless = {"layers__0__surface": None, "layers__1__surface": None, "surface__taper": None}
    case = layered_case(
        surface__kind="file", surface__path="p.csv", inversion__start="p.csv", **shapeless
    )
    for profile in true_profile(case), read_start(case, run.data):
        assert profile.below[1].height(x) == pytest.approx(table["height_3_m"])
    assert json.loads(cli("info p.csv --json").out)["kind"] == "profile table"


def test_the_summary_gives_each_interface_and_thickness(cli, run):
    result_of(run).save("r.h5")
    summary = json.loads(cli("info r.h5 --json").out)
    errors = [face["error"] for face in summary["interfaces"]]
    assert errors == pytest.approx([face.error for face in run.interfaces])
    assert summary["interfaces"][0]["roughness"] == summary["roughness"]
    layer = summary["thickness_m"][1]
    assert (layer["mean"], layer["std"]) == pytest.approx(run.mean_thickness(1))
    assert layer["min"] < layer["mean"] < layer["max"]
    text = cli("info r.h5").out
    assert re.search(r"layer 2 +\d+\.\d+ ± 0\.\d+ mm thick on average, from \S+ mm to", text)
    assert re.search(r"layers.0.conductivity +value = 0.1, std = 0.01, unit = S/m", text)
    assert "interface 3\n" in text


def test_a_studys_summary_gives_each_interfaces_error(cli):
    case = layered_case(study__vary={"layers.0.thickness": [0.3, 0.5]})
    runs = HeldRuns(case, [[layered_run(one.case)] for one in variations(case)])
    report = result_report(Path("s.h5"), runs)
    errors = [face.error for face in runs.run(1, 0).interfaces]
    assert report.summary["variations"][1]["median_errors"] == errors
    heading, _, row = report.text.splitlines()[1:]
    assert heading.split()[:6] == ["median", "error", "interface", "2", "interface", "3"]
    assert row.split()[1:4] == [f"{error:.3g}" for error in errors]
    roughinv.Result(runs).save("s.h5")
    assert len(json.loads(cli("info s.h5 --json").out)["interfaces"]) == 3


def test_paths_under_a_layer_count_from_the_case_file(cli):
    Path("in").mkdir()
    vary = """"layers.0.surface.path" = ["a.csv"]"""
    whole = """layers = [[{ thickness = 1, surface = { kind = "file", path = "a.csv" } }]]"""
    for entry in vary, whole:
        Path("in/c.toml").write_text(f"{CASE}[study.vary]\n{entry}\n")
        case = roughinv.load_case("in/c.toml", ["layers.1.thickness=0.5"])
        assert case.layers[0].surface.path == Path("in/under.csv").absolute()
        assert case.layers[1].thickness == 0.5
        assert variations(case)[0].case.layers[0].surface.path == Path("in/a.csv").absolute()
    assert "layers.1\n" in cli("info in/c.toml").out
    Path("in/under.csv").write_text("mine")
    assert "is an input" in cli("simulate in/c.toml -o in/under.csv --force").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"flat"', '"wavy"', "line 13: layers.1.surface.kind: found 'wavy'"),
        ("path", "pth", "line 9: layers.0.surface.pth: unknown key. Did you mean path?"),
        ("0.3", "-1", "line 11: layers.1.thickness: found -1"),
        ("thickness = 0.3", "", "line 10: layers.1.thickness: with a span"),
        (CASE[CASE.index("[[") :], "[layers]\nthickness = 1", "line 5: layers: this is a list"),
    ],
)
def test_a_mistake_in_a_layer_is_found_on_its_line(cli, old, new, message):
    Path("c.toml").write_text(CASE.replace(old, new))
    outcome = cli("info c.toml")
    assert outcome.status == 2
    assert message in outcome.err
