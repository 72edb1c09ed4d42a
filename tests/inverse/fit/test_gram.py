"""Normal equations, against those of the whole weighted Jacobian."""

import numpy as np
import pytest

from roughinv.inverse.fit.gram import gram_of
from roughinv.inverse.fit.observation import Observation


def random(*shape):
    return np.random.default_rng(sum(shape)).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize(("rows", "more"), [(40, 1), (40, 3), (700, 3)])
@pytest.mark.parametrize("real_only", [False, True])
def test_the_gram_matrix_of_a_banded_jacobian(rows, more, real_only):
    jacobian, scale, others = random(rows, 12), random(rows), random(rows, more)
    jacobian[np.abs(np.linspace(0, 12, rows)[:, None] - np.arange(12)) > 3] = 0
    whole = np.hstack([jacobian * scale[:, None], others])
    whole = whole.real if real_only else whole
    expected = (whole.conj().T @ whole).real
    for known in None, expected[:12, :12]:
        assert gram_of(jacobian, scale, others, real_only, known) == pytest.approx(expected)


def test_a_product_serves_again_only_under_like_weights():
    seen, jacobian = Observation(random(50), np.zeros(50), False, True), random(50, 6)
    fitted, weight = seen.predict(random(50, 1)[:, 0]), np.linspace(1, 2, 50)
    first, product = seen.equations_and_product(fitted, jacobian, weight)
    near = 3 * weight * (1 + 0.01 * np.cos(np.arange(50)))
    again, kept = seen.equations_and_product(fitted, jacobian, near, earlier=product)
    assert kept is product
    ratio = again.square / first.square
    assert ratio == pytest.approx(9, rel=0.01)
    assert again.matrix == pytest.approx(ratio * first.matrix)
    assert again.gradient == pytest.approx(ratio * first.gradient)
    far = seen.equations_and_product(fitted, jacobian, weight[::-1], earlier=product)[0]
    assert far.matrix == pytest.approx(seen.equations(fitted, jacobian, weight[::-1]).matrix)
