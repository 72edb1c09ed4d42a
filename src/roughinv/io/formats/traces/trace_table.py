"""Time traces in a table: one column a trace, or one row a sample with its positions."""

from dataclasses import replace

import numpy as np

from roughinv.calibration.signals.recording import PLACES, TIME, Origin, Recording
from roughinv.io.formats.entries import TraceFormat
from roughinv.io.paths import AnyPath
from roughinv.io.tables.column_names import Label
from roughinv.io.tables.columns import Columns, data_unit_key, in_si
from roughinv.io.tables.header import Header, best_header, find_header
from roughinv.io.tables.rows import read_rows
from roughinv.io.tables.text import read_text
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError

_LONG = (TIME, *PLACES, "amplitude")
_OTHER_TABLES = ("frequency_hz", "height_m")


def is_trace_table(path: AnyPath) -> bool:
    header = best_header(read_text(path).split("\n"), (*_LONG, *_OTHER_TABLES), 1)
    found = header.quantities
    is_timed = TIME in found and (
        TIME in header.names[:2] + header.names[-1:] or found & set(PLACES)
    )
    return bool(is_timed) and not found & set(_OTHER_TABLES)


def read_trace_table(path: AnyPath, options: DataOptions) -> Recording:
    lines = read_text(path).split("\n")
    header = find_header(path, lines, (TIME,), _LONG[1:])
    is_long = bool(header.quantities & set(PLACES))
    header = header if is_long else _numbered(header)
    required = _LONG if is_long else (TIME, *(n for n in header.names if n.startswith("trace ")))
    table = read_rows(path, lines, header, required)
    for name, column in table.columns.items():
        table.refuse(name, ~np.isfinite(column), "A trace needs a number for every sample.")
    table = in_si(table, data_unit_key(options))
    return _by_rows(table) if is_long else _by_columns(table)


def _numbered(header: Header) -> Header:
    """Every other column that has a name is a trace."""
    labels = [
        Label(label.text, f"trace {at}") if label.text and label.quantity != TIME else label
        for at, label in enumerate(header.labels)
    ]
    return replace(header, labels=labels)


def _by_columns(table: Columns) -> Recording:
    traces = {name: column for name, column in table.columns.items() if name != TIME}
    if not traces:
        raise InputError(f"{table.path}: there are only times. Give each trace a named column.")
    for name, column in traces.items():
        # Taken for a trace, a sample count would move every other to the wrong position.
        if len(column) > 2 and (np.diff(column) > 0).all():
            raise InputError(
                f"{table.path}: the column {table.labels[name].text} only rises, so it is no "
                "trace. Remove it."
            )
    values = np.column_stack(list(traces.values()))
    return Recording(table.columns[TIME], values, origin=Origin(str(table.path), notes=table.notes))


def _by_rows(table: Columns) -> Recording:
    places = np.column_stack([table.columns[name] for name in PLACES])
    pairs, trace = np.unique(places, axis=0, return_inverse=True)
    time, sample = np.unique(table.columns[TIME], return_inverse=True)
    slot = sample * len(pairs) + trace.ravel()
    repeated = np.ones(len(slot), dtype=np.bool_)
    repeated[np.unique(slot, return_index=True)[1]] = False
    table.refuse(TIME, repeated, "An earlier row has this time and these positions. Keep one.")
    partial = np.bincount(sample)[sample] < len(pairs)
    table.refuse(TIME, partial, "Other traces lack this time. Give them all the same times.")
    values = table.columns["amplitude"][np.argsort(slot)].reshape(len(time), -1)
    source_x, source_y, x, y = pairs.T
    origin = Origin(str(table.path), notes=table.notes)
    return Recording(time, values, source_x, source_y, x, y, origin=origin)


FORMAT = TraceFormat(is_trace_table, read_trace_table)
