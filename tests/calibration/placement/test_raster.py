"""Traces on a raster: over a hard plane in water that slopes both ways, from the source's image."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import radar_files
from helpers.physics import distance
from helpers.pulse_echo import SPEED, TIME, arrival, water_case

from roughinv import DataOptions, InputError, Traces, from_traces, read_data
from roughinv.calibration.placement.along_track import laid_over
from roughinv.calibration.placement.raster import in_order, placed_files
from roughinv.calibration.signals.recording import Origin, Recording
from roughinv.io.describe import describe
from roughinv.io.formats.places.position_table import read_positions
from roughinv.io.formats.registry import format_of
from roughinv.model.data.interpretation import completed_case
from roughinv.model.data.survey import antenna_pairs, antenna_z

X, Z = np.linspace(-6e-3, 6e-3, 5), np.linspace(-9e-3, 9e-3, 4)
NORMAL, DEPTH = np.array([-0.05, 1, 0.25]) / np.linalg.norm([-0.05, 1, 0.25]), 10e-3
ALONG, ACROSS = np.array([[2e-3], [0], [0]]), np.array([[0], [0], [4e-3]])
MIDDLES = np.array([np.tile(X, len(Z)), np.zeros(20), np.repeat(Z, len(X))])
NAMES = [f"{antenna}_{axis}_m" for antenna in ("source", "receiver") for axis in "xyz"]
FIRST_SHOT = {"sources": [{"kind": "line", "x": -7e-3, "y": 0}], "receivers": {"x": -5e-3, "y": 0}}
STEPS = {"source_step": 3e-3, "receiver_step": 3e-3}


def mirror_paths(sent, heard):
    image = sent - 2 * NORMAL[:, None] * (NORMAL @ sent + DEPTH)
    return np.linalg.norm(heard - image, axis=0)


def recorded(offset=ALONG, middles=MIDDLES, echo=mirror_paths):
    sent, heard = middles - offset / 2, middles + offset / 2
    values = arrival(np.linalg.norm(heard - sent, axis=0))
    values = values + arrival(echo(sent, heard)) if echo else values
    return Traces(TIME, values, *sent[:2], *heard[:2], sent[2], heard[2])


def air(offset=ALONG):
    return recorded(offset, MIDDLES[:, :1], echo=None)


def assert_true_fields(data, tolerance=0.01):
    (source_x, source_y, x, y), (source_z, z) = antenna_pairs(data), antenna_z(data)
    path = mirror_paths(np.array([source_x, source_y, source_z]), np.array([x, y, z]))
    exact = np.exp(2j * np.pi * data.frequency * path / SPEED) / (4 * np.pi * path)
    assert len(data) == 20 * len(data.frequencies)
    assert distance(data.values, exact) < tolerance


def saved(path, traces, **arrays):
    np.savez(path, time_s=TIME, traces=traces, **arrays)
    return path


@pytest.fixture
def background(tmp_path):
    return saved(tmp_path / "air.npz", air().values)


@pytest.mark.parametrize(("offset", "shot"), [(ALONG, ALONG), (ACROSS, ACROSS), (ACROSS, ALONG)])
def test_a_background_calibrates_any_offset(offset, shot):
    data = from_traces(water_case(), recorded(offset), air(shot))
    assert_true_fields(data)
    assert 4 <= len(data.frequencies) <= 13
    assert completed_case(water_case(), data).surface.width >= 18e-3


def test_a_plate_calibrates_a_pair_that_is_offset_across():
    above = np.array([[0], [12e-3], [0]])
    plate = recorded(ACROSS, above, lambda *_: np.hypot([4e-3], 24e-3))
    assert_true_fields(from_traces(water_case(), recorded(ACROSS), plate=plate), 0.02)


def test_the_gate_follows_each_line():
    data = from_traces(water_case(), recorded())
    (source_x, source_y, x, y), (source_z, z) = antenna_pairs(data), antenna_z(data)
    path = mirror_paths(np.array([source_x, source_y, source_z]), np.array([x, y, z]))
    # The lines' echoes are two periods apart.
    assert np.ptp(data._echoes.start - path / SPEED) < 0.1e-6


def test_a_whole_record_keeps_few_frequencies():
    case = water_case(surface={"length": 0.02, "width": 0.03, "level": -DEPTH})
    assert 6 <= len(from_traces(case, recorded(), air()).frequencies) <= 12


def test_a_line_that_strays_a_little_in_z_reads_as_a_straight_one():
    line, case = MIDDLES[:, : len(X)] * [[1], [1], [0]], water_case()
    straight = recorded(middles=line)
    strayed = replace(straight, source_z=1e-3 * X, receiver_z=1e-3 * X)
    found = from_traces(case, strayed, air())
    assert found.values == pytest.approx(from_traces(case, straight, air()).values)
    assert completed_case(case, found).surface.width is None
    assert any("stray by only 12 µm" in note for note in found.notes)


def test_a_span_without_a_width_is_refused():
    with pytest.raises(InputError, match=r"surface\.width: the antennas spread"):
        from_traces(water_case(surface={"length": 0.02, "level": -DEPTH}), recorded(), air())


def test_a_shot_across_cannot_serve_a_profile():
    with pytest.raises(InputError, match="differ in z"):
        from_traces(water_case(), recorded(middles=MIDDLES[:, :5]), air(ACROSS))


def test_long_tables_and_cubes_keep_z(tmp_path, background):
    case, values = water_case(data={"background": background}), recorded().values
    places = np.vstack([MIDDLES - ALONG / 2, MIDDLES + ALONG / 2])
    rows = np.column_stack([np.repeat(TIME, 20), np.tile(places, len(TIME)).T, values.ravel()])
    header = ",".join(["time_s", *NAMES, "amplitude"])
    np.savetxt(table := tmp_path / "long.csv", rows, "%.9g", ",", header=header)
    assert_true_fields(read_data(table, case=case))
    sides = dict(zip(NAMES, (X - 1e-3, 0, Z, X + 1e-3, 0, Z), strict=True))
    cube = saved(tmp_path / "cube.npz", values.T.reshape(4, 5, -1), **sides)
    assert_true_fields(read_data(cube, case=case))
    assert describe(cube)["receiver_z_m"] == {"min": -9e-3, "max": 9e-3}
    square = saved(tmp_path / "square.npz", values.T[:16].reshape(4, 4, -1), **sides)
    with pytest.raises(InputError, match="the raster is square"):
        read_data(square, case=case)


def lines_in(folder, zigzag=False):
    lines = np.split(recorded().values, len(Z), axis=1)
    return [
        saved(folder / f"line{8 + n}.npz", line[:, ::-1] if zigzag and n % 2 else line)
        for n, line in enumerate(lines)
    ]


@pytest.mark.parametrize("zigzag", [False, True])
def test_files_are_lines_in_the_order_of_their_numbers(tmp_path, background, zigzag):
    keys = {"background": background, "zigzag": zigzag}
    scan = {"x": X, "z": Z, "y": 0, "offset": 2e-3}
    first = {name: {**FIRST_SHOT["receivers"], "z": Z[0]} for name in ["receivers"]}
    first["sources"] = [{**FIRST_SHOT["sources"][0], "z": Z[0]}]
    spaced = water_case(**first, data={**keys, **STEPS, "line_spacing": 6e-3})
    for case in (spaced, water_case(scan=scan, data=keys)):
        assert_true_fields(read_data(*sorted(lines_in(tmp_path, zigzag)), case=case))


def test_positions_give_z_and_nothing_lies_between_files(tmp_path, background):
    ends = [f"{5 * n + i},{X[i]},{z},0" for n, z in enumerate(Z) for i in (0, 4)]
    table, files = tmp_path / "p.csv", lines_in(tmp_path)
    case = water_case(data={"background": background, "positions": table, "separation": 2e-3})
    table.write_text("\n".join(["trace,x_m,z_m,height_m", *ends]))
    assert_true_fields(read_data(*files, case=case))
    table.write_text("\n".join(["trace,x_m,z_m,height_m", *ends[:3], *ends[4:]]))
    data = read_data(*files, case=case)
    assert len(data) == 16 * len(data.frequencies)
    assert set(data.receiver_z) == set(Z)


def test_a_coordinate_that_is_not_read_is_noted(tmp_path):
    (table := tmp_path / "p.csv").write_text("x_m,y_m,height_m\n0,0,1\n0,1,1\n")
    assert "y_m varies, and was not used" in read_positions(table, DataOptions()).notes[0]


def test_lines_with_other_times_keep_their_z(tmp_path, background):
    files = lines_in(tmp_path)
    np.savez(files[1], time_s=TIME[:-9], traces=np.load(files[1])["traces"][:-9])
    keys = {"background": background, **STEPS, "line_spacing": 6e-3}
    data = read_data(*files, case=water_case(**FIRST_SHOT, data=keys))
    assert np.unique(data.receiver_z) == pytest.approx(Z - Z[0])


def test_a_radars_lines_take_their_step_from_the_header(tmp_path):
    case = water_case(**FIRST_SHOT, data={"line_spacing": -0.5, "zigzag": True})
    parts = []
    for number, count in enumerate((4, 3)):
        path = tmp_path / f"{number}.DZT"
        radar_files.dzt(path, 1000 * arrival(np.full(count, 0.01)).T, 1e-10, per_metre=10.0)
        parts.append(format_of(path).read(path, case.data))
    there, back = (line.pairs for line in placed_files(in_order(parts, case), case, None))
    assert there[0] + 7e-3 == pytest.approx([0, 0.1, 0.2, 0.3])
    assert back[0] + 7e-3 == pytest.approx([0.3, 0.2, 0.1])
    assert set(back[4:].ravel()) == {-0.5}


@pytest.mark.parametrize(
    ("keys", "files", "message"),
    [
        (FIRST_SHOT, 4, "give data.line_spacing"),
        ({**FIRST_SHOT, "data": {"line_spacing": 1}}, 1, "a file for each line"),
        ({**FIRST_SHOT, "data": {"zigzag": True}}, 1, "data.zigzag"),
        ({"scan": {"x": X[:4], "z": Z, "y": 0}}, 4, r"5 traces, and \[scan\] has 4"),
    ],
)
def test_lines_that_cannot_be_placed_are_refused(tmp_path, keys, files, message):
    with pytest.raises(InputError, match=message):
        read_data(*lines_in(tmp_path)[:files], case=water_case(**keys))


def test_a_table_of_positions_keeps_the_order_of_the_files():
    parts = [Recording(TIME, air().values, origin=Origin(name)) for name in ("l10", "l9")]
    first, _ = in_order(parts, water_case(data={"positions": Path("p.csv"), "line_spacing": 1}))
    assert first.origin.name == "l10"
    assert "Check that order" in first.origin.notes[0]


@pytest.mark.parametrize("bearing", [20, 200])
def test_a_map_is_turned_along_the_lines(bearing):
    x = np.concatenate([np.arange(30.0)[:: (-1) ** line] for line in range(5)]) / 10
    z = np.repeat(np.arange(5.0), 30) / 10
    points = (x - 1j * z) * np.exp(1j * np.radians(90 - bearing)) + 4e5 + 5e6j
    *found, note = laid_over("p", {"easting_m": points.real, "northing_m": points.imag})
    np.testing.assert_allclose(found, [x, z], atol=1e-6)
    assert f"bearing of {bearing}.00°" in note
