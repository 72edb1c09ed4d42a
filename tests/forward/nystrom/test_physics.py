"""The unbounded solver against closed forms and conservation laws."""

import numpy as np
import pytest
from helpers.physics import (
    BEAM,
    FLAT,
    FREQUENCY,
    LINE,
    PLANE,
    K,
    distance,
    fields,
    radiated_power,
    small_case,
)
from scipy.constants import epsilon_0
from scipy.special import erf, hankel1

from roughinv.model.profile import Profile

MEDIA = {
    "dry": {"permittivity": 4.0},
    "wet soil": {"permittivity": 25.0, "conductivity": 0.1},
    "sea water": {"permittivity": 81.0, "conductivity": 4.0},
    "magnetic": {"permittivity": 2.0, "permeability": 3.0, "conductivity": 1e-3},
    "fast": {"permittivity": 0.5},
}
each_polarization = pytest.mark.parametrize("polarization", ["TE", "TM"])


def fresnel(medium, polarization, angle):
    epsilon = medium["permittivity"] + 1j * medium.get("conductivity", 0) / (
        2 * np.pi * FREQUENCY * epsilon_0
    )
    mu = medium.get("permeability", 1.0)
    lower = np.sqrt(epsilon * mu - np.sin(angle) ** 2) / (mu if polarization == "TE" else epsilon)
    return (np.cos(angle) - lower) / (np.cos(angle) + lower)


@each_polarization
@pytest.mark.parametrize("name", MEDIA)
def test_flat_ground_gives_fresnel_reflection(name, polarization):
    surface = {"length": 1.0, "level": 0.2}
    case = small_case(1e-4, lower=MEDIA[name], polarization=polarization, sources=[PLANE],
                      surface=surface, receivers={"x": [-0.4, 0.3], "y": 0.9})  # fmt: skip
    (x, y), angle = case.receivers.points(), np.radians(20)
    mirrored = np.exp(1j * K * (x * np.sin(angle) + (y - 2 * 0.2) * np.cos(angle)))
    expected = fresnel(MEDIA[name], polarization, angle) * mirrored
    assert distance(fields(case, Profile.flat(-0.5, 0.5, 0.2)), expected) < 1e-5


@each_polarization
@pytest.mark.parametrize("name", ["wet soil", "sea water", "magnetic"])
def test_a_wide_plateau_reflects_like_raised_flat_ground(name, polarization):
    """The flat solution is built in, but a plateau's reflection must come from the equations."""
    plateau = Profile(
        -4.0, 4.0, 0.0, lambda x: 0.04 * (erf(3 * (x + 2.8)) - erf(3 * (x - 2.8))), 0.05
    )
    case = small_case(1e-2, lower=MEDIA[name], polarization=polarization, surface={"length": 8.0},
                      sources=[{"kind": "line", "x": 0.0, "y": 0.6}],
                      receivers={"x": [-0.2, 0.1], "y": 0.5})  # fmt: skip
    raised = case.model_copy(update={"surface": case.surface.model_copy(update={"level": 0.08})})
    assert distance(fields(case, plateau), fields(raised, Profile.flat(-4, 4, 0.08))) < 1e-2


@each_polarization
def test_equal_wavenumbers_mirror_a_line_source(polarization):
    """With k₂ = k₁ the reflection coefficient is (ρ − 1)/(ρ + 1) at every angle."""
    case = small_case(
        1e-8, lower={"permittivity": 4.0, "permeability": 0.25}, polarization=polarization
    )
    (x, y), ratio = case.receivers.points(), {"TE": 0.25, "TM": 4.0}[polarization]
    image = 0.25j * hankel1(0, K * np.hypot(x - LINE["x"], y + LINE["y"]))
    assert distance(fields(case, FLAT), (ratio - 1) / (ratio + 1) * image) < 1e-8


@pytest.mark.parametrize("source", [LINE, PLANE])
def test_no_contrast_scatters_nothing(source):
    assert np.abs(fields(small_case(lower={}, sources=[source]))).max() < 1e-8


@each_polarization
@pytest.mark.parametrize("name", MEDIA)
def test_reciprocity(name, polarization):
    x, y = [-0.8, 0.5], [0.5, 0.9]
    tolerance = 1e-3 if name == "sea water" else 1e-5
    sources = [{"kind": "line", "x": a, "y": b} for a, b in zip(x, y, strict=True)]
    case = small_case(tolerance, lower=MEDIA[name], polarization=polarization, sources=sources,
                      receivers={"x": x, "y": y})  # fmt: skip
    _, there, back, _ = fields(case)
    assert abs(there - back) < 3 * tolerance * abs(there)


@each_polarization
@pytest.mark.parametrize("name", ["dry", "magnetic"])
def test_energy_is_conserved_without_loss(name, polarization):
    keys = {"lower": {**MEDIA[name], "conductivity": 0.0}, "polarization": polarization}
    reflected, _, transmitted = radiated_power(keys)
    assert reflected > 0.005
    assert reflected + transmitted == pytest.approx(1, abs=1e-4)


def test_sources_share_one_solve_without_mixing():
    sources = [PLANE, LINE, BEAM, {**LINE, "x": 0.4}]
    together = fields(small_case(1e-5, sources=sources)).reshape(4, -1)
    for source, found in zip(sources, together, strict=True):
        assert distance(found, fields(small_case(1e-5, sources=[source]))) < 2e-5
