"""A tabulated pattern: its table in each form, and its field against a strip's."""

import numpy as np
import pytest
from helpers.physics import FREQUENCY, K, distance, small_case

from roughinv import DataOptions, ForwardMap, InputError
from roughinv.io.formats.pattern_table import read_pattern

ANGLES = np.arange(-90.0, 91.0, 3.0)
GAIN = np.exp(-((ANGLES / 50) ** 2))


@pytest.fixture
def table(tmp_path):
    def write(header, *columns, delimiter=",", encoding="utf-8"):
        rows = np.column_stack(np.broadcast_arrays(*columns))
        header = header.replace(",", delimiter)
        path = tmp_path / "horn.csv"
        np.savetxt(path, rows, delimiter=delimiter, header=header, comments="", encoding=encoding)
        return path

    return write


def echoes(**antennas):
    forward = ForwardMap(small_case(1e-4, antennas=antennas))
    return forward.fields(0.1 * np.exp(-(forward.x**2)) * np.sin(3 * forward.x))


@pytest.mark.parametrize("tilt", [0.0, 20.0])
def test_the_table_of_a_strips_far_field_gives_its_echoes(table, tilt):
    angles = np.arange(-180, 181, 3)
    path = table(
        "angle_deg,gain", angles, np.sinc(K * 0.8 * np.sin(np.radians(angles)) / 2 / np.pi)
    )
    found = echoes(kind="pattern", path=path, angle_deg=tilt)
    assert distance(found, echoes(kind="strip", width=0.8, angle_deg=tilt)) < 0.01


def test_a_pattern_is_interpolated_between_its_frequencies(table):
    frequency = np.repeat([0.5 * FREQUENCY, 2.5 * FREQUENCY], len(ANGLES))
    path = table(
        "frequency_hz,angle_deg,gain", frequency, np.tile(ANGLES, 2), frequency / FREQUENCY
    )
    assert distance(echoes(kind="pattern", path=path), echoes()) < 1e-3


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("angle_rad,gain", (np.radians(ANGLES), GAIN), {}),
        ("Gain (dB),Angle (deg)", (20 * np.log10(GAIN), ANGLES), {"delimiter": ";"}),
        ("ANGLE_DEG,GAIN_DBI", (ANGLES, 20 * np.log10(GAIN)), {"encoding": "utf-16"}),
        ("angle_deg,gain", (ANGLES[30:], GAIN[30:]), {"delimiter": "\t"}),
        ("angle_deg,gain", (ANGLES[::-1] % 360, GAIN), {}),
    ],
)
def test_each_form_of_a_table_reads_the_same(table, header, columns, options):
    pattern = read_pattern(table(header, *columns, **options), DataOptions())
    np.testing.assert_allclose(pattern.angles[0], np.radians(ANGLES), atol=1e-9)
    np.testing.assert_allclose(pattern.gains[0], GAIN)


@pytest.mark.parametrize(("convention", "sign"), [(None, 1), ("exp(+jwt)", -1)])
def test_a_phase_follows_the_time_convention(table, convention, sign):
    path = table("angle_deg,gain,phase_deg", ANGLES, 1, 90)
    (gains,) = read_pattern(path, DataOptions(time_convention=convention)).gains
    np.testing.assert_allclose(gains, sign * 1j)


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("angle_deg,gain", (ANGLES, 20 * np.log10(GAIN)), "name the column gain_db"),
        ("angle_rad,gain", (ANGLES, GAIN), "Check its unit"),
        ("angle_deg,gain", ([0, 10, 10, 20], [1, 0.8, 0.7, 0.5]), "line 4.*another gain"),
        ("angle_deg,gain", ([0, 10], 1), "3 angles or more"),
        ("angle_deg,gain", (ANGLES, 0), "no antenna"),
        ("angle_deg,power", (ANGLES, GAIN), "gain"),
    ],
)
def test_a_bad_table_is_refused(table, header, columns, message):
    with pytest.raises(InputError, match=rf"antennas\.path: .*{message}"):
        echoes(kind="pattern", path=table(header, *columns))


@pytest.mark.parametrize("sign", ["", "-"])
def test_either_side_alone_is_mirrored_and_a_gap_is_reported(tmp_path, sign):
    rows = f"0,1\n{sign}20,\n{sign}40,0.5\n{sign}80,0.1\n"
    (tmp_path / "half.csv").write_text(f"angle_deg,gain\n{rows}")
    with pytest.warns(UserWarning, match="left out 1 of 4 rows.*line 3"):
        found = read_pattern(tmp_path / "half.csv", DataOptions())
    np.testing.assert_allclose(np.degrees(found.angles[0]), [-80, -40, 0, 40, 80])
    np.testing.assert_allclose(found.gains[0], [0.1, 0.5, 1, 0.5, 0.1])
