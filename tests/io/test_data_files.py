from dataclasses import replace

import pytest

from roughinv.io.data_files import read_data, write_data
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError

LINES = [{"kind": "line", "x": x, "y": 2 / 3} for x in (1, -1)]


@pytest.mark.parametrize("name", ["d.csv", "d.H5"])
@pytest.mark.parametrize(
    ("changes", "columns"),
    [
        ({}, "source,"),
        ({"sources": LINES}, "source_x_m,source_y_m,"),
        ({"sources": [{"kind": "plane"}]}, ""),
    ],
)
def test_data_round_trip_exactly(
    tmp_path, case, make_data, assert_same_data, name, changes, columns
):
    case = with_keys(case, changes)
    data, path = make_data(case), tmp_path / name
    write_data(path, data, case, overwrite=False)
    assert_same_data(read_data(path, case=case), data)
    if name == "d.csv":
        assert path.read_text().startswith(f"frequency_hz,{columns}receiver_x_m,")


def test_files_are_combined_and_recognized_by_content(tmp_path, case, make_data, assert_same_data):
    data = make_data(case)
    write_data(tmp_path / "a.csv", data.select(data.frequency == 3e8), case, False)
    write_data(tmp_path / "b.h5", data.select(data.frequency > 3e8), case, False)
    paths = tmp_path / "a.csv", (tmp_path / "b.h5").rename(tmp_path / "b.dat")
    both = read_data(*paths, case=case)
    assert_same_data(both, data)
    assert both.truth.height(0.0) == pytest.approx(data.truth.height(0.0))
    with pytest.raises(InputError, match=r"a\.csv.*needs the case"):
        read_data(*paths)


def test_a_table_numbers_sources_as_the_case_does(tmp_path, case, make_data):
    data = make_data(case)
    write_data(tmp_path / "d.csv", replace(data, sources=case.sources[::-1]), case, False)
    assert read_data(tmp_path / "d.csv").source.tolist() == (2 - data.source).tolist()


def test_refusals(tmp_path, case, make_data):
    with pytest.raises(InputError, match=r"\.h5 or \.csv"):
        write_data(tmp_path / "d.mat", make_data(case), case, False)
    write_data(tmp_path / "d.h5", make_data(case), case, False)
    with pytest.raises(InputError, match="the data are TE, and the case is TM"):
        read_data(tmp_path / "d.h5", case=with_keys(case, {"polarization": "TM"}))
    for name in ("none.csv", "none.h5"):
        with pytest.raises(InputError, match="no such file"):
            read_data(tmp_path / name)
