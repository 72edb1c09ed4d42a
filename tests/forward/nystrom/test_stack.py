"""Layers against closed forms and conservation laws."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import BEAM, FREQUENCY, LINE, PLANE, K, distance, fields, small_case
from helpers.stacks import (
    AIR,
    SNOW,
    SOIL,
    STACKS,
    flat_echo,
    ground,
    reflection,
    scene_over,
    stack_case,
)
from scipy.integrate import trapezoid

from roughinv.forward.simple_fields import flat_reflection
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

NEAR = {"receivers": {"x": [-0.9, -0.3, 0.2], "y": 0.9}}
ACRYLIC = {"speed": 1.85 * FREQUENCY, "density": 1.19, "thickness": 6.0}
each_stack = pytest.mark.parametrize("name", STACKS)
each_polarization = pytest.mark.parametrize("polarization", ["TE", "TM"])


def planned(case, profile, rounds=None):
    scene = scene_over(case, profile, rounds)
    return UnboundedModel().plan(scene, profile, case.forward.tolerance).solve(profile)


@each_stack
def test_a_flat_stack_reflects_as_its_transfer_matrices_say(name):
    case = stack_case(name, 1e-5, sources=[PLANE, LINE], **NEAR)
    (x, y), angle = case.receivers.points(), np.radians(20)
    mirrored = np.exp(1j * K * (x * np.sin(angle) + y * np.cos(angle)))
    plane, line = flat_reflection(scene_over(case, None), 1e-8).reshape(2, -1)
    assert distance(plane, reflection(case, K * np.sin(angle)) * mirrored) < 1e-7
    assert distance(line, flat_echo(stack_case(name, 1e-5, **NEAR))) < 1e-7


@each_stack
def test_so_do_the_integral_equations(name):
    """Open ground has no flat solution built in."""
    case = stack_case(name, 1e-4, surface={}, **NEAR)
    assert distance(planned(case, ground(case, 0.0)).fields, flat_echo(case)) < 3e-4


@pytest.mark.thorough
@pytest.mark.parametrize("surface", [{"length": 2.0}, {}], ids=["span", "open"])
@pytest.mark.parametrize("antennas", [{"kind": "point"}, {"kind": "piston", "radius": 0.4}])
@pytest.mark.parametrize("name", ["sound", "impedance, sound"])
def test_points_and_pistons_over_a_flat_stack(name, antennas, surface):
    case = stack_case(name, 1e-3, antennas=antennas, surface=surface, **NEAR)
    assert distance(fields(case, ground(case, 0.0)), flat_echo(case)) < 1e-3


@each_polarization
@pytest.mark.parametrize("hidden", [0, 1])
def test_a_face_with_no_contrast_is_invisible(hidden, polarization):
    keys = {"lower": SOIL, "polarization": polarization, "sources": [LINE, PLANE]}
    case = small_case(1e-5, layers=[{**(SOIL if hidden else {}), "thickness": 0.4}], **keys)
    seen = ground(case).interfaces[1 - hidden]
    alone = small_case(1e-5, surface={"length": 4.0, "level": seen.level}, **keys)
    assert distance(planned(case, ground(case)).fields, planned(alone, seen).fields) < 5e-5


def test_a_third_face_with_no_contrast_is_invisible():
    case = stack_case("TM", 1e-5, layers=[SNOW, SNOW])
    top, _, bottom = ground(case).interfaces
    whole = stack_case("TM", 1e-5, layers=[{**SNOW, "thickness": 2 * SNOW["thickness"]}])
    expected = planned(whole, Profile.stacked([top, bottom])).fields
    assert distance(planned(case, ground(case)).fields, expected) < 2e-5


@pytest.mark.parametrize("name", ["three, TM", "conductor, TE", "impedance, sound"])
def test_source_and_receiver_may_change_places(name):
    def link(source, receiver, height=0.08):
        keys = {"sources": [{"kind": "line", **source}], "receivers": receiver}
        case = stack_case(name, 1e-5, **keys)
        return planned(case, ground(case, height)).fields

    one, other = {"x": -0.7, "y": 1.1}, {"x": 0.5, "y": 0.8}
    assert distance(link(one, other), link(other, one)) < 2e-5
    assert distance(link(one, other), link(one, other, 0.0)) > 0.05


@each_polarization
def test_a_lossless_stack_conserves_energy(polarization):
    """The wavenumber grows with depth, so no power leaves along a layer."""
    layers = [{"permittivity": 1.7, "thickness": 0.5}, {"permittivity": 2.4, "thickness": 0.4}]
    keys = {"sources": [{"kind": "tapered", "width": 3.0}], "surface": {"length": 20.0}}
    case = small_case(1e-3, layers=layers, polarization=polarization, **keys)
    solution = planned(case, ground(case, 0.12))
    solver, angle = solution.solver, np.linspace(-np.pi / 2, np.pi / 2, 401)[:, None]

    def far_power(face, k, sign, ratio):
        nodes, (phi, psi) = solution.nodes[face], solution.runs[0][face][0].T
        xi, beta = k * solver.grid.spacing * np.array([np.sin(angle), sign * np.cos(angle)])
        density = -1j * (beta - xi * nodes.slope) * phi - ratio * psi
        far = (np.exp(-1j * (xi * nodes.x + beta * nodes.y)) * density) @ solver.window
        return trapezoid(np.abs(far) ** 2, angle[:, 0]) / (8 * np.pi)

    last, ratio = solver.scene.faces[-1], solver.scene.ratio.real
    up, down = far_power(0, K, 1, 1.0), far_power(-1, 2 * K, -1, last.ratio.real) / ratio
    incident = 3 * K * np.sqrt(np.pi / 2) * (1 - 1 / (2 * (3 * K) ** 2))
    assert up > 0.005 * incident
    assert up + down == pytest.approx(incident, rel=3e-4)


def with_few_echoes(rounds):
    """One layer's echoes are a geometric series, between those of its two faces alone."""

    def coefficient(case, xi):
        (layer,) = case.layers
        top = reflection(case.model_copy(update={"layers": (), "lower": layer}), xi)
        whole = reflection(case, xi)
        under = (whole - top) / (1 - top * whole)
        return top + (1 - top**2) * under * sum((-top * under) ** n for n in range(rounds))

    return coefficient


@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("surface", [{"length": 2.0}, {}], ids=["span", "open"])
@pytest.mark.parametrize("name", ["conductor, TM", "soft"])
def test_a_gate_cuts_the_series_of_echoes(name, surface, rounds):
    case = stack_case(name, 1e-4, surface=surface, **NEAR)
    expected = flat_echo(case, with_few_echoes(rounds))
    assert distance(planned(case, ground(case, 0.0), rounds).fields, expected) < 3e-4
    assert distance(flat_echo(case), expected) > 1e-3


@pytest.mark.parametrize("name", ["three, TM", "hard"])
def test_many_rounds_give_the_whole_answer(name):
    case = stack_case(name, 1e-5, sources=[LINE, BEAM])
    whole, *cut = (planned(case, ground(case), rounds).fields for rounds in (None, 1, 3, 20))
    one, three, many = (distance(found, whole) for found in cut)
    assert many < 1e-6 < three < one / 5


@pytest.mark.parametrize(
    "keys",
    [
        {"layers": [{"permittivity": 4.0, "thickness": 0.6}], "lower": {}},
        {"layers": [{"permittivity": 3.0, "thickness": 12.0}], "sources": [PLANE]},
        {"upper": AIR, "layers": [ACRYLIC], "lower": AIR, "sources": [LINE, PLANE]},
        {**STACKS["conductor, TE"], "surface": {}, **NEAR},
    ],
    ids=["guiding", "thick", "fast", "open over a conductor"],
)
def test_the_window_holds_what_layers_carry_outward(keys):
    loose, tight = (small_case(tolerance, **keys) for tolerance in (2e-3, 2e-5))
    hills = ground(loose)
    if hills.tails:
        wavy = [replace(face, shape=lambda x: 0.04 * np.sin(2.3 * x)) for face in hills.interfaces]
        hills = Profile.stacked(wavy)
    assert distance(planned(loose, hills).fields, planned(tight, hills).fields) < 4e-3


def test_interfaces_that_cross_are_refused():
    case = stack_case("three, TE", 1e-3)
    top, middle, bottom = ground(case).interfaces
    raised = replace(bottom, shape=lambda x: 0.6 * np.exp(-((4 * x - 2) ** 2)))
    with pytest.raises(InputError, match=r"layers.1: interfaces 2 and 3 cross. At x = 0.[45]"):
        fields(case, Profile.stacked([top, middle, raised]))
