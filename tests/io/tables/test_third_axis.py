"""The antennas' z in tables and arrays of fields."""

import numpy as np
import pytest

from roughinv import Case, InputError, read_data
from roughinv.io.data_files import write_data
from roughinv.io.describe import describe
from roughinv.model.data.interpretation import completed_case
from roughinv.model.data.survey import antenna_z

CASE = {"lower": {}, "antennas": {"kind": "dipole"}}
ROWS = "1e9,0,1,0.2,0,1,0.3,1,2\n1e9,0,1,0.2,0,1,0.5,3,4\n1e9,0,1,0.4,0,1,0.5,5,6\n"
NAMED = "source_x_m,source_y_m,source_z_m,receiver_x_m,receiver_y_m,receiver_z_m"


@pytest.fixture
def read(tmp_path):
    def read_text(names, rows, **keys):
        (tmp_path / "f.csv").write_text(f"f_hz,{names},re,im\n{rows}")
        return read_data(tmp_path / "f.csv", case=Case(**CASE, **keys) if keys else None)

    return read_text


@pytest.mark.parametrize(
    ("names", "size"),
    [(NAMED, 1), ("Tx X (mm),Tx Y (mm),Tx Z (mm),Rx X (mm),Rx Y (mm),Rx Z (mm)", 1e-3)],
)
def test_rows_that_differ_only_in_z_stay_apart(read, tmp_path, names, size):
    data = read(names, ROWS.replace("1e9", f"{1e9 / size:g}"))
    np.testing.assert_allclose(antenna_z(data) / size, [[0.2, 0.2, 0.4], [0.3, 0.5, 0.5]])
    assert describe(tmp_path / "f.csv")["receivers"] == 2
    for name in ("again.csv", "again.h5"):
        write_data(tmp_path / name, data, Case(**CASE))
        assert antenna_z(read_data(tmp_path / name)).tolist() == antenna_z(data).tolist()


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        ("x_m,z_m", "1e9,0,2,1,1\n"),
        ("receiver_x_m,receiver_z_m", "1e9,0,2,1,1\n"),
        ("x_m,y_m,z", "1e9,0,2,0,1,1\n"),
        ("receiver_x_m,receiver_y_m,z", "1e9,0,2,50,1,1\n"),
        ("receiver_x_m,receiver_y_m,receiver_z_m", "1e9,0,2,,1,1\n"),
        ("receiver_x_m,receiver_y_m,receiver_z_m", "1e9,0,2,7,1,1\n"),
        ("sx_m,sy_m,receiver_x_m,receiver_y_m,receiver_z_m", "1e9,0,1,0,2,7,1,1\n"),
    ],
)
def test_the_table_of_a_profile_stays_one(read, names, rows):
    data = read(names, rows, sources=[{"kind": "line", "x": 0, "y": 1}])
    assert (data.receiver_y.tolist(), antenna_z(data).any()) == ([2], False)
    assert completed_case(Case(**CASE), data).surface.width is None


@pytest.mark.parametrize(
    ("names", "rows", "message"),
    [
        (NAMED.replace("source_z_m", "other"), ROWS, "no column source_z_m"),
        ("rx_x_m,rx_y_m,rx_z_m", "1e9,0,0,1,1,1\n1e9,0,1,1,1,1\n", "either may be the height"),
        ("x_m,y_m,z_m", "1e9,0,0,1,1,1\n1e9,0,0,2,1,1\n", "either may be the height"),
    ],
)
def test_a_doubtful_z_is_refused(read, names, rows, message):
    with pytest.raises(InputError, match=message):
        read(names, rows)


@pytest.mark.parametrize(("lines", "axes"), [(2, None), (3, ["frequency", "z", "x"])])
def test_a_raster_is_an_array_with_a_vector_a_side(tmp_path, lines, axes):
    x, z, f = np.arange(3.0), 5.0 + np.arange(lines), 1e9 * np.arange(1.0, 5)
    places = dict(zip(NAMED.split(","), (x, 1, z, x + 0.5, 1, z), strict=True))
    field = f[:, None, None] * (x + 1j * z[:, None])
    np.savez(tmp_path / "f.npz", frequency_hz=f, field=field, **places)
    data = read_data(tmp_path / "f.npz", case=Case(**CASE, data={"axes": axes}))
    assert len(data.sources) == 3 * lines
    assert (data.values == data.frequency * (data.receiver_x - 0.5 + 1j * antenna_z(data)[0])).all()


def test_an_index_of_sweeps_has_z_too(tmp_path):
    (tmp_path / "a.s1p").write_text("# GHz S RI R 50\n1 0.1 0.2\n")
    rows = [f"a.s1p,0,1,{z},0,1,{z + 1}" for z in (2, 4)]
    (tmp_path / "index.csv").write_text("\n".join([f"file,{NAMED}", *rows]))
    assert antenna_z(read_data(tmp_path / "index.csv")).tolist() == [[2, 4], [3, 5]]
