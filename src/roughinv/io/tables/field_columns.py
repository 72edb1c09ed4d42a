"""Measurements from named columns, whether a table or arrays held them."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.io.tables.column_names import DECIBELS, MAX_DECIBELS
from roughinv.io.tables.columns import VALID, Columns, data_unit_key, in_si, without_gaps
from roughinv.io.tables.third_axis import ACROSS, with_checked_z
from roughinv.model.arrays import Complexes, Indices
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.sources import Source, line_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_MEASUREMENTS

COORDINATES = ("frequency_hz", "receiver_x_m", "receiver_y_m")
POSITION = ("source_x_m", "source_y_m")
OPTIONAL = ("source", *POSITION, *ACROSS, VALID)
_PHASE_LIKE = re.compile(r"ph[aisz]|fa[sz]|theta|[φϕθ]|(^|_)(ph|ang|arg|deg|rad|angle|winkel)(_|$)")
# A column may be a phase if its values span about half a turn in radians, within a turn in degrees.
_HALF_TURN, _TURN = 3, 360
# A turn in radians, rounded up; a jump where degrees wrap; and the fewest phases that show either.
RADIAN_TURN, _WRAP, _FEWEST_PHASES = 6.3, 300, 4


def measurements_of(table: Columns, options: DataOptions) -> Measurements:
    table = in_si(with_checked_z(without_gaps(table, options)), data_unit_key(options))
    z = table.columns.get("receiver_z_m", np.zeros(()))
    frequency, x, y = (table.columns[name] for name in COORDINATES)
    table.refuse("frequency_hz", frequency <= 0, "Give a frequency above 0.")
    if any(name in table.columns for name in POSITION):
        source, sources = _line_sources(table)
    else:
        source, sources = _source_numbers(table), ()
    notes = list(table.notes)
    notes += [f"{table.path}: the {table.noun} {name} was not used." for name in table.unused]
    phaseless = "magnitude" in table.columns and "phase_rad" not in table.columns
    if phaseless:
        _refuse_hidden_phase(table)
        notes.append(f"{table.path}: there is no phase, so only magnitudes were read.")
    if "phase_rad" in table.columns:
        notes += _phase_doubts(table, (x, y, z, source, frequency))
    return Measurements(
        frequency,
        source,
        x,
        y,
        _values(table),
        sources,
        notes=tuple(notes),
        phaseless=phaseless,
        receiver_z=z,
        _source_stated=bool(sources) or "source" in table.columns,
    )


def _values(table: Columns) -> Complexes:
    columns = table.columns
    if "field" in columns:
        if not columns["field"].imag.any():
            raise InputError(
                f"{table.path}: {table.labels['field'].text} holds only real numbers. Give "
                "complex ones, or name the parts real and imag, or magnitude and phase."
            )
        return columns["field"].astype(np.complex128)
    if "real" in columns:
        values = columns["real"].astype(np.complex128)
        values.imag = columns["imag"]
        return values
    magnitude = columns["magnitude"]
    if table.labels["magnitude"].unit in DECIBELS:
        table.refuse("magnitude", magnitude > MAX_DECIBELS, "That is too large for decibels.")
        magnitude = 10 ** (magnitude / 20)
    table.refuse("magnitude", magnitude < 0, "If it is in decibels, name it magnitude_db.")
    return np.asarray(magnitude * np.exp(1j * columns.get("phase_rad", 0.0)), dtype=np.complex128)


def _refuse_hidden_phase(table: Columns) -> None:
    for name, sample in table.unused.items():
        sample = sample[np.isfinite(sample)]
        turns = (sample % 1).any() and np.ptp(sample) > _HALF_TURN and np.abs(sample).max() <= _TURN
        if turns or _PHASE_LIKE.search(name) or get_close_matches(name, ["phase"], cutoff=0.7):
            raise InputError(
                f"{table.path}: the {table.noun} {name} may be the phase. If so, name it "
                "phase_deg or phase_rad. If only magnitudes were measured, remove it."
            )


def _phase_doubts(table: Columns, coordinates: Sequence[NDArray[Any]]) -> list[str]:
    """A note if the phases, here in radians, look as if their unit were the other one."""
    phase, label = table.columns["phase_rad"], table.labels["phase_rad"]
    if len(phase) < _FEWEST_PHASES:
        return []
    keys, reach = np.broadcast_arrays(*coordinates, phase)[:-1], np.abs(phase).max()
    # An unwrapped phase is smooth along the first coordinate or along the last.
    steps = [np.abs(np.diff(phase[np.lexsort(order)])) for order in (keys, keys[::-1])]
    jumps = min(map(np.median, steps)) > np.pi or min(map(np.max, steps)) > _WRAP
    if RADIAN_TURN < reach <= _TURN and jumps and label.unit != "deg":
        found, other = f"reaches {reach:.4g} and jumps as no phase in radians does", "degrees"
    elif np.degrees(reach) <= RADIAN_TURN and np.degrees(np.ptp(phase)) > 1 and label.unit != "rad":
        found, other = f"stays within {np.degrees(reach):.2f}°", "radians"
    else:
        return []
    return [f"{table.path}: {label.text} {found}. If it is in {other}, name it phase_{other[:3]}."]


def _line_sources(table: Columns) -> tuple[Indices, tuple[Source, ...]]:
    for name in POSITION:
        if name not in table.columns:
            raise InputError(
                f"{table.path}: there is no {table.noun} {name}. A line source needs both "
                f"{' and '.join(POSITION)}."
            )
    x, y = (table.columns[name] for name in POSITION)
    return line_sources(x, y, table.columns.get("source_z_m", 0.0))


def _source_numbers(table: Columns) -> Indices:
    """Indices into the case's sources."""
    if "source" in table.columns:
        source = table.columns["source"]
        bad = (source < 0) | (source % 1 != 0) | (source > MAX_MEASUREMENTS)
        table.refuse("source", bad, "Give an index into [[sources]], counting from 0.")
        return source.astype(np.intp)
    # Passing over a misnamed source column would give every row the wrong source.
    for name in table.unused:
        is_near = get_close_matches(name, ["source", *POSITION])
        if is_near or name.startswith(("source", "src", "tx", "transmitter")):
            raise InputError(
                f"{table.path}: the {table.noun} {name} seems to describe the source. Name it "
                "source (an index into [[sources]]), source_x_m or source_y_m, or remove it."
            )
    return np.zeros(1, dtype=np.intp)
