import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import BEAM, FREQUENCY, distance, measurements, small_case

from roughinv.forward.paper.truncated import TruncatedModel
from roughinv.forward.scene import split_by_frequency
from roughinv.inverse.pipeline import reconstruct
from roughinv.inverse.published import paper_basis
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile, relative_error
from roughinv.model.randomness import add_noise
from roughinv.model.results.reconstruction import Status
from roughinv.model.true_profiles import generate_profile

SPAN = (-4.0, 4.0)
BAND = FREQUENCY * np.linspace(1.0, 1.6, 4)
X = np.linspace(*SPAN, 801)


def paper_case(model="paper", **inversion):
    return small_case(
        frequencies=BAND,
        surface={"length": 8.0, "kind": "gaussian", "rms_height": 0.06, "correlation_length": 0.7},
        sources=[{**BEAM, "angle_deg": 0.0, "width": 4.0}],
        receivers={"x": np.linspace(-5, 5, 51), "y": 2.0},
        forward={"model": model, "tolerance": 1e-3},
        inversion={"method": "paper", "basis_size": 12, **inversion},
    )


def splines(basis):
    return np.array([basis.profile(one, 0.0).elevation(X) for one in np.eye(basis.size)]).T


@pytest.fixture(scope="module")
def truth():
    return generate_profile(paper_case().surface, np.random.default_rng(0))


@pytest.fixture(scope="module")
def data(truth):
    clean = measurements(paper_case("unbounded"), truth)
    return replace(clean, values=add_noise(clean.values, 0.05, 0, 0))


@pytest.mark.parametrize("p", [1, 2, 3, 4, 5])
def test_the_splines_are_those_of_appendix_b(p):
    spacing = 8 / (12 + 5)
    t = (X[:, None] - ((np.arange(1, 13) + 2) * spacing - 4)) / spacing
    printed = sum(
        (-1) ** q
        / math.factorial(p)
        * math.comb(p + 1, q)
        * np.maximum(t + (p + 1) / 2 - q, 0) ** p
        for q in range(p + 2)
    )
    assert np.abs(splines(paper_basis(SPAN, 12, p)) - printed).max() < 1e-9


def test_splines_of_high_order_stay_within_the_span():
    assert paper_basis(SPAN, 12, 9).support == pytest.approx(SPAN)


@pytest.mark.parametrize(
    "settings", [{}, {"derivative": "exact"}, {"spline_order": 2}, {"spline_order": 7}]
)
def test_it_ends_near_the_best_fit_of_its_splines(truth, data, settings):
    result = reconstruct(paper_case(**settings), data)
    matrix, heights = splines(result.basis), truth.elevation(X)
    best = distance(matrix @ np.linalg.lstsq(matrix, heights, rcond=None)[0], heights)
    assert relative_error(result.profile, truth, SPAN) < 1.15 * best
    assert result.stages.frequency == pytest.approx(BAND)
    assert "converge" not in result.message


@pytest.mark.parametrize("derivative", ["fixed-field", "exact"])
def test_it_recovers_a_surface_of_its_own_splines_and_model(derivative):
    case = paper_case(derivative=derivative, step_tolerance=1e-4)
    coefficients = 0.05 * np.random.default_rng(1).normal(size=12)
    own = measurements(case, paper_basis(SPAN, 12, 3).profile(coefficients, 0.0))
    result = reconstruct(case, own)
    assert distance(result.coefficients, coefficients) < 1e-3
    assert result.status is Status.FITS


def test_a_full_step_is_the_printed_one(data):
    case = paper_case(step="full", tikhonov=0.3, step_tolerance=10.0)
    result, flat = reconstruct(case, data), Profile.flat(*SPAN, 0.0)
    scene = split_by_frequency(case, data)[0]
    start = TruncatedModel(10, fixed_field=True).plan(scene, flat, 1e-10).solve(flat)
    c, r = start.jacobian(result.basis), data.values[scene.rows] - start.fields
    step = np.linalg.solve((c.conj().T @ c).real + 0.3 * np.eye(12), (c.conj().T @ r).real)
    assert distance(result.stages.coefficients[0], step) < 1e-4


def test_full_steps_report_where_they_do_not_converge(data):
    result = reconstruct(paper_case(step="full"), data)
    assert result.status is Status.POOR_FIT
    assert "did not converge" in result.message
    assert f"{BAND[-1]:g}" in result.message


@pytest.mark.parametrize("step", ["full", "controlled"])
@pytest.mark.parametrize("gain", [30.0, 1e12])
def test_divergence_ends_with_a_poor_fit(data, step, gain):
    result = reconstruct(paper_case(step=step), replace(data, values=gain * data.values))
    assert result.status is Status.POOR_FIT
    assert ("diverged" in result.message) == (step == "full")
    assert np.isfinite(result.coefficients).all()
    assert np.isfinite(result.fitted).all()


def test_a_poor_fit_names_the_method_s_own_limits(data):
    assert "3 splines may be too few" in reconstruct(paper_case(basis_size=3), data).message


def test_it_inverts_with_its_own_model_whatever_made_the_data(data):
    first, second = (reconstruct(paper_case(model), data) for model in ("paper", "unbounded"))
    assert np.array_equal(first.coefficients, second.coefficients)


def test_the_default_method_works_on_the_paper_s_model(truth):
    case = paper_case(method="default")
    result = reconstruct(case, measurements(case, truth))
    assert relative_error(result.profile, truth, SPAN) < 0.03


def test_too_many_splines_are_refused_at_once(data):
    with pytest.raises(InputError, match="basis_size"):
        reconstruct(paper_case(basis_size=1_000_000), data)
