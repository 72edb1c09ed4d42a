"""DZT, DT1, RD3, RD7 and SEG-Y files that the tests write from the formats' layouts."""

import os
import tracemalloc

import numpy as np
import pytest
import segyio
from helpers.radar_files import WRITERS, dt1, dzt, rd3, segy

from roughinv import DataOptions, InputError
from roughinv.io.describe import describe
from roughinv.io.formats.registry import format_of

STEP = 0.125e-9


def section(limit=30000, count=9, samples=64, seed=0):
    """Its median is zero, and its first samples are alike, as a DZT file's come back."""
    values = np.random.default_rng(seed).integers(-limit, limit, (count, samples))
    values[:, : samples // 2 + 1] = 0
    return values


def read(path, **options):
    return format_of(path).read(path, DataOptions(**options))


def assert_holds(traces, values, step=STEP):
    np.testing.assert_array_equal(traces.values.T, values)
    np.testing.assert_allclose(traces.time, step * np.arange(values.shape[1]), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "write", "limit", "options"),
    [
        ("a.DZT", dzt, 100, {"bits": 8}),
        ("a.dzt", dzt, 30000, {"bits": 16}),
        ("a.DZT", dzt, 2**30, {"bits": 32, "blocks": 128}),
        ("a.DZT", dzt, 30000, {"numbered": False}),
        ("a.DT1", dt1, 30000, {}),
        ("a.dt1", dt1, 2**20, {"dtype": "<f4"}),
        ("a.RD3", rd3, 30000, {}),
        ("a.rd7", rd3, 2**30, {}),
        ("a.rd3", rd3, 30000, {"LAST_TRACE": None}),
        ("a.rd3", rd3, 30000, {"LAST_TRACE": None, "TIMEWINDOW": None}),
        ("a.sgy", segy, 2**20, {}),
        ("a.SEGY", segy, 30000, {"order": "<", "code": 3}),
        ("a.sgy", segy, 2**30, {"code": 2}),
    ],
)
def test_the_samples_and_their_times_come_back(tmp_path, name, write, limit, options):
    values = section(limit)
    path = write(tmp_path / name, values, STEP, **options)
    assert_holds(read(path), values)
    found = describe(path)
    assert (found["kind"], found["traces"], found["samples"]) == ("time traces", 9, 64)
    assert found["time_step_s"] == pytest.approx(STEP)


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_receivers_offset_is_removed(tmp_path, suffix):
    assert_holds(read(WRITERS[suffix](tmp_path / f"a.{suffix}", section() + 2063, STEP)), section())


@pytest.mark.parametrize(("suffix", "header"), [("DT1", "HD"), ("rd3", "rad")])
def test_a_header_is_found_in_any_case_and_stands_for_its_traces(tmp_path, suffix, header):
    path = WRITERS[suffix](tmp_path / f"Line.{suffix}", section(), STEP)
    text = path.with_suffix(f".{header}").read_text()
    path.with_suffix(f".{header}").unlink()
    with pytest.raises(InputError, match=f"Line.{header.lower()}, which holds its header"):
        read(path)
    other = tmp_path / f"LINE.{header.swapcase()}"
    other.write_text(text.lower().replace(".", ","), "utf-16")
    assert_holds(read(path), section())
    assert_holds(read(other), section())


def test_a_bad_key_is_named_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"a.rad, line 2: FREQUENCY is 'fast'"):
        read(rd3(tmp_path / "a.rd3", section(), STEP, FREQUENCY="fast"))


def test_a_header_that_ends_within_its_window_is_refused(tmp_path):
    header = (path := dt1(tmp_path / "a.DT1", section(), 10 * STEP)).with_suffix(".HD")
    header.write_bytes(header.read_bytes().partition(b"0.000000")[0])
    with pytest.raises(InputError, match=r"TOTAL TIME WINDOW is '8'. Give the whole file"):
        read(path)


def test_a_channel_must_be_chosen(tmp_path):
    path = dzt(tmp_path / "a.DZT", section(), STEP, others=[(section(seed=1), 2 * STEP)])
    for options in ({}, {"channel": 3}):
        with pytest.raises(InputError, match=r"1 \(100MHz\), 2 \(200MHz\). Set data.channel"):
            read(path, **options)
    assert_holds(read(path, channel=1), section())
    assert_holds(read(path, channel=2), section(seed=1), 2 * STEP)
    assert [one["antenna"] for one in describe(path)["channels"]] == ["100MHz", "200MHz"]


@pytest.mark.parametrize("suffix", ["DZT", "DT1", "rd3"])
def test_a_recording_that_was_cut_short_keeps_its_whole_traces(tmp_path, suffix):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}", section(), STEP)
    path.write_bytes(path.read_bytes()[:-10])
    traces = read(path)
    assert_holds(traces, section()[:-1])
    assert any("a trace" in note or "whole traces" in note for note in traces.origin.notes)


def test_lengths_in_feet_are_converted_and_a_header_that_disagrees_is_noted(tmp_path):
    path = dt1(tmp_path / "a.DT1", section(), STEP, POSITION_UNITS="ft", STARTING_POSITION=2)
    found = describe(path)
    assert (found["spacing_m"], found["separation_m"]) == pytest.approx((0.018288, 0.036576))
    assert "starts at 0.6096 m, and the traces at 0 m" in found["notes"][0]


def test_a_range_that_the_depth_contradicts_is_noted(tmp_path):
    whole = (path := dzt(tmp_path / "a.DZT", section(), STEP)).read_bytes()
    assert not read(path).origin.notes
    path.write_bytes(whole[:26] + np.float32(32).tobytes() + whole[30:])
    assert "32 ns was used, but the header's depth and permittivity give 8.0" in str(describe(path))


def test_the_sampling_frequency_prevails_over_the_window(tmp_path):
    found = describe(rd3(tmp_path / "a.rd3", section(), STEP, TIMEWINDOW=16, DISTANCE_FLAG=0))
    assert (found["time_step_s"], "spacing_m" in found) == (pytest.approx(STEP), False)
    assert "TIMEWINDOW is 16 ns, but SAMPLES and FREQUENCY give 8 ns" in found["notes"][0]


@pytest.mark.parametrize(
    ("step", "unit", "wanted"),
    [(19.25e-12, None, 19.25e-12), (40000e-12, None, 40e-9), (250e-12, "us", 250e-6)],
)
def test_the_interval_of_segy(tmp_path, step, unit, wanted):
    traces = read(segy(tmp_path / "a.sgy", section(), step), time_unit=unit)
    assert_holds(traces, section(), wanted)
    assert any("picoseconds" in note for note in traces.origin.notes) == (unit is None)


@pytest.mark.parametrize(("scalar", "feet"), [(-1000, False), (1000, False), (-1000, True)])
def test_segy_headers_give_the_positions(tmp_path, scalar, feet):
    x, y = 250 * np.arange(9), 800 + 10 * np.arange(9)
    words = [(69, "i2", scalar), (71, "i2", scalar), (73, "i4", x), (81, "i4", x + 120)]
    size = 0.3048e-3 if feet else 1e-3
    found = describe(segy(tmp_path / "a.sgy", section(), STEP, words=words, feet=feet))
    assert (found["spacing_m"], found["separation_m"]) == pytest.approx((250 * size, 120 * size))
    assert "source_y_m" not in found
    words += [(45, "i4", y), (41, "i4", y + 5)]
    traces = read(segy(tmp_path / "a.sgy", section(), STEP, words=words, feet=feet))
    np.testing.assert_allclose(traces.positions, size * np.array([x, y, x + 120, y + 5]))
    words += [(77, "i4", 300), (85, "i4", 300)]
    beside = read(segy(tmp_path / "a.sgy", section(), STEP, words=words, feet=feet))
    np.testing.assert_allclose(beside.pairs[4:], 300 * size)


def test_ibm_floats_are_read_and_other_floats_under_their_code_are_refused(tmp_path):
    values = section(samples=256).astype(np.float32)
    segyio.tools.from_array2D(path := tmp_path / "a.sgy", values, dt=125)
    assert_holds(read(path), values)
    for code in (1, 2):
        whole = bytearray(segy(path, values, STEP).read_bytes())
        whole[3225] = code
        path.write_bytes(whole)
        with pytest.raises(InputError, match="the samples are IEEE floats"):
            read(path)


def test_segy_traces_with_different_delays_are_refused(tmp_path):
    with pytest.raises(InputError, match="different delays"):
        read(segy(tmp_path / "a.sgy", section(), STEP, words=[(109, "i2", np.arange(9))]))


@pytest.mark.parametrize("suffix", ["DZT", "rd3", "sgy"])
def test_a_gigabyte_is_described_from_a_few_of_its_traces(tmp_path, suffix):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}", section(samples=1024), STEP)
    stride = {"sgy": 240 + 4096}.get(suffix, 2048)
    # The file system leaves a hole, so this takes no room.
    os.truncate(path, path.stat().st_size + 500_000 * stride)
    tracemalloc.start()
    found = describe(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found["traces"], found["samples"]) == (500_009, 1024)
    assert peak < 60e6
