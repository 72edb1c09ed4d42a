"""The antennas' positions, from a table or a radar's GPS log."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from roughinv.calibration.placement.along_track import laid_out, laid_over
from roughinv.calibration.placement.fixes import Fixes
from roughinv.calibration.signals.recording import PLACES
from roughinv.io.formats.places.gps_logs import ELEVATION, TRACE, read_log
from roughinv.io.paths import AnyPath
from roughinv.io.tables.cells import real_number
from roughinv.io.tables.column_names import column_name, unit_kind
from roughinv.io.tables.columns import VALID, Columns, data_unit_key, in_si, without_gaps
from roughinv.io.tables.header import best_header, find_header
from roughinv.io.tables.rows import read_rows
from roughinv.io.tables.text import read_text
from roughinv.io.tables.third_axis import ACROSS, with_checked_z, with_unread_axes, without_idle_z
from roughinv.model.arrays import Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.data.track import EASTING, LATITUDE, LONGITUDE, NORTHING, Track
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_TRACES

_LEVEL_PAIRS = ("source_x_m", "height_m", "receiver_x_m")
_MIDPOINTS = ("x_m", "height_m")
_ON_A_MAP = ((LATITUDE, LONGITUDE, ELEVATION), (EASTING, NORTHING, ELEVATION))
# The first that a table has in full is read.
_FORMS = (PLACES, _LEVEL_PAIRS, *_ON_A_MAP, _MIDPOINTS)
_OTHER_TABLES = ("frequency_hz", "amplitude", "real", "imag", "field")
_LIMITS = {LATITUDE: 90, LONGITUDE: 360}
_SIDES = {"n": 1, "e": 1, "s": -1, "w": -1}
# The sixth decimal of a degree is 11 cm.
_COARSE_DECIMALS = 6
_ELEVATIONS = "Any error in an elevation goes straight into the surface."


def read_positions(path: AnyPath, options: DataOptions, areal: bool = False) -> Fixes:
    table, rows, first = _numbered(path, options)
    columns, notes, track = table.columns, table.notes, None
    across = [columns[name] for name in (*ACROSS, "z_m") if name in columns]
    if ELEVATION in columns and areal:
        x, z, note = laid_over(str(path), _on_the_map(table))
        places, across, notes = [x, columns[ELEVATION]], [z], (*notes, f"{note} {_ELEVATIONS}")
    elif ELEVATION in columns:
        x, track, note = _along_track(table)
        places, notes = [x, columns[ELEVATION]], (*notes, f"{note} {_ELEVATIONS}")
    elif "x_m" in columns:
        places = [columns[name] for name in _MIDPOINTS]
    else:
        places = [columns[name if name in columns else "height_m"] for name in PLACES]
        across = across * 2 if len(across) == 1 else across
    numbers = columns[TRACE].astype(np.intp)
    z_rows = np.array(across) if across else None
    return Fixes(str(path), numbers, np.array(places), rows, first, track, notes, z_rows)


def _along_track(table: Columns) -> tuple[Reals, Track, str]:
    return laid_out(str(table.path), _on_the_map(table))


def _on_the_map(table: Columns) -> dict[str, Reals]:
    named = (LATITUDE, LONGITUDE) if LATITUDE in table.columns else (EASTING, NORTHING)
    return {name: table.columns[name] for name in named}


def _numbered(path: AnyPath, options: DataOptions) -> tuple[Columns, int | None, int | None]:
    """One row a numbered trace, and the ``rows`` and ``first`` of ``Fixes``."""
    lines = read_text(path).split("\n")
    table, first = read_log(path, lines) or (_read_table(path, lines), None)
    rows = None
    if TRACE not in table.columns:
        rows, first = len(table.lines), 0
        table = replace(table, columns={**table.columns, TRACE: np.arange(rows, dtype=np.float64)})
    table = _in_metres(with_checked_z(without_gaps(table, options)), options)
    number = table.columns[TRACE]
    bad = (number % 1 != 0) | (number < 0) | (number > MAX_TRACES)
    table.refuse(TRACE, bad, "Give the trace's number, from 0.")
    table = replace(table, notes=table.notes + _checked_angles(table))
    return _one_a_trace(table, averaged=first is not None), rows, first


def _read_table(path: AnyPath, lines: Sequence[str]) -> Columns:
    form, named = _form(lines)
    if not named:
        raise InputError(
            f"{path}: no line names the columns. Add a header with {', '.join(PLACES)}; or with "
            "x_m and height_m; or with latitude, longitude and elevation_m."
        )
    optional = (TRACE, VALID, *(ACROSS if form == PLACES else ()))
    header = find_header(path, lines, form, optional)
    if "height_m" in form:
        # Beside a height that is plainly one, z runs across the track.
        wider = find_header(path, lines, ("z_m", *form), optional)
        heights = [column_name(one.text) for one in wider.labels if one.quantity == "height_m"]
        if heights and heights[0].split("_")[0] != "y":
            header, optional = wider, (*optional, "z_m")
    header = without_idle_z(path, lines, header)
    if form == _MIDPOINTS and header.names.count("height_m") > 1:
        raise InputError(
            f"{path}: more than one column may be the height. Name it height_m, and any position "
            "across the track z_m or, if these are a map's coordinates, name them easting, "
            "northing and elevation."
        )
    table = read_rows(path, lines, header, form, optional, dict.fromkeys(_LIMITS, _angle))
    return table if form in _ON_A_MAP else with_unread_axes(table)


def _in_metres(table: Columns, options: DataOptions) -> Columns:
    bare = [
        label.text for name, label in table.labels.items() if unit_kind(name) and not label.unit
    ]
    if ELEVATION in table.columns and bare and not options.length_unit:
        # GPS receivers and map grids use metres unless they say otherwise.
        note = f"{table.path}: {' and '.join(bare)} had no unit, so metres were taken."
        options = options.model_copy(update={"length_unit": "m"})
        table = replace(table, notes=(*table.notes, note))
    return in_si(table, data_unit_key(options))


def _form(lines: Sequence[str]) -> tuple[tuple[str, ...], int]:
    """The first form that is complete, or else the nearest, and how many of its columns show."""
    named = {
        form: len(best_header(lines, (*form, TRACE), len(form)).quantities - {TRACE})
        for form in _FORMS
    }
    # A lone x and y also pass for a receiver's, and beside a source's they are one.
    if named[PLACES] > len(_MIDPOINTS):
        del named[_MIDPOINTS]
    form = max(named, key=lambda form: named[form] / len(form))
    return form, named[form]


def _angle(cell: str) -> float:
    """Decimal degrees, which may have a letter for their side before or after them."""
    text = cell.replace("°", "").strip().lower()
    side = next((side for side in _SIDES if side in (text[:1], text[-1:])), "")
    if not side or text == "nan":
        return real_number(text)
    return _SIDES[side] * abs(real_number(text.strip(side)))


def _one_a_trace(table: Columns, averaged: bool) -> Columns:
    """In the order of the traces. A log has several fixes for one while the radar stands still."""
    _, first, trace = np.unique(table.columns[TRACE], return_index=True, return_inverse=True)
    columns: dict[str, Reals] = {}
    for name, column in table.columns.items():
        change = column - column[first][trace]
        if not averaged:
            table.refuse(name, change != 0, "An earlier row has another for this trace. Keep one.")
        columns[name] = column[first] + np.bincount(trace, change) / np.bincount(trace)
    return replace(table.select(first), columns=columns)


def _checked_angles(table: Columns) -> tuple[str, ...]:
    if LATITUDE not in table.columns:
        return ()
    for name, limit in _LIMITS.items():
        mend = "Give decimal degrees, and see that latitude and longitude are not swapped."
        table.refuse(name, np.abs(table.columns[name]) > limit, mend)
    angles = np.array([table.columns[name] for name in _LIMITS])
    if np.allclose(angles, angles.round(_COARSE_DECIMALS), rtol=0, atol=1e-11):
        return (f"{table.path}: the degrees are rounded to 11 cm or more. Log eight decimals.",)
    return ()


def holds_positions(path: AnyPath) -> bool:
    """Whether a text file gives positions and no more."""
    lines = read_text(path).split("\n")
    if read_log(path, lines):
        return True
    form, named = _form(lines)
    header = best_header(lines, (*form, TRACE, *_OTHER_TABLES), len(form))
    # A bare x and height is a profile, and so is what export writes.
    is_exported = {label.text for label in header.labels} >= set(_MIDPOINTS)
    is_profile = (form == _MIDPOINTS or is_exported) and TRACE not in header.quantities
    return named == len(form) and not is_profile and not header.quantities & set(_OTHER_TABLES)


def describe_positions(path: AnyPath) -> dict[str, Any]:
    table = _numbered(path, DataOptions())[0]
    notes = list(table.notes)
    if ELEVATION in table.columns:
        try:
            notes.append(_along_track(table)[2])
        except InputError as error:
            notes.append(str(error))
    extents = {name: {"min": v.min(), "max": v.max()} for name, v in table.columns.items()}
    return {"points": len(table.lines), **extents, "notes": notes}
