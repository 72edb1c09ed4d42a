"""Tables of numbers under named columns, as spreadsheets and scripts save them."""

import csv
import math
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.io.output import atomic_output
from roughinv.io.paths import AnyPath
from roughinv.io.tables.cells import (
    DecimalMark,
    flag,
    is_gap,
    is_number,
    is_remark,
    real_number,
    split_row,
)
from roughinv.io.tables.column_names import column_name
from roughinv.io.tables.columns import VALID, Columns, choose, data_unit_key, in_si, without_gaps
from roughinv.io.tables.header import Header, find_header
from roughinv.io.tables.text import line_name, read_text, sheet_of
from roughinv.model.arrays import Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError

Parsers = Mapping[str, Callable[[str], Any]]
"""How to read the cells of any column that does not hold real numbers."""

_SAMPLE_ROWS = 1000
_IN_DECIMALS = b"0123456789.eE+- "
_ROWS_A_WRITE = 100_000


def read_table(
    path: AnyPath,
    required: Sequence[str],
    optional: Sequence[str] = (),
    options: DataOptions | None = None,
    text: Sequence[str] = (),
) -> Columns:
    """The named columns in SI units, less the rows with gaps, which ``notes`` counts.

    Those named in ``text`` hold strings. Any others may hold anything.
    """
    lines = read_text(path).split("\n")
    header = find_header(path, lines, required, optional)
    table = read_rows(path, lines, header, required, optional, dict.fromkeys(text, str.strip))
    options = options or DataOptions()
    return in_si(without_gaps(table, options), data_unit_key(options))


def read_rows(
    path: AnyPath,
    lines: Sequence[str],
    header: Header,
    required: Sequence[str],
    optional: Sequence[str] = (),
    parsers: Parsers | None = None,
) -> Columns:
    """The columns below a header, in the file's own units and with their gaps."""
    named_at = line_name(path, header.line - 1 if header.units_row else header.line)
    places = choose(f"{path}, {named_at}", "column", header.labels, required, optional)
    parsers = {VALID: flag, **(parsers or {})}
    plain = None if parsers.keys() & places.keys() else _plain_numbers(lines, header)
    if plain is None:
        cells, row_lines, gap_lines = _parsed_cells(path, lines, header, places, parsers)
    else:
        cells = {name: plain[:, at] for name, at in places.items()}
        row_lines, gap_lines = range(header.line + 1, header.line + 1 + len(plain)), set()
    if not row_lines:
        raise InputError(f"{path}: there are no rows below the header on {named_at}.")
    return Columns(
        path,
        {name: header.labels[at] for name, at in places.items()},
        {name: np.array(column) for name, column in cells.items()},
        np.array(row_lines, dtype=np.intp),
        np.isin(row_lines, list(gap_lines)),
        _unused(path, lines, header, places),
        notes=sheet.notes if (sheet := sheet_of(path)) else (),
    )


def _plain_numbers(lines: Sequence[str], header: Header) -> Reals | None:
    """By row and column, if every line below the header is a full row of plain decimals.

    Programs write such tables, and long ones. NumPy reads them several times as fast.
    """
    rows, separator = lines[header.line : len(lines) - (not lines[-1])], header.separator
    others = "".join(rows).encode().translate(None, _IN_DECIMALS + separator.encode())
    if others or not rows or not rows[0].strip():
        return None
    try:
        numbers = np.loadtxt(rows, delimiter=separator.strip(" ") or None, ndmin=2)
    except ValueError:
        return None
    return numbers if numbers.shape == (len(rows), _width(header)) else None


def _parsed_cells(
    path: AnyPath, lines: Sequence[str], header: Header, places: Mapping[str, int], parsers: Parsers
) -> tuple[dict[str, Any], Sequence[int], set[int]]:
    """The columns, the line of each row, and the lines that have a gap."""
    cells: dict[str, Any] = {name: [] if name in parsers else array("d") for name in places}
    plan = [(name, at, parsers.get(name, real_number), cells[name]) for name, at in places.items()]
    row_lines, gap_lines, mark = array("q"), set(), DecimalMark()
    for line, row in data_rows(path, lines, header):
        row_lines.append(line)
        for name, at, parse, column in plan:
            try:
                value = _value(row[at], parse)
                if value is None:
                    gap_lines.add(line)
                elif not isinstance(value, str):
                    mark.check(row[at], line)
            except ValueError as error:
                raise InputError(f"{path}, {line_name(path, line)}: {name} {error}") from None
            column.append(math.nan if value is None else value)
    return cells, row_lines, gap_lines


def _value(cell: str, parse: Callable[[str], Any]) -> Any:
    try:
        return None if is_gap(cell) else parse(cell)
    except ValueError:
        raise ValueError(
            f"is {cell.strip()[:40]!r}. Give a plain number, without a unit or digit grouping, "
            "or leave the cell empty."
        ) from None


def _unused(
    path: AnyPath, lines: Sequence[str], header: Header, places: Mapping[str, int]
) -> dict[str, Reals]:
    sample = [row for _, row in islice(data_rows(path, lines, header), _SAMPLE_ROWS)]
    return {
        name: np.array([real_number(row[at]) for row in sample if is_number(row[at])])
        for at, label in enumerate(header.labels)
        if at not in places.values() and (name := column_name(label.text))
    }


def constant_of(path: AnyPath, lines: Sequence[str], header: Header, place: int) -> float | None:
    """The one number that a column holds, if it holds no other."""
    if (plain := _plain_numbers(lines, header)) is not None:
        numbers = set(plain[:, place].tolist())
    else:
        cells = {row[place] for _, row in data_rows(path, lines, header)}
        numbers = {real_number(cell) for cell in cells if is_number(cell)}
    return numbers.pop() if len(numbers) == 1 else None


def _width(header: Header) -> int:
    return max(place for place, label in enumerate(header.labels, 1) if column_name(label.text))


def data_rows(
    path: AnyPath, lines: Sequence[str], header: Header
) -> Iterator[tuple[int, list[str]]]:
    """Each row of data below the header, with its line."""
    names = [column_name(label.text) for label in header.labels]
    width = _width(header)
    # Files joined end to end repeat these rows.
    repeated = names, [column_name(cell) for cell in header.units_row]
    for line, text in enumerate(lines[header.line :], header.line + 1):
        row = [] if is_remark(text) else split_row(text, header.separator)
        if not "".join(row).strip():
            continue
        if not is_number(row[0]) and [column_name(cell) for cell in row] in repeated:
            continue
        # A cell too many or too few may have shifted the others into the wrong columns.
        if "".join(row[width:]).strip() or len(row) < width:
            raise InputError(
                f"{path}, {line_name(path, line)}: the table has {width} columns, and this row has "
                f"{len(row)}. Give one value a column (with decimal commas, separate them by "
                "semicolons), or start the line with # to skip it."
            )
        yield line, row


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
