"""The choice among causes, against Gaussian integrals done another way."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from roughinv.inverse.checks.explanations import Evidence, explain

DEVIATIONS = {"receiver_height": 0.5, "delay": 0.7, "gain": 0.3}


def evidence_of(columns, residual):
    return Evidence(columns.T @ columns, residual @ columns)


def test_amounts_are_integrated_out_as_a_wider_noise():
    rng = np.random.default_rng(0)
    columns, residual, spread = rng.normal(size=(9, 4)), rng.normal(size=9), np.array([0.4, 2.0])
    reduced = evidence_of(columns, residual).over_last(spread)
    noise = np.eye(9) + (columns[:, 2:] * spread**2) @ columns[:, 2:].T
    amounts = np.array([0.3, -0.8])
    expected = multivariate_normal(columns[:, :2] @ amounts, noise).logpdf(residual)
    expected -= multivariate_normal(np.zeros(9)).logpdf(residual)
    found = reduced.offset + amounts @ (reduced.pull - reduced.information @ amounts / 2)
    assert found == pytest.approx(expected)


def test_a_posterior_gives_back_its_likelihood():
    rng = np.random.default_rng(1)
    known, spread = evidence_of(rng.normal(size=(9, 3)), rng.normal(size=9)), np.array([1, 0.2, 3])
    covariance = np.linalg.inv(known.information + np.diag(spread**-2))
    found = Evidence.behind(covariance @ known.pull, np.linalg.cholesky(covariance), spread)
    assert found.information == pytest.approx(known.information)
    assert found.pull == pytest.approx(known.pull)


def test_noise_is_seldom_blamed_on_a_cause_and_a_cause_always_is():
    rng = np.random.default_rng(2)
    columns = 10 * rng.normal(size=(200, 3))

    def best(amounts):
        residual = columns @ amounts + rng.normal(size=200)
        return explain(evidence_of(columns, residual), DEVIATIONS, sources=False).best

    assert sum(bool(best(np.zeros(3))) for _ in range(400)) <= 2
    assert {best(np.array([0, 0.1, 0])) for _ in range(20)} == {("delay",)}


def test_causes_with_one_effect_are_rivals_and_the_doubt_reaches_from_one_to_the_other():
    columns = 30 * np.random.default_rng(3).normal(size=(200, 3))
    columns[:, 1] = columns[:, 0]
    found = explain(evidence_of(columns, 0.2 * columns[:, 0]), DEVIATIONS, sources=False)
    assert found.best == ("receiver_height",)
    assert found.instead_of("receiver_height") == ["delay"]
    spread = np.linalg.norm(found.doubt, axis=1)
    assert (1.96 * spread[:2] > 0.2).all()
    assert spread[2] < 0.002


def test_a_bias_in_each_amount_acts_as_a_wider_noise():
    rng = np.random.default_rng(4)
    columns, residual, bias = rng.normal(size=(9, 3)), rng.normal(size=9), np.array([0.4, 0, 2.0])
    found = evidence_of(columns, residual).blurred(3.0, bias)
    weighted = np.linalg.solve(3 * np.eye(9) + (columns * bias**2) @ columns.T, columns)
    assert found.information == pytest.approx(columns.T @ weighted)
    assert found.pull == pytest.approx(residual @ weighted)


def test_a_cause_that_is_left_unmended_is_in_the_doubt():
    columns = 100 * np.random.default_rng(5).normal(size=(200, 3))
    evidence = evidence_of(columns, 0.1 * columns[:, 1])
    mended, left = (explain(evidence, DEVIATIONS, False, mended) for mended in (True, False))
    assert mended.best == left.best == ("delay",)
    assert np.linalg.norm(mended.doubt[1]) < 0.01
    assert 0.1 < np.linalg.norm(left.doubt[1]) < 0.15
