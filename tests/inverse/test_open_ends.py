"""Ground with no span and no known level."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from helpers.open_ground import ROUGH, X, errors, ground_case, level_scan, rms, scan, share_in_band

import roughinv
from roughinv.inverse.pipeline import reconstruct
from roughinv.inverse.posing import Mends, pose


@pytest.fixture(scope="module")
def data():
    return roughinv.simulate(ground_case(), scan())


@pytest.fixture(scope="module")
def result(data):
    return roughinv.invert(ground_case(surface={}), data)


def test_rough_ground_is_found_with_only_the_media_given(result):
    assert result.status == "fits"
    assert rms(errors(result)) < 3e-4
    assert share_in_band(result) > 0.8


def test_nothing_is_said_of_ground_that_the_survey_did_not_see(result):
    assert result.x[0] <= X[0] < X[-1] <= result.x[-1]
    assert np.isfinite([result.height(result.x), result.std(result.x)]).all()
    assert np.isnan([result.height([-5, 5]), result.std([-5, 5])]).all()


def test_windows_solved_elsewhere_give_the_same_numbers(data, result, monkeypatch):
    def elsewhere(function, items):
        sent.append(function.func.__name__)
        return [copied(copied(function)(copied(item))) for item in items]

    def copied(value):
        return pickle.loads(pickle.dumps(value))

    sent = []
    monkeypatch.setattr("roughinv.forward.solvers.summed._LEAST_SHARED", 0)
    run = reconstruct(ground_case(surface={}), data, parallel_map=elsewhere)
    assert sent.count("_solved") >= len(data.frequencies)
    assert np.array_equal(run.coefficients, result._run.coefficients)


@pytest.mark.parametrize(("place", "holds"), [(0.0, False), (1.3, True)])
def test_a_tangent_outlasts_a_change_of_the_ground_that_is_hardly_heard(data, place, holds):
    posed = pose(ground_case(surface={}), data, Mends())
    problem, stage, basis = posed.problem, posed.stages[-1], posed.problem.unknowns.basis
    here, there = np.zeros((2, problem.unknowns.size))
    there[: basis.size] = 0.005 * np.exp(-(((basis.centers - place) / 0.15) ** 2))
    tangent, (solved,) = problem.tangent(stage, here), problem.scattered_fields(stage, there)
    error = np.linalg.norm(tangent.scattered(there)[0] - solved) / np.linalg.norm(solved)
    assert problem.holds(tangent, stage, there) == holds
    assert (error < problem.plans.tolerance / 2) == holds


def test_the_surface_moves_with_the_origin(data, result):
    moved = replace(scan(level=120.0), values=data.values)
    found = roughinv.invert(ground_case(surface={}), moved)
    np.testing.assert_allclose(found.height(X) - 120, result.height(X), atol=5e-5)


def test_a_slope_is_found_and_scored_only_where_the_truth_is_given(tmp_path):
    x = np.linspace(-0.4, 0.4, 81)
    table = np.c_[x, -0.1 + 0.15 * x + 0.01 * np.exp(-((x / 0.12) ** 2))]
    np.savetxt(tmp_path / "s.csv", table, delimiter=",", header="x_m,height_m", comments="")
    case = ground_case(surface={"kind": "file", "path": tmp_path / "s.csv"})
    result = roughinv.invert(case, roughinv.simulate(case, scan()))
    wrong = result.height(x) - table[:, 1]
    assert rms(wrong) < 5e-4
    assert result.error == pytest.approx(rms(wrong) / table[:, 1].std(), rel=0.05)
    (drawn,) = (line for line in result.plot().axes[0].lines if line.get_label() == "True")
    shown = drawn.get_xdata()[np.isfinite(drawn.get_ydata())]
    assert np.ptp(shown) < 0.7 * np.ptp(drawn.get_xdata())


@pytest.mark.thorough
def test_the_fit_does_not_chase_steep_ground_past_the_antennas():
    case = ground_case(
        seed=1,
        lower={"permittivity": 5.0, "conductivity": 5e-3},
        surface={**ROUGH, "rms_height": 0.02},
        forward={"tolerance": 1e-3},
        # The checks would add the doubt of the mean height to the band.
        inversion={"check": False},
    )
    result = roughinv.invert(case, roughinv.simulate(case, level_scan()))
    assert rms(errors(result)) < 6e-5
    assert result.std(X).max() < 2e-4


def test_migration_needs_no_level(data):
    image = roughinv.migrate(ground_case(surface={}), data)
    under = np.abs(image.x) < 0.5
    assert (
        rms(image.y[image.values.real.argmax(axis=1)][under] - data.truth.height(image.x[under]))
        < 0.01
    )


def test_a_file_keeps_the_seen_ground(result, tmp_path):
    result.save(tmp_path / "r.h5")
    loaded, x = roughinv.load_result(tmp_path / "r.h5"), np.linspace(-3, 3, 101)
    np.testing.assert_allclose(loaded.height(x), result.height(x), atol=1e-12)
    np.testing.assert_allclose(loaded.std(x), result.std(x), rtol=1e-5)
    assert loaded.error == pytest.approx(result.error, rel=1e-2)


@pytest.mark.parametrize(
    "keys", [{"inversion": {"method": "paper"}}, {"sources": [{"kind": "plane"}]}]
)
def test_what_needs_a_span_says_so(keys):
    with pytest.raises(ValueError, match=r"surface\.length"):
        roughinv.run(ground_case(frequencies=5e8, receivers={"x": X, "y": 0.5}, **keys))
