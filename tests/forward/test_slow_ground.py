"""Ground whose short waves ask for too fine a grid is named, with the boundary that fits it."""

import re

import numpy as np
import pytest
from helpers.physics import FREQUENCY, fields, small_case
from helpers.stacks import SNOW, ground

import roughinv
from roughinv import InputError
from roughinv.forward.scene import split_by_frequency
from roughinv.forward.simple_fields import flat_reflection
from roughinv.model.data.survey import planned_survey
from roughinv.model.editing.keys import with_keys

COPPER = {"lower.conductivity": 5.8e7}
FLUID = {"upper": {"speed": 3e8, "density": 1}}
FINE = {"boundary": "impedance", "impedance": [0, 1e-5]}


def refusal(work, *arguments):
    with pytest.raises(InputError, match="unknowns") as caught:
        work(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("keys", "cause", "offer"),
    [
        (COPPER, "lower.conductivity = 5.8e+07", '"conductor"'),
        ({**COPPER, "polarization": "TM"}, "lower.conductivity", '"conductor"'),
        ({**COPPER, "surface.length": None}, "lower.conductivity", '"conductor"'),
        ({**COPPER, "antennas.kind": "dipole"}, "lower.conductivity", '"conductor". '),
        ({**COPPER, "forward.model": "paper"}, "lower.conductivity", 'model = "unbounded"'),
        ({"lower.permittivity": 1e10}, "lower.permittivity = 1e+10", '"conductor"'),
        ({"lower.permeability": 1e10}, "lower.permeability", 'with boundary = "impedance"'),
        ({**FLUID, "lower": {"speed": 3e3, "density": 1}}, "lower.speed = 3000", '"soft"'),
        ({**FLUID, "lower": {"speed": 3e3, "density": 1e8}}, "lower.speed", '"hard"'),
        (
            {**FLUID, "lower": {"speed": 3e8, "density": 1, "attenuation": 1e6}},
            "lower.attenuation = 1e+06",
            '"soft"',
        ),
        ({"lower": FINE}, "lower.impedance = [0, 1e-05]", '"soft"'),
    ],
)
def test_the_key_and_the_boundary_are_named(tiny_case, tiny_data, keys, cause, offer):
    case = with_keys(tiny_case, keys)
    for message in refusal(roughinv.simulate, case), refusal(roughinv.invert, case, tiny_data):
        assert cause in message
        assert offer in message
        assert "in Hz" not in message


def test_in_a_study(tiny_case):
    study = with_keys(tiny_case, {"study.vary": {"lower.conductivity": [0.01, 5.8e7]}})
    assert "lower.conductivity = 5.8e+07" in refusal(roughinv.run, study)


@pytest.mark.parametrize(("permittivity", "is_named"), [(3, False), (9, True)])
def test_ordinary_ground_comes_after_the_units(tiny_case, permittivity, is_named):
    case = with_keys(tiny_case, {"frequencies": 1e12, "lower.permittivity": permittivity})
    units, _, medium = refusal(roughinv.simulate, case).partition("Also, ")
    assert "in Hz" in units
    assert ("lower.permittivity = 9 makes waves in the ground 3.0 times" in medium) == is_named


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_the_offered_impedance_reflects_as_the_ground_does(polarization):
    soil = {"conductivity": 10.0}
    case = small_case(lower=soil, polarization=polarization)
    message = refusal(fields, with_keys(case, {"surface.length": 1e4}))
    offered = re.search(r"impedance = \[(.+?), (.+?)\]", message).groups()
    boundary = {"boundary": "impedance", "impedance": list(map(float, offered))}

    def echo(lower):
        varied = with_keys(case, {"lower": lower, "frequencies": FREQUENCY})
        return flat_reflection(*split_by_frequency(varied, planned_survey(varied)))

    # A perfect conductor is tens of times further off.
    error = np.linalg.norm(echo(boundary) - echo(soil))
    assert error < 0.03 * np.linalg.norm(echo({"boundary": "conductor"}) - echo(soil))


@pytest.mark.parametrize(
    ("layer", "words"),
    [
        ({**SNOW, "conductivity": 5.8e7}, "layers.1.conductivity = 5.8e+07 makes waves"),
        ({**SNOW, "thickness": 1e-8}, "layers.1.thickness: the layer is too thin to resolve"),
    ],
)
def test_a_layer_that_sets_the_grid_is_named(layer, words):
    case = small_case(layers=[SNOW, layer])
    assert words in refusal(fields, case, ground(case, 0.0))
