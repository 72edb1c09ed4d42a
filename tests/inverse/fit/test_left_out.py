"""The prediction of left-out data, on linear problems whose statistics are known."""

import numpy as np
import pytest

from roughinv.inverse.fit.left_out import LeftOut, predict_left_out
from roughinv.inverse.fit.normal import NormalEquations

SIZE = 20


def left_out(rng, disagreement):
    """Two halves of the data see surfaces that differ by this much, under a unit prior."""
    surface, halves = rng.normal(size=SIZE), []
    for own in (surface, surface + disagreement * rng.normal(size=SIZE)):
        jacobian = rng.normal(size=(60, SIZE))
        halves.append(NormalEquations.of(jacobian, jacobian @ own + rng.normal(size=60), 60))
    both = halves[0] + halves[1]
    covariance = np.linalg.inv(both.matrix + np.eye(SIZE))
    fitted = halves[0].moved(covariance @ both.gradient)
    return predict_left_out(fitted, np.linalg.cholesky(covariance))


def test_a_right_model_gives_standard_normal_sigmas():
    rng = np.random.default_rng(0)
    sigmas = [left_out(rng, 0.0).sigmas for _ in range(300)]
    assert np.mean(sigmas) == pytest.approx(0, abs=0.2)
    assert np.std(sigmas) == pytest.approx(1, abs=0.15)


def test_halves_that_ask_for_different_surfaces_fail():
    found = left_out(np.random.default_rng(1), 0.7)
    assert found.modes == SIZE
    assert found.sigmas > 6


def test_with_nothing_left_out_nothing_is_tested():
    assert predict_left_out(NormalEquations.empty(3), np.eye(3)) == LeftOut(1.0, 0)
