import pytest

from roughinv.io.data_files import read_data
from roughinv.io.repeats import without_repeats
from roughinv.model.data.measurements import Measurements


def test_copies_are_dropped_before_repeats_are_averaged():
    x, values = [2, 0, 2, 2, 1, 0], [10j, 5, 10j, 11j, 7, 5]
    data = without_repeats(Measurements(1e9, 0, x, 1, values))
    assert (data.receiver_x.tolist(), data.values.tolist()) == ([2, 0, 1], [10.5j, 5, 7])
    assert data.notes == (
        "Dropped 2 of 6 rows as exact duplicates.",
        "Averaged 2 rows that repeat a frequency, source and receiver into 1. They scatter by "
        "4.8 %.",
    )


def test_unlike_repeats_are_questioned_and_other_sources_kept():
    data = without_repeats(Measurements(1e9, [0, 0, 1], 0, 1, [1, 1j, 1]))
    assert data.values.tolist() == [0.5 + 0.5j, 1]
    assert "differ in source" in data.notes[0]


def test_repeats_are_found_across_files_and_units(tmp_path):
    for name, unit, frequency, value in ("a", "GHz", 1.001, 1), ("b", "MHz", 1001, 1.2):
        text = f"f_{unit},sx_m,sy_m,x_m,y_m,re,im\n{frequency},0,2,0,1,{value},0\n"
        (tmp_path / name).write_text(text)
    assert read_data(tmp_path / "a", tmp_path / "b").values.tolist() == pytest.approx([1.1])
