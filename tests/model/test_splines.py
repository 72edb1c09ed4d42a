"""The quick forms of a spline, against SciPy's."""

import numpy as np
import pytest

from roughinv.model.splines import SplineBasis


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_a_profile_is_the_sum_of_its_splines(degree):
    basis, rng = SplineBasis(-1.0, 0.3, 9, degree), np.random.default_rng(0)
    coefficients, x = rng.normal(size=9), np.append(rng.uniform(-3, 3, 99), basis.support)
    profile = basis.profile(coefficients, 0.0)
    assert profile.elevation(x) == pytest.approx(basis.combine(coefficients, x), abs=1e-13)
    at_centers = basis.combine(coefficients, basis.centers)
    assert basis.at_centers(coefficients) == pytest.approx(at_centers, abs=1e-13)
