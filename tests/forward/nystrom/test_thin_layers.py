"""Layers far thinner than the nodes' spacing."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import HILLS, distance, fields, small_case
from helpers.stacks import SOIL, STACKS, flat_echo, ground, scene_over, stack_case

from roughinv.forward.simulation import accuracy_messages
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.model.profile import Profile

NEAR = {"receivers": {"x": [-0.9, -0.3, 0.2], "y": 0.9}}
each_thickness = pytest.mark.parametrize("thickness", [0.05, 0.002])


def coated(name, thickness, tolerance, **keys):
    (layer,) = STACKS[name]["layers"]
    return stack_case(name, tolerance, layers=[{**layer, "thickness": thickness}], **keys)


def coat(thickness):
    """On the hills, and from 0.5 to 1.5 times as thick."""

    def shape(x):
        return HILLS.shape(x) + 0.6 * thickness * np.exp(-4 * x**2) * np.sin(4 * x)

    return Profile.stacked([HILLS, replace(HILLS, level=-thickness, shape=shape)])


def plan(case, profile):
    return UnboundedModel().plan(scene_over(case, profile), profile, case.forward.tolerance)


@each_thickness
@pytest.mark.parametrize("name", ["TM", "conductor, TE", "impedance, sound"])
def test_a_flat_coat_reflects_as_its_transfer_matrix_says(name, thickness):
    case = coated(name, thickness, 1e-5, surface={}, **NEAR)
    flat = ground(case, 0.0)
    assert distance(plan(case, flat).solve(flat).fields, flat_echo(case)) < 2e-5


@each_thickness
@pytest.mark.parametrize("antennas", ["line", pytest.param("dipole", marks=pytest.mark.thorough)])
def test_a_rough_coat_with_no_contrast_is_invisible_on_the_same_grid(thickness, antennas):
    keys = {"lower": SOIL, "polarization": "TM", "antennas": {"kind": antennas}}
    both = plan(
        small_case(1e-4, layers=[{**SOIL, "thickness": thickness}], **keys), coat(thickness)
    )
    assert distance(both.solve(coat(thickness)).fields, fields(small_case(3e-5, **keys))) < 2e-4
    if antennas == "line":
        assert both.grid.spacing > 0.7 * plan(small_case(1e-4, **keys), HILLS).grid.spacing


@each_thickness
@pytest.mark.parametrize("name", ["TM", "soft"])
def test_a_rough_coat_keeps_the_tolerance(name, thickness):
    profile = coat(thickness)
    loose, tight = (plan(coated(name, thickness, t), profile).solve(profile) for t in (1e-4, 1e-6))
    assert distance(loose.fields, tight.fields) < 2e-4


@pytest.mark.parametrize(
    ("layer", "surface", "cause"),
    [
        ({"thickness": 0.002}, {"length": 4.0}, "because layers.0 is very thin"),
        ({"thickness": 0.5}, {}, "because layers.0 guides waves"),
        ({"thickness": 0.5}, {"length": 4.0}, "because the profile has corners"),
        ({"thickness": 0.5, "conductivity": 0.05}, {}, "because the profile has corners"),
    ],
)
def test_a_missed_tolerance_names_the_layer_that_may_be_its_cause(layer, surface, cause):
    case = small_case(layers=[{"permittivity": 6.0, **layer}], surface=surface)
    (message,) = accuracy_messages(case, [scene_over(case, ground(case))], [1e-3])
    assert cause in message
