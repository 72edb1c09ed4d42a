"""Measurements from and to files, in any of the registered formats."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from roughinv.calibration.pulses import against_plate
from roughinv.io.formats.entries import FieldFormat, TraceFormat
from roughinv.io.formats.fields.field_table import write_field_table
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.io.formats.registry import format_of
from roughinv.io.output import check_output
from roughinv.io.paths import AnyPath
from roughinv.io.repeats import without_repeats
from roughinv.io.store.opening import HDF5_SUFFIXES
from roughinv.io.store.whole_files import read_hdf5_data, write_hdf5_data
from roughinv.io.tables.array_files import reading_once
from roughinv.io.trace_files import read_trace_files
from roughinv.model.case.definition import Case
from roughinv.model.data.interpretation import completed_case, interpreted, with_sources
from roughinv.model.data.measurements import Measurements, combine
from roughinv.model.errors import InputError

_Writer = Callable[[AnyPath, Measurements, Case, bool], None]


_WRITERS: dict[str, _Writer] = {
    ".csv": write_field_table,
    **dict.fromkeys(HDF5_SUFFIXES, write_hdf5_data),
}


@reading_once()
def read_data(*paths: AnyPath, case: Case | None = None) -> Measurements:
    """Read one or more files as one data set.

    Args:
        *paths: Tables, MATLAB or NumPy arrays, HDF5 data, an index of Touchstone sweeps, or time
            traces. Each file's format is recognized.
        case: Gives the sources, units and conventions that the files do not. Traces need it.

    Returns:
        The joined measurements, in hertz and metres. Their ``notes`` say what was assumed.

    Example:
        >>> with open("data.csv", "w") as table:
        ...     print("frequency_mhz,receiver_x_cm,receiver_y_cm,real,imag", file=table)
        ...     print("300,50,100,0.01,-0.02", file=table)
        >>> data = roughinv.read_data("data.csv")
        >>> data.receiver_x.tolist(), data.values.tolist()
        ([0.5], [(0.01-0.02j)])
    """
    if not paths:
        raise InputError("No data file was named. Give at least one.")
    formats = [(path, format_of(path)) for path in paths]
    shots = [(path, entry) for path, entry in formats if isinstance(entry, TraceFormat)]
    parts = [read_trace_files(shots, case)] if shots else []
    for path, entry in formats:
        if isinstance(entry, TraceFormat):
            continue
        data = entry.read(path, case)
        if case and case.data.background and not entry.subtracts_background:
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


def _calibrated(data: Measurements, entry: FieldFormat, case: Case) -> Measurements:
    """Apply the case's plate to fields. The package's own files hold them as they were used."""
    for key in ("gate", "positions") if not data._echoes else ():
        if getattr(case.data, key):
            unused = f"data.{key} was not used. It serves time traces."
            data = replace(data, notes=(*data.notes, unused))
    if (path := case.data.plate) is None or entry.read is read_hdf5_data:
        return data
    try:
        if isinstance(own := format_of(path), TraceFormat):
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
    case = completed.model_copy(update={"inversion": case.inversion})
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
