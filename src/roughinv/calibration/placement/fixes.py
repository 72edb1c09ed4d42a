"""The positions of ``data.positions``, and their way to each trace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roughinv.calibration.placement.first_shot import first_shot
from roughinv.calibration.signals.recording import Recording, level_offsets, pair_steps, paired
from roughinv.model.arrays import Indices, Mask, Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.track import Track
from roughinv.model.errors import InputError

# Antennas whose distance varies by less than this share of it are a rigid pair, however it tilts.
_RIGID = 0.05


@dataclass(frozen=True, eq=False)
class Fixes:
    name: str
    numbers: Indices
    """The trace of each, rising."""
    places: Reals
    """Four rows, as in a recording; or two, the x and y of the point between the antennas."""
    rows: int | None = None
    """For a table without trace numbers, how many traces it is for."""
    first: int | None = None
    """The number of the first trace, if the file's format fixes it."""
    track: Track | None = None
    notes: tuple[str, ...] = ()
    across: Reals | None = None
    """Two rows, the z of the source and of the receiver; or one, that of the point between them."""


def at_fixes(
    parts: Sequence[Recording], fixes: Fixes, case: Case, shots: Sequence[Recording]
) -> list[Recording]:
    """The files' traces, numbered straight through, without those that the fixes do not reach."""
    count = sum(map(len, parts))
    known, notes = _from_zero(fixes, count)
    ends = np.cumsum([len(part) for part in parts])[:-1]
    # Where each file is a line of its own, nothing lies between the end of one and the next.
    are_lines = case.data.line_spacing or (fixes.across is not None and np.ptp(fixes.across))
    reached = (
        np.concatenate([_between(own, known) for own in np.split(np.arange(count), ends)])
        if are_lines
        else (np.arange(count) >= known[0]) & (np.arange(count) <= known[-1])
    )
    if not reached.any():
        raise InputError(
            f"{fixes.name}: it covers traces {fixes.numbers[0]:,} to {fixes.numbers[-1]:,}, and "
            f"the data have {count:,}. Give the positions of these data."
        )
    if (between := np.setdiff1d(np.flatnonzero(reached), known).size) or not reached.all():
        left_out = f", and {np.sum(~reached):,} beyond its ends were left out"
        notes.append(
            f"{fixes.name}: of {count:,} traces, {between:,} were placed by interpolation"
            f"{'' if reached.all() else left_out}."
        )
    rows = [*fixes.places, *([] if fixes.across is None else fixes.across)]
    places, placed = np.array([np.interp(np.arange(count), known, row) for row in rows]), []
    for part, own, kept in zip(
        parts, np.split(places, ends, 1), np.split(reached, ends), strict=True
    ):
        said = [f"{fixes.name} gave the positions.", *fixes.notes, *notes]
        if fixes.across is None:
            z = np.zeros((2, len(part))) if part.source_x is None else part.pairs[4:]
            own = np.vstack([own, z.mean(axis=0) if len(own) == 2 else z])
        if len(own) == 3:
            half = _offsets(part, fixes, case, shots, said) / 2
            own = paired(own - half, own + half)
        origin = replace(part.origin, notes=(*part.origin.notes, *said), track=fixes.track)
        if kept.any():
            placed.append(replace(part, origin=origin).at(own[:, kept], part.values[:, kept]))
    return placed


def _between(traces: Indices, known: Indices) -> Mask:
    """Which of one file's traces lie from its first fix to its last."""
    own = np.intersect1d(traces, known)
    first, last = int(own.min(initial=traces[-1] + 1)), int(own.max(initial=-1))
    return (traces >= first) & (traces <= last)


def _from_zero(fixes: Fixes, count: int) -> tuple[Indices, list[str]]:
    numbers = fixes.numbers
    if fixes.rows not in (None, count):
        raise InputError(
            f"{fixes.name}: there are {fixes.rows:,} rows, and the data have {count:,} traces. "
            "Give one row a trace, or add a column trace that says which trace each row is for."
        )
    if fixes.first is not None:
        beyond = f"{fixes.name} goes on to trace {numbers[-1]:,}, past the data's {count:,}."
        return numbers - fixes.first, [beyond] if numbers[-1] - fixes.first >= count else []
    first = int(numbers[0] > 0 and numbers[-1] == count)
    if numbers[-1] - first >= count:
        raise InputError(
            f"{fixes.name}: trace runs from {numbers[0]:,} to {numbers[-1]:,}, and the data have "
            f"{count:,} traces. Number them from 0 to {count - 1:,}."
        )
    counted = f"{fixes.name}: the traces were taken to count from {first}."
    return numbers - first, [counted] if numbers[0] else []


def _offsets(
    traces: Recording, fixes: Fixes, case: Case, shots: Sequence[Recording], notes: list[str]
) -> Reals:
    """From the source to the receiver, as rows of x, y and z, by the first that knows it."""
    if case.data.separation is not None:
        return np.array([[case.data.separation], [0.0], [0.0]])
    if traces.source_x is not None:
        return pair_steps(traces.pairs)
    shot, radar = first_shot(case), traces.origin.radar
    told = [
        ("the case's first shot", None if shot is None else shared_offset(shot)),
        (
            traces.origin.name,
            np.array([[radar.separation], [0], [0]]) if radar and radar.separation else None,
        ),
        *((one.origin.name, shared_offset(one.pairs)) for one in shots if one.source_x is not None),
    ]
    for name, offset in told:
        if offset is not None:
            notes.append(f"The antennas are {np.linalg.norm(offset):.4g} m apart, as in {name}.")
            return offset
    raise InputError(
        f"{fixes.name} gives one point a trace, and nothing says how far apart the source and the "
        "receiver are. Set data.separation to that, in metres: 0 if they are one."
    )


def shared_offset(pairs: Reals) -> Reals | None:
    """A column of x, y and z, if all the pairs are equally far apart."""
    offsets = pair_steps(pairs)
    distance = np.hypot(level_offsets(pairs), offsets[1])
    if np.ptp(distance) > _RIGID * distance.max():
        return None
    return offsets[:, [np.argsort(distance)[len(distance) // 2]]]
