"""A look at a file of time traces, with no case: for ``info`` and for the raw section."""

from typing import Any

import numpy as np

from roughinv.calibration.placement.first_shot import how_to_place
from roughinv.calibration.signals.recording import PLACES
from roughinv.io.formats.entries import Glance, TraceFormat
from roughinv.io.formats.registry import format_of
from roughinv.io.paths import AnyPath
from roughinv.io.store.opening import is_hdf5
from roughinv.io.tables.columns import KeyNeededError
from roughinv.io.tables.third_axis import ACROSS
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError
from roughinv.model.units import TimeUnit


def _glances(path: AnyPath, entry: TraceFormat, options: DataOptions) -> list[Glance]:
    """One a channel."""
    if entry.glances:
        return entry.glances(path, options)
    traces = entry.read(path, options)
    return [Glance(traces, np.arange(len(traces)), len(traces))]


def channels_to_draw(path: AnyPath, time_unit: TimeUnit | None) -> list[Glance]:
    """Empty for the package's own files, which the caller then opens as results."""
    if isinstance(entry := format_of(path), TraceFormat):
        try:
            # The section does not show the positions, so any unit serves for them.
            return _glances(path, entry, DataOptions(time_unit=time_unit, length_unit="m"))
        except KeyNeededError as error:
            raise InputError(f"{error} Here, give it as --time-unit.") from None
    if is_hdf5(path):
        return []
    raise InputError(
        f"{path}: this is neither a result nor a file of time traces. To see what it holds, run "
        "roughinv info on it."
    )


def describe_traces(path: AnyPath, entry: TraceFormat) -> dict[str, Any]:
    first, *others = channels = [_summary(one) for one in _glances(path, entry, DataOptions())]
    if not others:
        return first
    notes = [*first["notes"], "The first channel is described. Choose one with data.channel."]
    keys = ("antenna", "time_step_s", "largest_value")
    listed = [{key: channel[key] for key in keys if key in channel} for channel in channels]
    return {**first, "channels": listed, "notes": notes}


def _summary(glance: Glance) -> dict[str, Any]:
    traces, origin = glance.traces, glance.traces.origin
    summary: dict[str, Any] = {
        "traces": glance.count,
        "samples": len(traces.time),
        "time_step_s": traces.step,
        "duration_s": traces.duration,
        "largest_value": float(np.abs(traces.values).max()),
        **glance.facts,
    }
    if origin.polarization:
        summary["polarization"] = origin.polarization
    if origin.cell:
        summary["cell_m"] = origin.cell
    notes = list(origin.notes)
    if len(traces) < glance.count:
        notes.append(f"The extreme values are those of {len(traces):,} evenly spread traces.")
    if traces.source_x is None:
        lacking = f"The case must give the antennas' positions. {how_to_place(traces)}"
        return {**summary, "notes": [*notes, lacking]}
    names = (*PLACES, *ACROSS) if np.ptp(traces.pairs[4:]) else PLACES
    for name, values in zip(names, traces.pairs, strict=False):
        summary[name] = {"min": values.min(), "max": values.max()}
    return {**summary, "notes": notes}
