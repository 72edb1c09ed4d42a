"""Impenetrable ground, and sound in fluids."""

import numpy as np
import pytest
from helpers.physics import (
    FLAT,
    FREQUENCY,
    LINE,
    PLANE,
    K,
    distance,
    fields,
    radiated_power,
    small_case,
    taylor_orders,
)
from scipy.special import erf, hankel1

from roughinv.forward_map import ForwardMap
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

WATER = {"speed": 1500.0, "density": 1000.0}
SOUND = {"upper": WATER, "frequencies": 1500.0}
COSINE = np.cos(np.radians(PLANE["angle_deg"]))


def by_impedance(z):
    return (z * COSINE - 1) / (z * COSINE + 1)


def by_fluid(speed, density, attenuation):
    index = 1500 / speed + 1j * attenuation / K
    lower = np.sqrt(index**2 - 1 + COSINE**2) * 1000 / density
    return (COSINE - lower) / (COSINE + lower)


def impedance(z):
    return {"boundary": "impedance", "impedance": [z.real, z.imag]}


# The keys of each ground, its reflection coefficient at 20°, and whether it is lossless.
GROUNDS = {
    "conductor TE": ({"lower": {"boundary": "conductor"}}, -1, True),
    "conductor TM": ({"lower": {"boundary": "conductor"}, "polarization": "TM"}, 1, True),
    "soft": ({**SOUND, "lower": {"boundary": "soft"}}, -1, True),
    "hard": ({**SOUND, "lower": {"boundary": "hard"}}, 1, True),
    "impedance TE": ({"lower": impedance(0.3 - 0.2j)}, by_impedance(0.3 - 0.2j), False),
    "impedance TM": (
        {"lower": impedance(0.3 - 0.2j), "polarization": "TM"},
        by_impedance(1 / (0.3 - 0.2j)),
        False,
    ),
    "impedance, sound": ({**SOUND, "lower": impedance(3 + 2j)}, by_impedance(3 + 2j), False),
    "reactance": ({"lower": impedance(-0.7j)}, by_impedance(-0.7j), True),
    "sand": (
        {**SOUND, "lower": {"speed": 1750.0, "density": 1900.0, "attenuation": 0.1}},
        by_fluid(1750, 1900, 0.1),
        False,
    ),
    "oil": ({**SOUND, "lower": {"speed": 1100.0, "density": 850.0}}, by_fluid(1100, 850, 0), True),
}
each_ground = pytest.mark.parametrize("name", GROUNDS)


@each_ground
def test_flat_ground_matches_its_closed_form(name):
    keys, reflection, _ = GROUNDS[name]
    case = small_case(sources=[PLANE], **keys)
    x, y = case.receivers.points()
    expected = reflection * np.exp(1j * K * (x * np.sqrt(1 - COSINE**2) + y * COSINE))
    assert distance(fields(case, FLAT), expected) < 1e-6


@each_ground
def test_a_wide_plateau_reflects_like_raised_flat_ground(name):
    plateau = Profile(-4, 4, 0.0, lambda x: 0.04 * (erf(3 * (x + 2.8)) - erf(3 * (x - 2.8))), 0.05)
    source, receivers = {"kind": "line", "x": 0.0, "y": 0.6}, {"x": [-0.2, 0.1], "y": 0.5}
    case = small_case(
        1e-3, surface={"length": 8.0}, sources=[source], receivers=receivers, **GROUNDS[name][0]
    )
    raised = fields(with_keys(case, {"surface.level": 0.08}), Profile.flat(-4, 4, 0.08))
    assert distance(fields(case, plateau), raised) < 0.03


@pytest.mark.parametrize("name", ["soft", "hard"])
def test_a_perfect_boundary_mirrors_a_line_source(name):
    keys, sign, _ = GROUNDS[name]
    case = small_case(1e-8, **keys)
    x, y = case.receivers.points()
    image = 0.25j * hankel1(0, K * np.hypot(x - LINE["x"], y + LINE["y"]))
    assert distance(fields(case, FLAT), sign * image) < 1e-8


@each_ground
def test_reciprocity(name):
    x, y = [-0.8, 0.5], [0.5, 0.9]
    sources = [{"kind": "line", "x": a, "y": b} for a, b in zip(x, y, strict=True)]
    _, there, back, _ = fields(
        small_case(sources=sources, receivers={"x": x, "y": y}, **GROUNDS[name][0])
    )
    assert abs(there - back) < 3e-6 * abs(there)


@each_ground
def test_what_is_not_reflected_enters_the_ground(name):
    keys, _, lossless = GROUNDS[name]
    reflected, entering, transmitted = radiated_power(keys)
    assert reflected + entering == pytest.approx(1, abs=1e-4)
    if lossless:
        assert reflected + transmitted == pytest.approx(1, abs=1e-4)
    else:
        assert entering > 0.1


@each_ground
def test_taylor_remainders_are_of_second_order(name):
    forward = ForwardMap(small_case(1e-7, sources=[LINE, PLANE], **GROUNDS[name][0]))
    point = 0.1 * np.exp(-(forward.x**2)) * np.sin(3 * forward.x + 1)
    direction = np.random.default_rng(0).normal(size=len(point))
    orders = taylor_orders(forward.fields, forward.jacobian, point, direction, [1e-3, 3e-4, 1e-4])
    assert orders == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_rising_conductivity_approaches_the_conductor(polarization):
    """The gap shrinks with the skin depth, and an impedance boundary takes up most of it."""
    bump = Profile(-0.5, 0.5, 0.0, lambda x: 0.06 * np.exp(-((x / 0.15) ** 2)), 0.01)

    def over(**lower):
        keys = {"surface": {"length": 1.0}, "receivers": {"x": [-0.4, 0.0, 0.3], "y": 0.7}}
        return fields(small_case(3e-3, polarization=polarization, lower=lower, **keys), bump)

    perfect, lossy = over(boundary="conductor"), [over(conductivity=s) for s in (0.5, 2.0, 8.0)]
    gaps = np.array([distance(found, perfect) for found in lossy])
    assert gaps[:-1] / gaps[1:] == pytest.approx(2, rel=0.15)
    z = (1 + 8j / (2 * np.pi * FREQUENCY * 8.854e-12)) ** -0.5
    assert distance(lossy[-1], over(**impedance(z))) < 0.1 * gaps[-1]


def test_attenuation_may_grow_with_frequency():
    lower = {**WATER, "attenuation": 2.0, "attenuation_frequency": 1e6}
    assert small_case(**SOUND, lower=lower).lower.wavenumber(3e6) == pytest.approx(
        4000 * np.pi + 6j
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lower.boundary": "soft"}, "permittivity and boundary"),
        ({"lower": WATER}, r"both \[upper\] and \[lower\]"),
        ({"upper.speed": 1500}, "both speed and density"),
        ({"upper": WATER, "lower": {"boundary": "conductor"}}, "for sound"),
        ({"lower": {"boundary": "impedance"}}, "go together"),
        ({"lower": impedance(-1 + 0j)}, "negative real part"),
        ({"lower": {"boundary": "hard"}, "inversion.method": "paper"}, "two media"),
        (
            {"lower": {"boundary": "hard"}, "inversion.estimate": ["permittivity"]},
            "no permittivity",
        ),
    ],
)
def test_media_that_make_no_sense_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        with_keys(small_case(), changes)
