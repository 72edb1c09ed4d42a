"""Tables of fields: one row a measurement."""

from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.io.paths import AnyPath
from roughinv.io.tables import Table, read_table, write_table
from roughinv.model.arrays import Indices
from roughinv.model.case import Case
from roughinv.model.errors import InputError
from roughinv.model.measurements import MAX_MEASUREMENTS, Measurements
from roughinv.model.sources import LineSource, Source

FIELD_COLUMNS = ("frequency_hz", "receiver_x_m", "receiver_y_m", "real", "imag")
_POSITION = ("source_x_m", "source_y_m")
_SOURCE_COLUMNS = ("source", *_POSITION)


def read_field_table(path: AnyPath, case: Case | None = None) -> Measurements:
    table = read_table(path, FIELD_COLUMNS, _SOURCE_COLUMNS)
    frequency, x, y, real, imag = (table.columns[name] for name in FIELD_COLUMNS)
    table.refuse("frequency_hz", frequency <= 0, "Give it in Hz, above 0.")
    values = real.astype(np.complex128)
    values.imag = imag
    if any(name in table.columns for name in _POSITION):
        source, sources = _line_sources(table)
    else:
        source, sources = _source_numbers(table), ()
    notes = [f"{path}: the column {name} was not used." for name in table.unused]
    stated = bool(sources) or "source" in table.columns
    return Measurements(
        frequency, source, x, y, values, sources, notes=tuple(notes), _source_stated=stated
    )


def _line_sources(table: Table) -> tuple[Indices, tuple[Source, ...]]:
    """Number the distinct positions in the order that they appear."""
    for name in _POSITION:
        if name not in table.columns:
            raise InputError(
                f"{table.path}, line {table.header.line}: there is no column {name}. A line "
                f"source needs both {' and '.join(_POSITION)}."
            )
    numbers: dict[tuple[float, ...], int] = {}
    points = zip(*(table.columns[name].tolist() for name in _POSITION), strict=True)
    source = np.array([numbers.setdefault(point, len(numbers)) for point in points])
    return source, tuple(LineSource(x=x, y=y) for x, y in numbers)


def _source_numbers(table: Table) -> Indices:
    """Indices into the case's sources."""
    # Passing over a misnamed source column would give every row the wrong source.
    place = f"{table.path}, line {table.header.line}"
    if "source" not in table.columns:
        for name in table.unused:
            if name.startswith(("source", "src", "tx")) or get_close_matches(name, _SOURCE_COLUMNS):
                raise InputError(
                    f"{place}: the column {name} seems to describe the source. Name it source "
                    "(an index into [[sources]]), or source_x_m or source_y_m (in metres), or "
                    "remove it."
                )
        return np.zeros(1, dtype=np.intp)
    source = table.columns["source"]
    bad = (source < 0) | (source % 1 != 0) | (source > MAX_MEASUREMENTS)
    table.refuse("source", bad, "Give an index into [[sources]], counting from 0.")
    return source.astype(np.intp)


def write_field_table(path: AnyPath, data: Measurements, case: Case, overwrite: bool) -> None:
    frequency, *others = zip(
        FIELD_COLUMNS,
        (data.frequency, data.receiver_x, data.receiver_y, data.values.real, data.values.imag),
        strict=True,
    )
    columns = dict([frequency, *_source_columns(path, data, case).items(), *others])
    write_table(path, columns, overwrite)


def _source_columns(path: AnyPath, data: Measurements, case: Case) -> dict[str, NDArray[Any]]:
    points = [(source.x, source.y) for source in data.sources if isinstance(source, LineSource)]
    if len(points) == len(data.sources):
        return dict(zip(_POSITION, np.array(points)[data.source].T, strict=True))
    source = data.source
    if data.sources != case.sources:
        if not set(data.sources) <= set(case.sources):
            raise InputError(
                f"{path}: a table can only refer to plane and tapered waves that the case lists. "
                "Add the data's sources to the case, or write an .h5 file."
            )
        source = np.array([case.sources.index(wave) for wave in data.sources])[source]
    return {"source": source} if len(case.sources) > 1 else {}
