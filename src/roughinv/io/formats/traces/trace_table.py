"""Time traces in a table: one column a trace, or one row a sample with its positions."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roughinv.calibration.signals.recording import PLACES, TIME, Origin, Recording
from roughinv.io.formats.entries import TraceFormat
from roughinv.io.formats.profile_pair import column_pair
from roughinv.io.formats.traces.oscilloscope import Capture, find_capture
from roughinv.io.paths import AnyPath
from roughinv.io.tables.cells import is_gap, is_number
from roughinv.io.tables.column_names import Label, column_name, stated_unit
from roughinv.io.tables.columns import Columns, amplitude_units, data_unit_key, in_si
from roughinv.io.tables.header import Header, best_header, find_header
from roughinv.io.tables.rows import data_rows, read_rows
from roughinv.io.tables.text import read_text
from roughinv.io.tables.third_axis import ACROSS, with_checked_z, with_unread_axes, without_idle_z
from roughinv.model.arrays import Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError
from roughinv.model.units import UNITS

_LONG = (TIME, *PLACES, "amplitude")
_OTHER_TABLES = ("frequency_hz", "height_m")
# A sample gone wrong is no text: a spreadsheet's error, an overload, or a number with a unit.
_SPOILT = re.compile(r"[#=]|[-+−]?∞|\W*\d[\d\W]*([eE][-+]?\d+\W*)?([^\W\d]{1,3}\W*)?$")
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d|\d\d?:\d\d")
# Times that an oscilloscope printed with four digits are off by this share of the largest.
_ROUNDING = 1e-3


def is_trace_table(path: AnyPath) -> bool:
    lines = read_text(path).split("\n")
    header = best_header(lines, (*_LONG, *_OTHER_TABLES), 1)
    found = header.quantities
    if TIME not in found or found & set(_OTHER_TABLES):
        return find_capture(lines) is not None
    # Among a profilometer's settings may be the time of the scan.
    if (pair := column_pair(lines)) and all(one.unit in UNITS["length"] for one in pair.labels):
        return False
    has_unit = header.labels[header.names.index(TIME)].unit
    return bool(has_unit or TIME in header.names[:2] + header.names[-1:] or found & set(PLACES))


def read_trace_table(path: AnyPath, options: DataOptions) -> Recording:
    lines = read_text(path).split("\n")
    if capture := find_capture(lines):
        return _by_columns(_captured(path, capture), options)
    header = find_header(path, lines, (TIME,), (*_LONG[1:], *ACROSS))
    if header.quantities & set(PLACES):
        table = read_rows(path, lines, without_idle_z(path, lines, header), _LONG, ACROSS)
        return _by_rows(_whole(with_unread_axes(table), options))
    return _by_columns(_read_wide(path, lines, _with_trace_units(header)), options)


def _whole(table: Columns, options: DataOptions) -> Columns:
    # A row of units that gives none is all dashes.
    if len(table.lines) > 1 and all(np.isnan(column[0]) for column in table.columns.values()):
        table = table.select(np.arange(1, len(table.lines)))
    for name, column in table.columns.items():
        table.refuse(name, ~np.isfinite(column), "A trace needs a number for every sample.")
    return in_si(with_checked_z(table), data_unit_key(options))


def _origin(table: Columns) -> Origin:
    return Origin(str(table.path), notes=table.notes, units=amplitude_units(table))


def _with_trace_units(header: Header) -> Header:
    below = [column_name(cell) for cell in header.units_row] + [""] * len(header.labels)
    labels = [
        label
        if label.quantity == TIME
        else Label(label.text, unit=unit if unit[:1].isalpha() else stated_unit(label.text))
        for label, unit in zip(header.labels, below, strict=False)
    ]
    return replace(header, labels=labels)


def _read_wide(path: AnyPath, lines: Sequence[str], header: Header, spare: bool = False) -> Columns:
    """Every column with a name is a trace, but the times, text, and empty ones if ``spare``."""
    named = {at for at, one in enumerate(header.labels) if one.text and one.quantity != TIME}
    numberless, worded = set(named), set[int]()
    for _, row in data_rows(path, lines, header):
        cells = {at: row[at].strip() for at in numberless if at < len(row) and not is_gap(row[at])}
        worded |= cells.keys()
        numberless -= {at for at, cell in cells.items() if _is_sample(cell)}
        if not numberless:
            break
    traces = named - (numberless if spare else numberless & worded)
    labels = [
        replace(label, quantity=f"amplitude in column {at + 1}") if at in traces else label
        for at, label in enumerate(header.labels)
    ]
    required = [label.quantity for label in labels if label.quantity]
    table = read_rows(path, lines, replace(header, labels=labels), required)
    notes = [
        f"{path}: the column {labels[at].text} holds text, so it is no trace."
        for at in sorted(numberless & worded)
    ]
    return replace(table, notes=(*table.notes, *notes))


def _is_sample(cell: str) -> bool:
    return is_number(cell) or bool(_SPOILT.match(cell[:40]) and not _DATE.match(cell))


def _captured(path: AnyPath, capture: Capture) -> Columns:
    """An oscilloscope's columns, with times from its settings where the rows have none."""
    table = _read_wide(path, capture.lines, capture.header, spare=True)
    if not table.columns:
        raise InputError(f"{path}: there are no samples below the settings. Save the waveform.")
    columns, labels, notes = dict(table.columns), dict(table.labels), list(table.notes)
    first = next(iter(columns))
    if first == TIME or (len(columns) > 1 and (not capture.step or _rises(columns[first]))):
        given, name = columns.pop(first), labels.pop(first).text
    else:
        given, name = None, "time"
    count = len(table.lines)
    if capture.samples and count < capture.samples:
        notes.append(
            f"{path}: the settings say {capture.samples:g} samples, and there are {count}."
        )
    if given is not None:
        # Each channel may repeat the times.
        columns = {key: one for key, one in columns.items() if not np.array_equal(one, given)}
    # GW Instek's short form gives the converter's counts below a unit of volts.
    elif all(
        labels[key].unit == "v" and (one == one.round()).all() for key, one in columns.items()
    ):
        notes.append(f"{path}: the samples are whole numbers, so they may be counts, not volts.")
    labels = {TIME: Label(name, TIME, capture.time_unit), **{key: labels[key] for key in columns}}
    columns[TIME] = _times(table, capture, given)
    table = replace(table, columns=columns, labels=labels, notes=tuple(notes))
    # Keysight leaves the first or last samples empty.
    whole = np.flatnonzero(~table.gaps)
    if whole.size and (lost := count - (whole[-1] + 1 - whole[0])):
        note = f"{path}: left out {lost} rows at the ends, which lack a sample."
        return replace(table.select(np.arange(whole[0], whole[-1] + 1)), notes=(*notes, note))
    return table


def _rises(column: Reals) -> bool:
    """As times do, even if they are rounded or start again a few times."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(column)
    return bool(np.sum(steps > 0) > 10 * np.sum(steps < 0))


def _times(table: Columns, capture: Capture, given: Reals | None) -> Reals:
    count, step = np.arange(len(table.lines), dtype=np.float64), capture.step
    with np.errstate(over="ignore", invalid="ignore"):
        if given is None or capture.is_counted:
            if not step:
                raise InputError(
                    f"{table.path}: the rows have no times, and the settings give no step between "
                    "samples. Save the waveform with its times."
                )
            return (capture.start or 0.0) + step * (count if given is None else given)
        if step and capture.samples == len(count) and (np.diff(given) >= 0).all():
            even = given[0] + step * count
            if np.abs(even - given).max() <= _ROUNDING * np.abs(given).max():
                return np.asarray(even)
    return given


def _by_columns(table: Columns, options: DataOptions) -> Recording:
    table = _whole(table, options)
    traces = {name: column for name, column in table.columns.items() if name != TIME}
    if not traces:
        raise InputError(f"{table.path}: there are only times. Give each trace a named column.")
    time = table.columns[TIME]
    mend = "That is before the row above. Give each record or segment a column of its own."
    table.refuse(TIME, np.diff(time, prepend=time[0]) < 0, mend)
    for name, column in traces.items():
        # Taken for a trace, a sample count would move every other to the wrong position.
        if len(column) > 2 and (np.diff(column) > 0).all():
            raise InputError(
                f"{table.path}: the column {table.labels[name].text} only rises, so it is no "
                "trace. Remove it."
            )
    return Recording(time, np.column_stack(list(traces.values())), origin=_origin(table))


def _by_rows(table: Columns) -> Recording:
    places = np.column_stack(
        [table.columns[name] for name in (*PLACES, *ACROSS) if name in table.columns]
    )
    pairs, trace = np.unique(places, axis=0, return_inverse=True)
    time, sample = np.unique(table.columns[TIME], return_inverse=True)
    slot = sample * len(pairs) + trace.ravel()
    repeated = np.ones(len(slot), dtype=np.bool_)
    repeated[np.unique(slot, return_index=True)[1]] = False
    table.refuse(TIME, repeated, "An earlier row has this time and these positions. Keep one.")
    partial = np.bincount(sample)[sample] < len(pairs)
    table.refuse(TIME, partial, "Other traces lack this time. Give them all the same times.")
    values = table.columns["amplitude"][np.argsort(slot)].reshape(len(time), -1)
    return Recording(time, values, origin=_origin(table)).at(pairs.T, values)


FORMAT = TraceFormat(is_trace_table, read_trace_table)
