"""Files of time traces in any format, and their way to measurements."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from roughinv.calibration.fields import scattered_fields
from roughinv.calibration.positions import positioned
from roughinv.calibration.signals.recording import PLACES, Origin, Recording, Traces, joined
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.io.formats.traces.gprmax import is_gprmax, read_gprmax
from roughinv.io.formats.traces.trace_arrays import holds_traces, read_trace_arrays
from roughinv.io.formats.traces.trace_table import is_trace_table, read_trace_table
from roughinv.io.paths import AnyPath
from roughinv.io.store.opening import is_hdf5
from roughinv.io.tables.array_files import is_array_file
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements, combine
from roughinv.model.errors import InputError


def is_trace_file(path: AnyPath) -> bool:
    if is_array_file(path):
        return holds_traces(path)
    return is_gprmax(path) if is_hdf5(path) else is_trace_table(path)


def read_traces(path: AnyPath, options: DataOptions) -> Recording:
    if is_array_file(path):
        return read_trace_arrays(path, options)
    return read_gprmax(path) if is_hdf5(path) else read_trace_table(path, options)


def read_trace_files(paths: Sequence[AnyPath], case: Case | None) -> Measurements:
    """Files are transformed together, so that single shots give what their merged scan does."""
    if case is None:
        raise InputError(f"{paths[0]}: time traces need the case, to be calibrated. Pass case=.")
    parts = [read_traces(path, case.data) for path in paths]
    shot, plate, case = _shot("background", case), _shot("plate", case), with_patterns(case)
    if len(parts) > 1 and (lost := [part for part in parts if part.source_x is None]):
        raise lost[0].error(
            "the traces come without their positions, and the case can give those of only one "
            "file. Put all the traces in one file, or give files that have positions."
        )
    cell = next((part.origin.cell for part in (shot, plate) if part), None)
    placed = [positioned(part, case, cell) for part in parts]
    return combine([scattered_fields(traces, shot, plate, case) for traces in joined(placed)])


def from_traces(
    case: Case, traces: Traces, background: Traces | None = None, plate: Traces | None = None
) -> Measurements:
    """The scattered fields in time traces.

    ``background`` is a shot without the ground, and ``plate`` one over a flat conductor or hard
    plate at y = 0. Each defaults to the file that ``[data]`` names. With neither, ``invert``
    estimates the pulse.
    """
    shots = []
    for key, given in (("background", background), ("plate", plate)):
        named: dict[str, Any] = {**vars(given), "origin": Origin(key)} if given else {}
        shots.append(Recording(**named) if given else _shot(key, case))
    return scattered_fields(Recording(**vars(traces)), shots[0], shots[1], with_patterns(case))


def _shot(key: str, case: Case) -> Recording | None:
    if (path := getattr(case.data, key)) is None:
        return None
    try:
        if not is_trace_file(path):
            wanted = "free-space shot" if key == "background" else "shot over the plate"
            raise InputError(f"{path}: this file holds no time traces. Name the {wanted}.")
        return read_traces(path, case.data)
    except InputError as error:
        raise InputError(f"data.{key}: {error}") from None


def describe_traces(path: AnyPath) -> dict[str, Any]:
    traces = read_traces(path, DataOptions())
    origin = traces.origin
    summary: dict[str, Any] = {
        "traces": len(traces),
        "samples": len(traces.time),
        "time_step_s": traces.step,
        "duration_s": traces.duration,
        "largest_value": float(np.abs(traces.values).max()),
    }
    if origin.polarization:
        summary["polarization"] = origin.polarization
    if origin.cell:
        summary["cell_m"] = origin.cell
    if traces.source_x is None:
        return {**summary, "notes": [*origin.notes, "The case must give the antennas' positions."]}
    for name, values in zip(PLACES, traces.positions, strict=True):
        summary[name] = {"min": values.min(), "max": values.max()}
    return {**summary, "notes": list(origin.notes)}
