"""A wrong description is found, named and mended, and a right one is left alone."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.mistakes import X, in_band, receiver, survey, times
from helpers.physics import FREQUENCY, small_case

import roughinv
from roughinv.model.editing.keys import with_keys

OFFSETS = np.random.default_rng(1).normal(0, 0.005, len(X))
thorough = pytest.mark.thorough


def stating(key, value):
    return lambda case, data: (with_keys(case, {key: value}), data)


def shifting(column, by):
    return lambda case, data: (case, replace(data, **{column: getattr(data, column) + by(data)}))


def raising_sources(case, data):
    sources = [roughinv.LineSource(x=source.x, y=source.y + 0.01) for source in data.sources]
    return case, replace(data, sources=sources)


def multiplying(by):
    return lambda case, data: (case, times(data, by(data)))


# Each cause: how to make the mistake, the key to change, and the value to find.
MISTAKES = {
    "level": (stating("surface.level", 0.02), "surface.level", 0.0),
    "permittivity": (stating("lower.permittivity", 3.6), "lower.permittivity", 3.0),
    "conductivity": (stating("lower.conductivity", 0.3), "lower.conductivity", 0.003),
    "receiver_height": (shifting("receiver_y", lambda _: 0.01), "receivers.y", -0.01),
    "receiver_along": (shifting("receiver_x", lambda _: -0.01), "receivers.x", 0.01),
    "source_height": (raising_sources, "sources.y", -0.01),
    "receiver_height_scatter": (
        shifting("receiver_y", lambda data: OFFSETS[receiver(data)]),
        "receivers.y",
        OFFSETS.std(),
    ),
    "delay": (
        multiplying(lambda data: np.exp(2j * np.pi * data.frequency * 50e-12)),
        "inversion.estimate",
        50e-12,
    ),
    "gain": (multiplying(lambda _: 10 ** (-1 / 20)), "inversion.estimate", -1.0),
    "phase": (multiplying(lambda _: np.exp(1j * np.radians(15))), "inversion.estimate", 15.0),
}
QUICK = ("level", "permittivity", "receiver_height_scatter", "delay")


def assert_mended(result, *causes):
    assert result.status == "fits"
    assert {finding.cause for finding in result.findings} == set(causes)
    assert result.error < 0.02
    assert in_band(result) > 0.8


@pytest.mark.parametrize(
    "cause", [c if c in QUICK else pytest.param(c, marks=thorough) for c in MISTAKES]
)
def test_each_mistake_is_named_with_its_size(cause):
    spoil, key, value = MISTAKES[cause]
    result = roughinv.invert(*spoil(*survey()))
    assert_mended(result, cause)
    (finding,) = result.findings
    assert finding.key == key
    assert abs(finding.value - value) < 3.5 * finding.std < max(abs(value) / 1.5, 0.002)
    assert finding.message in result.message
    assert key in finding.message


def test_the_words_give_the_sign_and_the_error_bar():
    (finding,) = roughinv.invert(*MISTAKES["receiver_height"][0](*survey())).findings
    size = f"{-1e3 * finding.value:.1f} ± {1e3 * finding.std:.1f} mm"
    assert finding.message.startswith(f"The receivers seem {size} lower than stated.")


def test_a_short_span_is_lengthened_and_the_advice_is_enough():
    case, data = survey()
    result = roughinv.invert(with_keys(case, {"surface.length": 2.8}), data)
    assert_mended(result, "span")
    assert result.x[0] < -1.9 < 1.9 < result.x[-1]
    length = float(result.message.split("surface.length = ")[1].split()[0])
    assert_mended(roughinv.invert(with_keys(case, {"surface.length": length}), data))


@thorough
@pytest.mark.parametrize("pair", [("level", "delay"), ("gain", "receiver_height_scatter")])
def test_two_mistakes_at_once(pair):
    problem = survey()
    for cause in pair:
        problem = MISTAKES[cause][0](*problem)
    assert_mended(roughinv.invert(*problem), *pair)


def test_what_cannot_be_told_apart_is_named_and_is_in_the_band():
    case, data = survey()
    sources = [roughinv.LineSource(x=source.x + 0.01, y=source.y) for source in data.sources]
    result = roughinv.invert(case, replace(data, sources=sources))
    (finding,) = result.findings
    assert (finding.cause, finding.alternatives) == ("receiver_along", ("source_along",))
    assert "cannot tell this from the sources' x" in finding.message
    assert result.error > 0.02
    assert in_band(result) > 0.9


def test_a_delay_in_a_scan_of_open_ground_is_in_the_band():
    x = np.linspace(-1, 1, 15)
    sources = [roughinv.LineSource(x=one - 0.03, y=1.5) for one in x]
    band = FREQUENCY * np.linspace(1, 2, 4)[:, None]
    ground = {"kind": "gaussian", "rms_height": 0.02, "correlation_length": 0.6}
    case = small_case(1e-2, surface=ground, noise={"level": 0.05})
    data = roughinv.simulate(
        case, roughinv.Measurements(band, range(15), x + 0.03, 1.5, 0, sources)
    )
    result = roughinv.invert(case, times(data, np.exp(2j * np.pi * data.frequency * 50e-12)))
    assert (result.status, result.findings) == ("fits", ())
    assert "a delay error from the surface, so the error bars include" in result.message
    # Light goes down and back 7.5 mm in that time.
    assert np.mean(data.truth.height(x) - result.height(x)) == pytest.approx(0.0075, rel=0.3)
    assert in_band(result, -1, 1) > 0.9


@thorough
def test_the_speed_of_sound_below_is_checked_too():
    water, rock = {"speed": 1500.0, "density": 1000.0}, {"speed": 1900.0, "density": 1800.0}
    keys = {"upper": water, "lower": rock, "frequencies": [1200.0, 1800.0, 2400.0, 3000.0]}
    rough = {"length": 4.0, "kind": "gaussian", "rms_height": 0.04, "correlation_length": 0.5}
    case = with_keys(survey()[0], keys | {"surface": rough})
    result = roughinv.invert(with_keys(case, {"lower.speed": 2100.0}), roughinv.simulate(case))
    assert_mended(result, "speed")
    assert result.findings[0].value == pytest.approx(1900, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_right_description_gives_the_surface_that_no_check_does(seed):
    case, data = survey(seed)
    checked = roughinv.invert(case, data)
    plain = roughinv.invert(with_keys(case, {"inversion.check": False}), data)
    assert (checked.status, checked.message, checked.findings) == ("fits", "", ())
    assert not checked.set_aside.any()
    assert np.array_equal(checked.height(X), plain.height(X))


def test_one_key_turns_the_check_off():
    case, data = MISTAKES["delay"][0](*survey())
    data = times(data, receiver(data) != 7)
    result = roughinv.invert(with_keys(case, {"inversion.check": False}), data)
    assert result.findings == ()
    assert not result.set_aside.any()
    assert result.misfit > 0.1


@thorough
def test_processes_do_not_change_the_findings():
    problem = MISTAKES["level"][0](*survey())
    alone, shared = roughinv.invert(*problem), roughinv.invert(*problem, jobs=2)
    assert alone.findings == shared.findings
    assert np.array_equal(alone.height(X), shared.height(X))
