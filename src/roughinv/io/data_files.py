"""Measurements from and to files, in any of the registered formats."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from roughinv.calibration.pulses import against_plate
from roughinv.io.formats.fields.field_arrays import read_field_arrays
from roughinv.io.formats.fields.field_table import read_field_table, write_field_table
from roughinv.io.formats.fields.sweep_index import (
    describe_sweep,
    is_sweep_index,
    read_sweep_index,
    refuse_lone_sweep,
)
from roughinv.io.formats.fields.touchstone import is_touchstone
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.io.output import check_output
from roughinv.io.paths import AnyPath
from roughinv.io.repeats import without_repeats
from roughinv.io.store.opening import HDF5_SUFFIXES, is_hdf5
from roughinv.io.store.whole_files import read_hdf5_data, write_hdf5_data
from roughinv.io.tables.array_files import is_array_file
from roughinv.io.trace_files import describe_traces, is_trace_file, read_trace_files
from roughinv.model.case.definition import Case
from roughinv.model.data.interpretation import completed_case, interpreted, with_sources
from roughinv.model.data.measurements import Measurements, combine
from roughinv.model.errors import InputError

_Writer = Callable[[AnyPath, Measurements, Case, bool], None]


@dataclass(frozen=True)
class DataFormat:
    name: str
    recognizes: Callable[[AnyPath], bool]
    read: Callable[[AnyPath, Case | None], Measurements]
    describe: Callable[[AnyPath], dict[str, Any]] | None = None
    """For a file that gives no measurements by itself."""


_TRACES = DataFormat(
    "time traces", is_trace_file, lambda path, case: read_trace_files([path], case), describe_traces
)
_SWEEPS = DataFormat("Touchstone index", is_sweep_index, read_sweep_index)
# The first to recognize a file reads it. Tables come under any name, so they stand last.
_FORMATS = (
    DataFormat("Touchstone sweep", is_touchstone, refuse_lone_sweep, describe_sweep),
    _TRACES,
    DataFormat("field arrays", is_array_file, read_field_arrays),
    DataFormat("HDF5 data", is_hdf5, read_hdf5_data),
    _SWEEPS,
    DataFormat("field table", lambda path: True, read_field_table),
)
_WRITERS: dict[str, _Writer] = {
    ".csv": write_field_table,
    **dict.fromkeys(HDF5_SUFFIXES, write_hdf5_data),
}


def data_format(path: AnyPath) -> DataFormat:
    return next(entry for entry in _FORMATS if entry.recognizes(path))


def read_data(*paths: AnyPath, case: Case | None = None) -> Measurements:
    """Read one or more files as one data set. ``case`` gives any source that they do not."""
    if not paths:
        raise InputError("No data file was named. Give at least one.")
    formats = [(path, data_format(path)) for path in paths]
    shots = [path for path, entry in formats if entry is _TRACES]
    parts = [read_trace_files(shots, case)] if shots else []
    for path, entry in formats:
        if entry is _TRACES:
            continue
        data = entry.read(path, case)
        if case and case.data.background and entry is not _SWEEPS:
            unused = f"{path}: data.background was not subtracted. It serves traces and Touchstone."
            data = replace(data, notes=(*data.notes, unused))
        if case:
            data = _calibrated(interpreted(_with_sources(path, data, case), case), entry, case)
        elif len(paths) > 1 and not data.sources:
            raise InputError(
                f"{path}: the file does not describe its sources, so joining it to others needs "
                "the case. Pass case=."
            )
        parts.append(data)
    return without_repeats(combine(parts) if len(parts) > 1 else parts[0])


def _calibrated(data: Measurements, entry: DataFormat, case: Case) -> Measurements:
    """Apply the case's plate to fields. The package's own files hold them as they were used."""
    if case.data.gate and not data._echoes:
        data = replace(data, notes=(*data.notes, "data.gate was not used. It serves time traces."))
    if (path := case.data.plate) is None or entry.read is read_hdf5_data:
        return data
    try:
        if (own := data_format(path)) is _TRACES:
            raise InputError(f"{path} holds time traces, and the data fields. Give both one form.")
        plate = interpreted(_with_sources(path, own.read(path, case), case), case)
        data = against_plate(data, plate, with_patterns(case))
    except InputError as error:
        raise InputError(f"data.plate: {error}") from None
    return replace(data, notes=(*data.notes, f"{path} calibrated the fields."))


def check_data_output(path: AnyPath, overwrite: bool) -> None:
    """Refuse now, before any work is done, a name that ``write_data`` would refuse."""
    check_output(path, overwrite)
    _writer(path)


def write_data(path: AnyPath, data: Measurements, case: Case, overwrite: bool = False) -> None:
    """Write measurements in the format that the suffix names."""
    writer, completed = _writer(path), completed_case(case, data)
    if completed.antennas != case.antennas:
        raise InputError(
            f"{path}: the file would not say that these are the fields of dipoles. Under "
            f'[antennas], set kind = "dipole" and axis = "{completed.antennas.axis}".'
        )
    if completed.inversion != case.inversion and writer is write_field_table:
        raise InputError(
            f'{path}: a table would not say that these traces had no calibration. Add "gain" to '
            "inversion.estimate, or write an .h5 file."
        )
    writer(path, _with_sources(path, data, case), case, overwrite)


def _writer(path: AnyPath) -> _Writer:
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the name gives no data format. End it in .h5 or .csv.")
    return _WRITERS[suffix]


def _with_sources(path: AnyPath, data: Measurements, case: Case) -> Measurements:
    try:
        return with_sources(data, case)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
