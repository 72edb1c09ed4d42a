"""Tables of numbers under named columns, as spreadsheets and scripts save them."""

import csv
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.io.output import atomic_output
from roughinv.io.paths import AnyPath
from roughinv.io.table_header import Header, column_name, find_header, split_row
from roughinv.io.text import read_text
from roughinv.model.arrays import Indices, Reals
from roughinv.model.errors import InputError

# A spreadsheet's #N/A or #VALUE! is a bad number, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|!|//)')
_UNIT = re.compile(r"\W*[^\W\d]?(hz|m)\W*", re.IGNORECASE)
_PLAIN_DIGITS = str.maketrans({",": ".", "−": "-", "D": "e", "d": "e"})
_ROWS_A_WRITE = 100_000


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of finite numbers, and the line of the file that each row came from."""

    path: AnyPath
    header: Header
    columns: dict[str, Reals]
    lines: Indices

    @property
    def unused(self) -> list[str]:
        return [name for name in self.header.names if name and name not in self.columns]

    def refuse(self, name: str, bad: NDArray[np.bool_], mend: str) -> None:
        """Raise for the first row that is marked bad, if there is one."""
        if bad.any():
            row = bad.argmax()
            value = self.columns[name][row]
            raise InputError(f"{self.path}, line {self.lines[row]}: {name} is {value:g}. {mend}")


def read_table(path: AnyPath, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the named columns. Any others may hold anything."""
    lines = read_text(path).split("\n")
    header = find_header(path, lines, required)
    names = [name for name in (*required, *optional) if name in header.names]
    for name in names:
        if header.names.count(name) > 1:
            raise InputError(f"{path}, line {header.line}: two columns are {name}. Keep one.")
    places = [header.names.index(name) for name in names]
    numbers, row_lines = array("d"), array("q")
    marks: dict[str, str] = {}
    for line, row in _rows(path, lines, header):
        if not row_lines and all(_UNIT.fullmatch(row[place]) for place in places[:2]):
            raise InputError(
                f"{path}, line {line}: a row of units is not read. Convert the numbers to the "
                "units that the column names give, hertz and metres, and then remove the row."
            )
        row_lines.append(line)
        for name, place in zip(names, places, strict=True):
            try:
                numbers.append(_number(row[place], line, marks))
            except ValueError as error:
                raise InputError(f"{path}, line {line}: {name} {error}") from None
    if not row_lines:
        raise InputError(f"{path}: there are no rows below the header on line {header.line}.")
    columns = dict(zip(names, np.array(numbers).reshape(-1, len(names)).T, strict=True))
    table = Table(path, header, columns, np.array(row_lines, dtype=np.intp))
    for name, column in columns.items():
        table.refuse(name, ~np.isfinite(column), "Give a finite number, or remove the row.")
    return table


def _rows(path: AnyPath, lines: Sequence[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """Each row of data below the header, with its line."""
    width = max(place for place, name in enumerate(header.names, 1) if name)
    for line, text in enumerate(lines[header.line :], header.line + 1):
        row = [] if _COMMENT.match(text) else split_row(text, header.separator)
        if not "".join(row).strip() or _repeats(row, header):
            continue
        # A cell too many or too few may have shifted the others into the wrong columns.
        if "".join(row[width:]).strip() or len(row) < width:
            raise InputError(
                f"{path}, line {line}: the header names {width} columns, and this row has "
                f"{len(row)}. Give one value a column (with decimal commas, separate them by "
                "semicolons), or start the line with # to skip it."
            )
        yield line, row


def _repeats(row: list[str], header: Header) -> bool:
    """Whether this is the header again, as in files joined end to end."""
    return row[0][:1].isalpha() and [column_name(cell) for cell in row] == header.names


def _number(cell: str, line: int, marks: dict[str, str]) -> float:
    """Read a cell, and keep in ``marks`` where each decimal mark was first seen."""
    try:
        value = float(cell)
    except ValueError:
        try:
            value = float(cell.translate(_PLAIN_DIGITS))
        except ValueError:
            found = repr(cell.strip()[:40]) if cell.strip() else "empty"
            raise ValueError(
                f"is {found}. Give a plain number, without a unit or digit grouping, or remove "
                "the row."
            ) from None
    mark = "." if "." in cell else "," if "," in cell else ""
    if mark and mark not in marks:
        # With both marks in one table, either could be grouping thousands.
        if marks:
            (other,) = marks.values()
            raise ValueError(
                f"is {cell.strip()!r}, but {other}. Use one decimal mark and no digit grouping."
            )
        marks[mark] = f"line {line} has {cell.strip()!r}"
    return value


def write_table(path: AnyPath, columns: Mapping[str, NDArray[Any]], overwrite: bool) -> None:
    """Write comma-separated numbers with the fewest digits that read back exactly."""
    with (
        atomic_output(path, overwrite) as temporary,
        temporary.open("w", encoding="ascii", newline="") as stream,
    ):
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        for start in range(0, max(map(len, columns.values())), _ROWS_A_WRITE):
            block = (column[start : start + _ROWS_A_WRITE].tolist() for column in columns.values())
            writer.writerows(zip(*block, strict=True))
