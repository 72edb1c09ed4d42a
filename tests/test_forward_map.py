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
from helpers.stacks import SNOW, stack_case

import roughinv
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


@pytest.mark.parametrize("surface", [{"length": 4.0}, {}], ids=["span", "open"])
def test_each_interface_has_its_own_coefficients(surface):
    case = stack_case("TM", 1e-5, surface=surface, receivers={"x": [-0.2, 0.5], "y": 0.9})
    forward = ForwardMap(case)
    both = np.append(hills(forward), -0.5 * hills(forward))
    top, bottom = (forward.height(both, forward.x, interface) for interface in (1, 2))
    np.testing.assert_allclose(bottom, -SNOW["thickness"] - 0.5 * top, atol=1e-12)
    ripple = np.cos(2 * forward.x) * np.exp(-(forward.x**2))
    for direction in np.kron(np.eye(2), ripple):
        orders = taylor_orders(forward.fields, forward.jacobian, both, direction, [3e-3, 1e-3])
        assert orders == pytest.approx(2, abs=0.1)


def test_a_layered_map_refuses_what_it_cannot_solve():
    forward = ForwardMap(stack_case("TE", 1e-3))
    with pytest.raises(InputError, match="on each of 2 interfaces"):
        forward.fields(hills(forward))
    with pytest.raises(InputError, match="interfaces 1 and 2 cross"):
        forward.fields(np.append(0 * forward.x, 0.6 * np.exp(-(forward.x**2))))
    with pytest.raises(InputError, match="Give 1 to 2"):
        forward.height(np.zeros(2 * len(forward.x)), 0.0, interface=3)
    with pytest.raises(InputError, match=r"layers\.0\.thickness"):
        ForwardMap(small_case(layers=[{"permittivity": 2.0}], surface={}))


def assert_operator_is_the_jacobian(forward, coefficients):
    jacobian, operator = forward.jacobian(coefficients), forward.jacobian_operator(coefficients)
    rng = np.random.default_rng(0)
    step, residual = (
        rng.normal(size=len(coefficients)),
        rng.normal(size=(len(jacobian), 2)) @ [1, 1j],
    )
    assert distance(operator @ step, jacobian @ step) < 1e-5
    assert distance(operator.H @ residual, jacobian.conj().T @ residual) < 1e-5


def test_the_operator_of_a_profile_which_has_no_z():
    forward = ForwardMap(small_case(1e-2))
    assert_operator_is_the_jacobian(forward, hills(forward))
    with pytest.raises(InputError, match="has no z"):
        forward.height(hills(forward), 0.0, z=0.0)


@pytest.mark.parametrize("span", [{"length": 1.2}, {}], ids=["span", "open"])
def test_an_area(span):
    case = roughinv.Case(
        frequencies=4e8,
        lower={"permittivity": 4},
        antennas={"kind": "dipole"},
        surface={"width": 0.9, "level": 0.05, **span},
        scan={"x": [-0.2, 0.3], "z": [-0.1, 0.2], "y": 0.5, "offset": 0.1},
        forward={"tolerance": 1e-3},
    )
    forward = ForwardMap(case)
    bump = 0.03 * np.exp(-(((forward.x - 0.1) / 0.25) ** 2) - (forward.z / 0.2) ** 2)
    near, beside = forward.height(bump, [0.1, 0.0], z=[0.0, 0.1])
    assert 0.08 > near > beside > 0.05
    assert_operator_is_the_jacobian(forward, bump)
    direction = bump * np.sin(5 * forward.x + 3 * forward.z + 1) / 0.03
    orders = taylor_orders(forward.fields, forward.jacobian, bump, direction, [2e-2, 1e-2, 5e-3])
    assert orders == pytest.approx(2, abs=0.15)
    with pytest.raises(InputError, match="give z beside x"):
        forward.height(bump, 0.0)
