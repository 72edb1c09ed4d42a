"""The benchmarks still import, and their baseline is the method that it is timed against."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from helpers.physics import distance

import roughinv

FOLDER = Path(__file__).parents[1] / "benchmarks"


@pytest.fixture(autouse=True)
def on_the_path(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)


@pytest.mark.parametrize(
    "name",
    [
        "areas",
        "layers",
        "measured",
        "mistakes",
        "model_error",
        "paper",
        "speed",
        "surveys",
        "trust",
    ],
)
def test_each_gives_its_command(name):
    assert f"python benchmarks/{name}.py" in import_module(name).__doc__


def test_the_baseline_finds_the_surface_that_the_papers_method_does():
    settings = "frequencies=[325e6, 350e6]", "inversion.method=paper", "inversion.basis_size=8"
    case = import_module("speed").convergence_case(*settings, "forward.tolerance=0.01", length=5)
    data, baseline = roughinv.simulate(case), import_module("baseline")
    x = np.linspace(*case.surface.span, 101)
    expected = baseline.splines(case, x) @ baseline.invert(case, data)
    # They part only where roughinv halves a step again because the misfit would grow.
    assert distance(roughinv.invert(case, data).height(x), expected) < 5e-3
