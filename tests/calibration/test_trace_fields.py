from dataclasses import replace

import numpy as np
import pytest
from helpers.radar import GPR, assert_same_survey, gpr_case

from roughinv import Case, DataOptions, InputError, Traces, from_traces
from roughinv.io.formats.traces.gprmax import read_gprmax

BAND = "frequencies={start=3e8, stop=1.5e9, step=2e8}"


@pytest.fixture(scope="module")
def scan():
    return read_gprmax(GPR / "bscan.h5", DataOptions())


@pytest.fixture(scope="module")
def air():
    return read_gprmax(GPR / "air.h5", DataOptions())


def cut(traces, samples):
    return replace(traces, time=traces.time[samples], values=traces.values[samples])


def test_a_background_may_have_other_times(scan, air):
    case = gpr_case(BAND)
    found = from_traces(case, scan, cut(air, slice(7, 1200, 6)))
    assert_same_survey(found, from_traces(case, scan), 1e-3)


def test_traces_that_are_already_subtracted_are_only_calibrated(scan, air):
    echoes = replace(scan, values=scan.values - air.values)
    with pytest.raises(InputError, match=r'set data\.field = "scattered"'):
        from_traces(gpr_case(), echoes)
    found = from_traces(gpr_case("data.field=scattered"), echoes)
    assert_same_survey(found, from_traces(gpr_case(), scan))


@pytest.mark.parametrize(
    "change",
    [
        lambda air: {"values": 2 * air.values},
        lambda air: {"time": air.time + 2e-10},
        lambda air: {"receiver_x": air.receiver_x + 0.04},
    ],
)
def test_a_background_that_does_not_match_is_refused(scan, air, change):
    with pytest.raises(InputError, match="does not match"):
        from_traces(gpr_case(), scan, replace(air, **change(air)))


def test_a_slight_mismatch_is_noted(scan, air):
    data = from_traces(gpr_case(), scan, replace(air, values=air.values / 1.05))
    assert "5% of the direct wave is left" in " ".join(data.notes)


@pytest.mark.parametrize("samples", [500, 750])
def test_a_record_that_cuts_the_echo_is_refused(scan, samples):
    with pytest.raises(InputError, match="echo needs"):
        from_traces(gpr_case(), cut(scan, slice(samples)))


def test_what_a_short_record_keeps_is_right(scan):
    short = from_traces(gpr_case(), cut(scan, slice(1000)))
    whole = from_traces(gpr_case(f"frequencies={short.frequencies.tolist()}"), scan)
    assert_same_survey(short, whole, 0.05)
    assert "where the record ends" in " ".join(short.notes)
    assert "where the record ends" not in " ".join(whole.notes)


def test_noise_alone_leaves_no_usable_frequency(scan):
    noise = (
        300 * np.random.default_rng(0).normal(size=scan.values.shape) * (scan.time > 5e-9)[:, None]
    )
    with pytest.raises(InputError, match=r"no frequency is usable.*too noisy"):
        from_traces(gpr_case(), replace(scan, values=scan.values + noise))


def test_an_unfinished_background_is_refused(scan, air):
    with pytest.raises(InputError, match="before its pulse has died away"):
        from_traces(gpr_case(), scan, cut(air, slice(260)))


def test_the_grid_limits_the_band(scan):
    data = from_traces(gpr_case("lower.permittivity=49"), scan)
    assert 1e9 < data.frequencies[-1] < 3e8 / (7 * 10 * 0.004)
    assert "the grid is too coarse" in data.notes[-1]


def test_the_frequencies_of_the_case_are_kept_with_a_note(scan):
    data = from_traces(gpr_case("frequencies=[777.7e6, 2.2e9]"), scan)
    assert data.frequencies.tolist() == [777.7e6, 2.2e9]
    assert "the source is weak at 2.2 GHz" in data.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.arange(20), np.ones((3, 20))), "along their first axis"),
        ((np.arange(20) ** 2, np.ones(20)), "even steps"),
        ((np.arange(20), np.full(20, np.nan)), "NaN"),
        ((np.arange(20), np.full(20, 1j)), "real numbers"),
        ((np.arange(20), np.ones(20), 0.0), "all four"),
        ((np.arange(20), np.ones((20, 3)), 0, 1, [1, 2], 1), "one position a trace"),
    ],
)
def test_bad_arrays_are_refused(arguments, message, tiny_case):
    with pytest.raises(InputError, match=message):
        from_traces(tiny_case, Traces(*arguments))


def test_sound_traces_are_read_as_light_is_on_a_slower_clock(scan, air):
    slower = 299792458 / 1500
    light = gpr_case(BAND)
    water, mud = {"speed": 1500, "density": 1000}, {"speed": 700, "density": 1000}
    band = np.array(light.frequencies) / slower
    sound = Case(upper=water, lower=mud, surface=light.surface, frequencies=band)
    slowed = [Traces(t.time * slower, t.values, *t.positions) for t in (scan, air)]
    found = from_traces(sound, *slowed)
    assert not [note for note in found.notes if "imperfectly" in note]
    np.testing.assert_allclose(found.values, from_traces(light, scan).values, rtol=1e-6)
