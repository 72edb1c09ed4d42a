"""Each interface's Taylor remainder falls as the square of the step."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import BEAM, LINE, PLANE, taylor_orders
from helpers.stacks import SNOW, STACKS, ground, levels_of, scene_over, stack_case

from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

BASIS = SplineBasis(-0.6, 0.3, 5, 5)
PAIR = {"receivers": {"x": [-0.2, 0.5], "y": 0.9}}
ECHO = {"receivers": {"x": LINE["x"], "y": LINE["y"]}}
SPAN, OPEN = {"surface": {"length": 3.0}, **PAIR}, {"surface": {}, **PAIR}
ACROSS, ALONG = {"kind": "dipole"}, {"kind": "dipole", "axis": "x"}
PISTON = {"kind": "piston", "radius": 0.3, "angle_deg": 10.0}


@pytest.fixture(autouse=True)
def double_precision(monkeypatch):
    """So that rounding does not hide the remainders, even on a coarse grid."""
    monkeypatch.setattr("roughinv.forward.compiled.dense._FINEST_IN_SINGLE", 1.0)


def orders_of(case, rounds=None):
    levels, tails = levels_of(case), ground(case).tails

    def profile(coefficients):
        pairs = zip(coefficients.reshape(len(levels), -1), levels, strict=True)
        return Profile.stacked(replace(BASIS.profile(*pair), tails=tails) for pair in pairs)

    point = 0.05 * np.sin(1 + 2.0 * np.arange(len(levels) * BASIS.size))
    scene = scene_over(case, profile(point), rounds)
    solver = UnboundedModel().plan(scene, profile(point), case.forward.tolerance)
    jacobian = solver.solve(profile(point)).jacobian(BASIS)
    directions = np.kron(np.eye(len(levels)), np.random.default_rng(0).normal(size=BASIS.size))

    def function(coefficients):
        return solver.solve(profile(coefficients)).fields

    return np.ravel(
        [taylor_orders(function, lambda _: jacobian, point, d, [4e-3, 1e-3]) for d in directions]
    )


@pytest.mark.parametrize("name", STACKS)
def test_over_a_span(name):
    case = stack_case(name, 4e-5, sources=[LINE, PLANE, BEAM], **SPAN)
    assert orders_of(case) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("rounds", [None, 1, 2])
@pytest.mark.parametrize("keys", [SPAN, OPEN, OPEN | ECHO], ids=["span", "open", "monostatic"])
@pytest.mark.parametrize("name", ["three, TM", "impedance, sound"])
def test_with_open_ends_and_gates(name, keys, rounds):
    assert orders_of(stack_case(name, 1e-4, **keys), rounds) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("name", "antennas", "keys", "rounds"),
    [
        ("sound", PISTON, OPEN, None),
        ("hard", PISTON, SPAN, 1),
        ("TE", ACROSS, OPEN, 1),
        ("TE", ALONG, SPAN, None),
        ("conductor, TE", ALONG, SPAN, None),
        pytest.param("conductor, TE", ACROSS, SPAN, 2, marks=pytest.mark.thorough),
        pytest.param("three, TE", ALONG, OPEN, None, marks=pytest.mark.thorough),
    ],
)
def test_with_real_antennas(name, antennas, keys, rounds):
    case = stack_case(name, 1e-4, antennas=antennas, **keys)
    assert orders_of(case, rounds) == pytest.approx(2, abs=0.15)


def test_across_a_layer_thinner_than_the_spacing():
    case = stack_case("TM", 1e-5, layers=[{**SNOW, "thickness": 0.08}], **SPAN)
    assert orders_of(case) == pytest.approx(2, abs=0.15)
