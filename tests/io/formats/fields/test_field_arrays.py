import re

import numpy as np
import pytest

from roughinv.io.formats.fields.field_arrays import read_field_arrays
from roughinv.io.tables.array_files import read_arrays
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError

FIELD = np.arange(8).reshape(2, 4) + 1j
ARRAYS = {"f_hz": [1e9, 2e9], "x_m": [0, 1, 2, 3], "y_m": 1, "field": FIELD}


@pytest.fixture
def read(tmp_path, case):
    def read(keys=None, **changes):
        np.savez(tmp_path / "d.npz", **{**ARRAYS, **changes})
        return read_field_arrays(tmp_path / "d.npz", with_keys(case, {"data": keys or {}}))

    return read


def test_an_axis_without_a_vector_counts_the_sources(read):
    data = read(field=np.stack([FIELD, 2 * FIELD, 3 * FIELD], axis=1))
    assert data.source.tolist() == ([0] * 4 + [1] * 4 + [2] * 4) * 2


@pytest.mark.parametrize("axes", [None, ["frequency", "receiver"]])
def test_a_moving_pair_shares_an_axis(read, axes):
    data = read({"axes": axes}, source_x_m=[0.5, 1.5, 2.5, 3.5], source_y_m=1)
    assert [data.sources[n].x for n in data.source] == (data.receiver_x + 0.5).tolist()


def test_nan_is_left_out_only_on_request(read):
    holed = np.where(FIELD.real == 6, np.nan, FIELD)
    with pytest.raises(InputError, match=r"entry \[1, 2\].*data\.missing"):
        read(field=holed)
    data = read({"missing": "drop"}, field=holed, x_m=[np.nan, 1, 2, 3])
    assert data.values.real.tolist() == [1, 2, 3, 5, 7]
    assert "left out 3 of 8 entries" in data.notes[0]


@pytest.mark.parametrize(
    ("keys", "changes", "message"),
    [
        ({}, {"x_m": [0, 1, 2]}, "x_m (3,), y_m (), field (2, 4) do not fit together"),
        ({}, {"x_m": [0j, 1j, 2, 3]}, "x_m is complex"),
        ({}, {"real": FIELD.real, "imag": [1, 2]}, "real and imag differ in shape"),
        ({"axes": ["receiver", "frequency"]}, {}, "do not fit together with data.axes"),
        ({"axes": ["frequency"]}, {}, "data.axes names 1 axes"),
    ],
)
def test_a_fault_is_named(read, keys, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(keys, **changes)


def test_objects_are_never_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    np.savez(tmp_path / "d.npz", x=[1], extra=np.array([Marker()]))
    assert list(read_arrays(tmp_path / "d.npz")) == ["x"]
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("name", ["d.npz", "d.mat"])
@pytest.mark.parametrize("start", [b"", b"PK\x03\x04", b"MATLAB 7.3".ljust(124) + b"\0\2IM"])
def test_a_damaged_file_is_bad_input(tmp_path, name, start):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(InputError, match="damaged"):
        read_arrays(tmp_path / name)
