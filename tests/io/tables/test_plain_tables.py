"""A table of plain decimals is read in bulk, to the same effect as cell by cell."""

import numpy as np
import pytest

from roughinv.io.tables import rows
from roughinv.model.errors import InputError

NAMES = "x_m", "height_m"


def read(tmp_path, *lines):
    (path := tmp_path / "table.csv").write_text("\n".join(lines))
    return rows.read_table(path, NAMES)


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", "|", "  "])
def test_every_bit_and_line_is_kept(tmp_path, monkeypatch, separator):
    monkeypatch.setattr(rows, "_parsed_cells", None)
    numbers = np.random.default_rng(0).normal(size=(50, 2)) * np.logspace(-25, 25, 50)[:, None]
    body = (separator.join(map(repr, row)) for row in numbers.tolist())
    table = read(tmp_path, "# A remark", separator.join(NAMES), *body, "")
    assert [table.columns[name].tolist() for name in NAMES] == numbers.T.tolist()
    assert table.lines.tolist() == list(range(3, 53))


def test_blank_lines_and_gaps_among_plain_rows_are_counted(tmp_path):
    assert read(tmp_path, "x_m,height_m", "1,2", "", "3,4").lines.tolist() == [2, 4]
    assert read(tmp_path, "x_m,height_m", "1,2", "2,-", "3,4").lines.tolist() == [2, 4]


@pytest.mark.parametrize("body", [("1,2", "3,4,5"), ("1,2", "3,4 5"), ("1,2", "3,4.5.6")])
def test_a_bad_row_among_plain_ones_is_named(tmp_path, body):
    with pytest.raises(InputError, match="line 3"):
        read(tmp_path, "x_m,height_m", *body)
