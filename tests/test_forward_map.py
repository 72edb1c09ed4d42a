import numpy as np
import pytest
from helpers.physics import (
    BEAM,
    FREQUENCY,
    LINE,
    PLANE,
    distance,
    fields,
    small_case,
    taylor_orders,
)

from roughinv.forward_map import ForwardMap
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile


def hills(forward):
    return 0.1 * np.exp(-(forward.x**2)) * np.sin(3 * forward.x + 1)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("permeability", [1.0, 2.0])
def test_taylor_remainders_are_of_second_order(polarization, permeability):
    lower = {"permittivity": 4.0, "conductivity": 0.01, "permeability": permeability}
    forward = ForwardMap(
        small_case(1e-7, polarization=polarization, lower=lower, sources=[LINE, PLANE, BEAM])
    )
    direction = np.random.default_rng(0).normal(size=len(forward.x))
    steps = [3e-3, 1e-3, 3e-4, 1e-4]
    orders = taylor_orders(forward.fields, forward.jacobian, hills(forward), direction, steps)
    assert orders == pytest.approx(2, abs=0.05)


def test_the_map_agrees_with_a_simulation_of_its_surface():
    case = small_case(1e-4, frequencies=[0.7 * FREQUENCY, FREQUENCY])
    forward = ForwardMap(case)
    profile = Profile(-3.0, 3.0, 0.0, lambda x: forward.height(hills(forward), x), 0.02)
    assert distance(forward.fields(hills(forward)), fields(case, profile)) < 2e-4


@pytest.mark.parametrize("spoil", [lambda c: c[1:], lambda c: c * np.nan, lambda c: c + 1j])
def test_bad_coefficients_are_refused(spoil):
    forward = ForwardMap(small_case())
    with pytest.raises(InputError, match="finite real numbers"):
        forward.fields(spoil(hills(forward)))
