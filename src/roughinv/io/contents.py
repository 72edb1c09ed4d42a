"""The summary of each kind of file, as it was understood."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roughinv.io.case_file import load_case
from roughinv.io.data_files import read_data
from roughinv.io.formats.entries import TraceFormat
from roughinv.io.formats.fields.field_arrays import read_field_arrays
from roughinv.io.formats.fields.field_table import read_field_table
from roughinv.io.formats.height_map import MAP_COLUMNS, is_height_map, read_height_map
from roughinv.io.formats.pattern_table import PATTERN_COLUMNS, read_pattern_rows
from roughinv.io.formats.places.position_table import describe_positions, holds_positions
from roughinv.io.formats.profile_pair import PROFILE_COLUMNS
from roughinv.io.formats.profile_table import (
    height_columns,
    in_metres,
    is_profile,
    numbered,
    read_points,
    surface_unit_key,
    x_and_height,
)
from roughinv.io.formats.registry import format_of
from roughinv.io.formats.traces.trace_table import read_trace_table
from roughinv.io.glancing import describe_traces
from roughinv.io.paths import AnyPath
from roughinv.io.store.layout import case_tables
from roughinv.io.store.opening import open_file, text_attribute
from roughinv.io.store.schema import COUNTS, STATUS
from roughinv.io.store.variables import read_measurements
from roughinv.io.store.whole_files import read_hdf5_data, read_result, stored_case, stored_shape
from roughinv.io.tables.array_files import reading_once
from roughinv.io.tables.column_names import PARTS
from roughinv.io.tables.columns import KeyNeededError
from roughinv.io.tables.field_columns import COORDINATES
from roughinv.io.tables.header import best_header
from roughinv.io.tables.text import read_text
from roughinv.model.case.data_options import DataOptions
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.results.digest import digest
from roughinv.model.results.reconstruction import Reconstruction, Status

_CASE_TABLE = re.compile(r"^\s*(\[\s*)?(lower|surface)\s*[]=.]", re.IGNORECASE | re.MULTILINE)


@reading_once()
def contents(path: AnyPath) -> dict[str, Any]:
    if Path(path).suffix.lower() == ".toml":
        return _case(path)
    entry = format_of(path)
    # A drone's log has a column of times too.
    if entry.read in (read_field_table, read_trace_table) and holds_positions(path):
        return _data("positions", partial(describe_positions, path))
    if isinstance(entry, TraceFormat):
        return _data("time traces", lambda: describe_traces(path, entry))
    if entry.read is read_hdf5_data:
        return _hdf5(path)
    # The tables' format takes any file, so other text has to be told from it here.
    if entry.read is read_field_table and (other := _other_text(path)):
        return other
    if entry.read is read_field_arrays and is_profile(path):
        return _profile(path)
    if entry.describe:
        return _data(entry.name, partial(entry.describe, path))
    return _data(entry.name, lambda: _measurements(read_data(path)))


def _other_text(path: AnyPath) -> dict[str, Any] | None:
    text = read_text(path)
    if _CASE_TABLE.search(text):
        return _case(path)
    lines = text.split("\n")
    if best_header(lines, (*PATTERN_COLUMNS, "receiver_x_m"), 2).quantities == {*PATTERN_COLUMNS}:
        return _data("pattern table", partial(_pattern, path))
    if is_profile(path):
        return _profile(path)
    if best_header(lines, (*COORDINATES, *PARTS)).quantities <= {"receiver_x_m"}:
        raise InputError(
            f"{path}: no line names the columns. Add a header: {', '.join(COORDINATES)}, real, "
            f"imag for fields; {', '.join(PROFILE_COLUMNS)} for a profile; or time_s and a name "
            "for each trace."
        )
    return None


def _pattern(path: AnyPath) -> dict[str, Any]:
    table = read_pattern_rows(path, DataOptions())
    angles = _extent(np.degrees(table.columns["angle_rad"]))
    return {"rows": len(table.lines), "angle_deg": angles, "notes": list(table.notes)}


def _data(kind: str, summarize: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    try:
        return {"kind": kind, **summarize()}
    except KeyNeededError as error:
        return {"kind": kind, "notes": [str(error)]}


def _case(path: AnyPath) -> dict[str, Any]:
    return {"kind": "case", "case": case_tables(load_case(path))}


def _profile(path: AnyPath) -> dict[str, Any]:
    if is_height_map(path):
        return _data("height map", partial(_height_map, path))
    summary: dict[str, Any] = {"kind": "profile table"}
    notes: list[str] = []
    columns = height_columns(path)
    # A table of two columns may call its one height anything.
    for interface in columns if 1 in columns else [1]:
        points = read_points(path, DataOptions(), interface)
        names = ["x_m", numbered("height", interface)]
        notes += points.notes
        try:
            values = in_metres(points)
        except KeyNeededError as error:
            names, values = [name.removesuffix("_m") for name in names], x_and_height(points)
            notes.append(str(error))
        summary.setdefault("points", len(points.lines))
        for name, column in zip(names, values, strict=True):
            summary.setdefault(name, _extent(column))
    return {**summary, "notes": list(dict.fromkeys(notes))}


def _height_map(path: AnyPath) -> dict[str, Any]:
    *values, notes = read_height_map(path, DataOptions(missing="drop"), surface_unit_key(None))
    extents = dict(zip(MAP_COLUMNS, map(_extent, values), strict=True))
    return {"grid": list(values[-1].shape), **extents, "notes": list(notes)}


def _hdf5(path: AnyPath) -> dict[str, Any]:
    with open_file(path) as file:
        names = ("kind", "package_version", "time_convention")
        summary: dict[str, Any] = {name: text_attribute(file, name) for name in names}
        summary["format_version"] = int(file.attrs["format_version"])
        shape = stored_shape(file)
        if shape == (1, 1) and file[COUNTS["measurement"]][0, 0] > 0:
            data = read_measurements(file, 0, 0)
            summary |= {**_measurements(data), "field": "total" if data.total else "scattered"}
        if summary["kind"] == "result":
            status = file[STATUS.path][...]
            verdicts = {"not_run": STATUS.fill, **{s.name.lower(): s.value for s in Status}}
            summary["variations"], summary["realizations"] = shape
            summary["runs"] = {name: int(np.sum(status == n)) for name, n in verdicts.items()}
            for name in ("misfit", "noise_level", "error", "seconds"):
                summary[name] = _over_runs(file[name][...])
            if shape != (1, 1) and COUNTS["layer"] in file:
                errors = file["error"][...], *np.moveaxis(file["profile/undersides/error"], -1, 0)
                summary["interfaces"] = [{"error": _over_runs(error)} for error in errors]
            if shape == (1, 1):
                summary["message"] = file["message"].asstr("utf-8")[0, 0]
            if shape == (1, 1) and status.item() in (Status.FITS, Status.POOR_FIT):
                run = read_result(path).run(0, 0)
                summary |= digest(run) if isinstance(run, Reconstruction) else {}
        return {**summary, "case": case_tables(stored_case(file, path))}


def _measurements(data: Measurements) -> dict[str, Any]:
    receivers = np.stack([data.receiver_x, data.receiver_y, data.receiver_z], axis=1)
    has_z = any(getattr(source, "z", 0) for source in data.sources) or data.receiver_z.any()
    return {
        "measurements": len(data),
        "frequencies": len(data.frequencies),
        "frequency_hz": _extent(data.frequency),
        "source_count": len(np.unique(data.source)),
        "sources": [source.model_dump(exclude=None if has_z else {"z"}) for source in data.sources],
        "receivers": len(np.unique(receivers, axis=0)),
        "receiver_x_m": _extent(data.receiver_x),
        "receiver_y_m": _extent(data.receiver_y),
        **({"receiver_z_m": _extent(data.receiver_z)} if has_z else {}),
        "magnitude": _extent(np.abs(data.values)),
        "phaseless": data.phaseless,
        "has_truth": data.truth is not None,
        **(
            {"true_interfaces": 1 + len(data.truth.below)}
            if data.truth and data.truth.below
            else {}
        ),
        "notes": list(data.notes),
    }


def _over_runs(values: np.ndarray[Any, Any]) -> Any:
    known = values[np.isfinite(values)]
    if not known.size:
        return None
    return known.item() if values.size == 1 else {"median": np.median(known), **_extent(known)}


def _extent(values: ArrayLike) -> dict[str, float]:
    return {"min": float(np.min(values)), "max": float(np.max(values))}
