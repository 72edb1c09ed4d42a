"""The gains' amounts, shared between stages."""

import numpy as np
import pytest

from roughinv.inverse.fit.gains.terms import Gains, Term
from roughinv.inverse.fit.normal import NormalEquations

PAIRS, STAGES, SPLINES = 7, 5, 4


def random_term(rng, shapes, bands):
    """Some of the products of a shape and a band, in no order."""
    q, p = np.divmod(rng.permutation(shapes * bands)[: shapes * bands - 2], bands)
    values = rng.normal(size=(PAIRS, shapes)), rng.normal(size=(STAGES, bands))
    return Term(*values, q, p, None, None, None)


@pytest.mark.parametrize("seed", range(4))
def test_the_summed_equations_give_the_stages_own_squares(seed):
    rng = np.random.default_rng(seed)
    gains = Gains(np.arange(PAIRS), random_term(rng, 3, 1), random_term(rng, 2, 4))
    jacobians = rng.normal(size=(STAGES, 30, SPLINES + 2 * 5))
    residuals, weights = rng.normal(size=(STAGES, 30)), rng.random(STAGES)
    parts = [NormalEquations.of(j, r, 30) for j, r in zip(jacobians, residuals, strict=True)]
    total = gains.weighted_sum(parts, weights)
    step = rng.normal(size=SPLINES + gains.size)
    left = [residuals[s] - jacobians[s] @ gains.stage_step(s, step) for s in range(STAGES)]
    assert total.square_after(step) == pytest.approx(weights @ np.sum(np.square(left), axis=1))
    np.testing.assert_allclose(total.matrix, total.matrix.T, atol=1e-10)
