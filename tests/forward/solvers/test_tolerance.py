"""The tolerance is a promise: it is kept, or the user is told."""

from pathlib import Path

import numpy as np
import pytest
from helpers.physics import FLAT, PLANE, distance, fields, small_case

import roughinv
from roughinv.model.case.surfaces import Surface
from roughinv.model.errors import AccuracyWarning, InputError
from roughinv.model.profile import Profile
from roughinv.model.true_profiles import generate_profile

REFERENCE = Path(__file__).parents[2] / "data" / "reference"


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7])
@pytest.mark.parametrize("name", ["beam_te", "line_te_lossy", "plane_tm"])
@pytest.mark.filterwarnings("ignore:A tapered wave")
def test_the_tolerance_is_kept_against_another_solver(name, tolerance):
    case = roughinv.load_case(REFERENCE / name / "case.toml", [f"forward.tolerance={tolerance}"])
    table = np.loadtxt(REFERENCE / name / "field.csv", delimiter=",", skiprows=1)
    assert distance(roughinv.simulate(case).values, table[:, 3] + 1j * table[:, 4]) < tolerance


@pytest.mark.parametrize(
    "keys",
    [
        {"receivers": {"x": [-0.3, 0.0, 1.0], "y": 0.16}},
        {"receivers": {"x": [-14.0, 9.0], "y": 0.8}},
        {"receivers": {"x": [-100.0, 30.0], "y": 300.0}},
        {"sources": [{"kind": "plane", "angle_deg": -60.0}], "polarization": "TM"},
        {"upper": {"permittivity": 3.0}, "lower": {}},
        {"upper": {"conductivity": 0.004}},
        {"frequencies": 1e7},
    ],
    ids=["close", "far out", "high", "oblique", "head wave", "lossy above", "low frequency"],
)
def test_the_tolerance_is_kept_in_awkward_geometry(keys):
    assert distance(fields(small_case(1e-3, **keys)), fields(small_case(1e-5, **keys))) < 1e-3


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr("roughinv.forward.solvers.unbounded._AFFORDABLE_NODES", 200)


@pytest.mark.usefixtures("small_budget")
def test_corners_bring_a_warning():
    roof = Profile.through(np.array([-1.0, 0.0, 1.0]), np.array([0.0, 0.3, 0.0]), 0.0, degree=1)
    with pytest.warns(AccuracyWarning, match="not kept.*corners"):
        fields(small_case(1e-6, polarization="TM"), roof)


@pytest.mark.usefixtures("small_budget")
def test_an_exponential_surface_brings_a_warning():
    surface = Surface(length=4.0, kind="exponential", rms_height=0.03, correlation_length=0.5)
    with pytest.warns(AccuracyWarning, match="fine detail"):
        fields(small_case(1e-4), generate_profile(surface, np.random.default_rng(0)))


@pytest.mark.usefixtures("small_budget")
def test_ripples_finer_than_every_grid_bring_a_warning():
    ripples = Profile(-2.0, 2.0, 0.0, lambda x: 1e-3 * np.sin(2000 * x) * np.exp(-4 * x**2), 5e-4)
    with pytest.warns(AccuracyWarning, match="fine detail"):
        fields(small_case(1e-4, polarization="TM"), ripples)


def test_grazing_incidence_brings_a_warning():
    with pytest.warns(AccuracyWarning, match="grazing"):
        fields(small_case(1e-4, sources=[{**PLANE, "angle_deg": 88.0}], polarization="TM"))


def test_a_narrow_beam_brings_a_warning():
    with pytest.warns(AccuracyWarning, match="too narrow"):
        fields(small_case(1e-5, sources=[{"kind": "tapered", "width": 1.0}]), FLAT)


def test_a_receiver_inside_a_hill_is_refused():
    with pytest.raises(InputError, match=r"receiver at x = -0\.1 m.*not above"):
        fields(small_case(receivers={"x": [-0.1, 1.5], "y": 0.03}))


def test_a_huge_problem_is_refused_before_it_is_allocated():
    with pytest.raises(InputError, match="too large for memory"):
        fields(small_case(frequencies=3e12))
