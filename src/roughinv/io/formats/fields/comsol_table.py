"""COMSOL's spreadsheet export: one row a point, and one column an expression at a frequency."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roughinv.io.formats.entries import FieldFormat
from roughinv.io.paths import AnyPath
from roughinv.io.tables.body import COMMENT_SIGNS, Body, find_body
from roughinv.io.tables.cells import complex_number, real_number, split_row
from roughinv.io.tables.column_names import PARTS, Label, column_name, identify
from roughinv.io.tables.columns import Columns, choose
from roughinv.io.tables.field_choice import choose_field
from roughinv.io.tables.field_columns import COORDINATES, OPTIONAL, measurements_of
from roughinv.io.tables.header import Header, with_units
from roughinv.io.tables.rows import read_rows
from roughinv.io.tables.text import read_text
from roughinv.io.tables.third_axis import without_idle_z
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError

_FREQUENCY, *_RECEIVER = COORDINATES
_PARAMETER = re.compile(
    r"(\w+)\s*=\s*([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?: ?\[?([kmgt]?hz)\b\]?)?", re.IGNORECASE
)
# As in "@ freq=2E8, theta=0". These commas are not quoted, so they go before the names are parted.
_CLAUSE = re.compile(
    rf"\s*@\s*(?:\d+:\s*)?{_PARAMETER.pattern}(?:[,;] {_PARAMETER.pattern})*", re.IGNORECASE
)


def is_comsol_table(path: AnyPath) -> bool:
    return _names_line(read_text(path).split("\n")) is not None


def _names_line(lines: Sequence[str]) -> tuple[int, Body] | None:
    if (body := find_body(lines)) is None:
        return None
    for number in range(body.above, 0, -1):
        # A comment may hold an @ too, but has not a name for each column.
        if "@" in (line := lines[number - 1]):
            names = split_row(_CLAUSE.sub("\0", line.lstrip(COMMENT_SIGNS)), body.separator)
            if "\0" in "".join(names[2:]) and len(names) >= body.width:
                return number, body
    return None


def read_comsol_table(path: AnyPath, case: Case | None = None) -> Measurements:
    options, lines = case.data if case else DataOptions(), read_text(path).split("\n")
    found = _names_line(lines)
    assert found is not None
    number, body = found
    line = lines[number - 1].lstrip(COMMENT_SIGNS)
    frequencies, unit = _frequencies(path, [clause[0] for clause in _CLAUSE.finditer(line)])
    cells = split_row(_CLAUSE.sub("@", line), body.separator)
    labels = identify([cell.strip().rstrip("@") for cell in cells], (*_RECEIVER, *OPTIONAL, *PARTS))
    header = with_units(path, lines, Header(number, body.separator, labels))
    choice = choose_field(path, without_idle_z(path, lines, header).labels, options.parameter)
    swept = [at for at, cell in enumerate(cells) if cell.strip().endswith("@")]
    frequency_of, labels = dict(zip(swept, frequencies, strict=False)), list(choice.labels)
    for frequency in dict.fromkeys(frequencies):
        own = [at for at in swept if frequency_of[at] == frequency]
        places = choose(str(path), "column", [labels[at] for at in own], choice.form, ())
        for name, place in places.items():
            labels[own[place]] = replace(labels[own[place]], quantity=f"{name} {frequency}")
    parts = [f"{name} {one}" for name in choice.form for one in dict.fromkeys(frequencies)]
    parsers = {part: complex_number for part in parts if part.startswith("field")}
    wide = read_rows(
        path, lines, replace(header, labels=labels), (*_RECEIVER, *parts), OPTIONAL, parsers
    )
    notes = [*wide.notes, *choice.notes]
    if not unit and not options.frequency_unit:
        unit = "hz"
        notes.append(f"{path}: freq was taken to be in Hz. If it is not, set data.frequency_unit.")
    if not options.time_convention:
        notes.append(f'{path}: if COMSOL wrote this, set data.time_convention = "exp(+jwt)".')
    table = _one_row_a_value(wide, choice.form, list(dict.fromkeys(frequencies)), unit)
    return measurements_of(replace(table, notes=tuple(notes)), options)


def _frequencies(path: AnyPath, clauses: Sequence[str]) -> tuple[list[float], str]:
    """The frequency in each clause, and their unit if it is stated."""
    solutions = [
        {name.lower(): (value, column_name(unit)) for name, value, unit in _PARAMETER.findall(one)}
        for one in clauses
    ]
    if not all("freq" in solution for solution in solutions):
        raise InputError(
            f"{path}: the columns stand at values of {', '.join(solutions[0])}, not of freq. "
            "Export a frequency-domain study, or save time traces with one row a time."
        )
    for name in solutions[0].keys() - {"freq"}:
        if len({solution.get(name) for solution in solutions}) > 1:
            raise InputError(
                f"{path}: the columns sweep {name} as well as freq. Export one value of {name} a "
                "file, and give each file a column that describes its source."
            )
    values, units = zip(*(solution["freq"] for solution in solutions), strict=True)
    if len(set(units)) > 1:
        raise InputError(f"{path}: freq is given in several units. Give all the columns one.")
    return [real_number(value) for value in values], units[0]


def _one_row_a_value(
    wide: Columns, form: Sequence[str], frequencies: Sequence[float], unit: str
) -> Columns:
    rows = np.tile(np.arange(len(wide.lines)), len(frequencies))
    shared = {name: column for name, column in wide.columns.items() if " " not in name}
    table = replace(wide, columns=shared).select(rows)
    columns = {_FREQUENCY: np.repeat(frequencies, len(wide.lines)), **table.columns}
    labels = {name: wide.labels[name] for name in shared}
    labels[_FREQUENCY] = Label("freq", _FREQUENCY, unit)
    for name in form:
        parts = [f"{name} {frequency}" for frequency in frequencies]
        if len({wide.labels[part].unit for part in parts}) > 1:
            raise InputError(f"{wide.path}: {name} is given in several units. Give all one.")
        columns[name] = np.concatenate([wide.columns[part] for part in parts])
        labels[name] = wide.labels[parts[0]]
    return replace(table, columns=columns, labels=labels)


FORMAT = FieldFormat("field table", is_comsol_table, read_comsol_table)
