"""The benchmarks still import, and their baseline is the method that it is timed against."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from helpers.physics import distance

import roughinv
from roughinv.model.editing.keys import with_keys

FOLDER = Path(__file__).parents[1] / "benchmarks"


@pytest.fixture(autouse=True)
def on_the_path(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)


@pytest.mark.parametrize(
    "name",
    [
        "areas",
        "layers",
        "long_line",
        "measured",
        "mistakes",
        "model_error",
        "paper",
        "scaling",
        "speed",
        "surveys",
        "trust",
    ],
)
def test_each_gives_its_command(name):
    assert f"python benchmarks/{name}.py" in import_module(name).__doc__


def test_a_replay_does_each_task_once_and_no_faster_than_its_ranks_or_its_disk(tiny_case, tmp_path):
    replay = import_module("scaling_replay")
    small, large = (with_keys(tiny_case, {"study.realizations": count}) for count in (2, 8))
    costs, free = replay.measure(small, large, tmp_path), replay.Messages(0, 0, 0)
    assert roughinv.load_result(tmp_path / "large.h5").errors.shape == (1, 8)
    work, elapsed, _ = replay.replay(large, costs, 3, free)
    assert work == pytest.approx(4 * sum(costs.solves.values()) + sum(costs.saves.values()))
    assert elapsed >= work / 3
    slow = dict.fromkeys(costs.saves, 100.0)
    assert replay.replay(large, replace(costs, saves=slow, flushes=slow), 3, free)[1] >= 3200


def test_the_baseline_finds_the_surface_that_the_papers_method_does():
    settings = "frequencies=[325e6, 350e6]", "inversion.method=paper", "inversion.basis_size=8"
    case = import_module("speed").convergence_case(*settings, "forward.tolerance=0.01", length=5)
    data, baseline = roughinv.simulate(case), import_module("baseline")
    x = np.linspace(*case.surface.span, 101)
    expected = baseline.splines(case, x) @ baseline.invert(case, data)
    # They part only where roughinv halves a step again because the misfit would grow.
    assert distance(roughinv.invert(case, data).height(x), expected) < 5e-3
