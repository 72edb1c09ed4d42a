"""Time traces among the named arrays of a MATLAB or NumPy file."""

import numpy as np

from roughinv.calibration.signals.recording import PLACES, TIME, Origin, Recording
from roughinv.io.formats.entries import TraceFormat
from roughinv.io.paths import AnyPath
from roughinv.io.tables.array_files import is_array_file, read_arrays
from roughinv.io.tables.column_names import identify
from roughinv.io.tables.columns import Columns, amplitude_units, choose, data_unit_key, in_si
from roughinv.io.tables.third_axis import ACROSS, with_checked_z
from roughinv.model.arrays import Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError

_REQUIRED = (TIME, "traces")


def holds_traces(path: AnyPath) -> bool:
    if not is_array_file(path):
        return False
    labels = identify(list(read_arrays(path)), (*_REQUIRED, "frequency_hz"), structs=True)
    found = {label.quantity for label in labels}
    return found >= set(_REQUIRED) or (bool(found & set(_REQUIRED)) and "frequency_hz" not in found)


def read_trace_arrays(path: AnyPath, options: DataOptions) -> Recording:
    arrays = read_arrays(path)
    labels = identify(list(arrays), (*_REQUIRED, *PLACES, *ACROSS), structs=True)
    placed = any(label.quantity in PLACES for label in labels)
    chosen = choose(
        str(path), "variable", labels, (*_REQUIRED, *(PLACES if placed else ())), ACROSS
    )
    used = {name: labels[at] for name, at in chosen.items()}
    held = {name: arrays[label.text].squeeze() for name, label in used.items()}
    for name, array in held.items():
        if np.iscomplexobj(array):
            raise InputError(f"{path}: {used[name].text} is complex. Give real numbers.")
    flat = {name: array.ravel() for name, array in held.items()}
    nothing = np.zeros(0, dtype=np.intp)
    table = Columns(path, used, flat, nothing, nothing > 0, shape=held["traces"].shape)
    table = in_si(with_checked_z(table), data_unit_key(options))
    time, values = table.columns[TIME], table.columns["traces"].reshape(table.shape)
    axes = [axis for axis, length in enumerate(values.shape) if length == len(time)]
    if len(axes) != 1 or values.ndim > (3 if placed else 2):
        raise InputError(
            f"{path}: traces has shape {values.shape}, and there are {len(time)} times. Give a "
            "matrix in which just one axis has that length (if it is square, drop a sample). "
            "A raster that has its positions may have a third axis."
        )
    spare = [
        f"{path}: the variable {each.text} was not used." for each in labels if not each.quantity
    ]
    values = np.moveaxis(values, axes[0], 0)
    source_x, source_y, x, y, source_z, z = (
        _on_axes(path, used[name].text, table.columns[name].reshape(held[name].shape), values)
        if name in table.columns
        else None
        for name in (*PLACES, *ACROSS)
    )
    origin = Origin(str(path), notes=(*table.notes, *spare), units=amplitude_units(table))
    return Recording(time, values, source_x, source_y, x, y, source_z, z, origin=origin)


def _on_axes(path: AnyPath, name: str, position: Reals, values: Reals) -> Reals:
    """On a raster, a vector runs along the axis that has its length."""
    if values.ndim < 3:
        return position.ravel()
    if position.ndim != 1:
        return position
    if values.shape[1] == values.shape[2]:
        raise InputError(
            f"{path}: the raster is square, which leaves open along which axis {name} runs. Save "
            "the positions in the raster's shape, as meshgrid makes them."
        )
    return position[:, None] if len(position) == values.shape[1] else position


FORMAT = TraceFormat(holds_traces, read_trace_arrays)
