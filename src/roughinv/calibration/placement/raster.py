"""Traces on a raster or on parallel lines, which their files do not place across the track."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roughinv.calibration.placement.first_shot import first_shot, positioned
from roughinv.calibration.signals.recording import Recording, paired
from roughinv.model.case.definition import Case
from roughinv.model.case.receivers import Scan, scan_count, scan_points
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.coverage import wandering
from roughinv.model.errors import InputError


def in_order(parts: Sequence[Recording], case: Case) -> list[Recording]:
    """A shell lists line10 before line2, which would put the lines in the wrong places."""
    names = [part.origin.name for part in parts]
    counted = sorted(parts, key=lambda part: _by_number(part.origin.name))
    if names not in (sorted(names), sorted(names, key=_as_a_locale_sorts)) or counted == list(
        parts
    ):
        return list(parts)
    if case.data.positions:
        # The table may well have been made in this very order.
        late = next(one for one, other in zip(parts, counted, strict=True) if one is not other)
        note = (
            "data.positions numbers the traces through the files as they were named, in which "
            f"{late.origin.name} comes before lower numbers. Check that order."
        )
        return [_noted(part, note) for part in parts]
    if case.data.line_spacing or (case.scan and parts[0].source_x is None):
        note = "The files were put in the order of the numbers in their names."
        return [_noted(part, note) for part in counted]
    return list(parts)


def _by_number(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _as_a_locale_sorts(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def placed_files(
    parts: Sequence[Recording], case: Case, cell: tuple[float, float] | None
) -> list[Recording]:
    """Each file's traces, with the positions that they lack taken from the case."""
    lost = [part for part in parts if part.source_x is None]
    if case.data.zigzag and not (lost and (case.scan or case.data.line_spacing)):
        raise InputError(
            "data.zigzag: it turns round the lines that [scan] or data.line_spacing lays out, for "
            "traces that have no positions. Add one of those, or remove the key."
        )
    if case.scan and len(lost) == len(parts):
        return _on_scan(parts, case.scan, case)
    if case.data.line_spacing is not None:
        return _on_lines(parts, case, cell)
    if len(parts) > 1 and lost:
        raise lost[0].error(
            "the traces come without their positions, and the case can give those of only one "
            "file. Name a table of all the traces' positions as data.positions or, if each file is "
            "one of several parallel lines, give data.line_spacing."
        )
    return [positioned(part, case, cell) for part in parts]


def straightened(parts: list[Recording], case: Case) -> list[Recording]:
    """Without their z, if that only strays from the line of a profile."""
    z = np.hstack([part.pairs[4:] for part in parts])
    if is_areal(case.surface) or not np.ptp(z):
        return parts
    first = parts[0]
    power = np.sum(np.abs(np.fft.rfft(np.diff(first.values, axis=0), axis=0)) ** 2, axis=1)
    # A band reaches about twice its strongest frequency. The difference leaves out any slow drift.
    highest = 2 * max(1, int(power.argmax())) / (len(first.time) * first.step)
    if not (note := wandering(case, z, highest)):
        return parts
    first, *others = (replace(part, source_z=None, receiver_z=None) for part in parts)
    return [_noted(first, note), *others]


def _on_scan(parts: Sequence[Recording], scan: Scan, case: Case) -> list[Recording]:
    counts, lines = [len(part) for part in parts], len(scan.z or (0,))
    if case.data.line_spacing is not None:
        raise InputError("data.line_spacing: scan.z already places the lines. Remove one of them.")
    if sum(counts) != scan_count(scan) or (len(parts) == lines and len(set(counts)) > 1):
        odd = next((part for part in parts if len(part) != len(scan.x)), parts[0])
        held = len(odd) if len(parts) == lines else sum(counts)
        raise odd.error(
            f"there are {held:,} traces, and [scan] has {len(scan.x):,} on each of {lines:,} "
            "lines. Correct scan.x and scan.z, or name a table of positions as data.positions."
        )
    order = np.arange(sum(counts)).reshape(lines, -1)
    if case.data.zigzag:
        order[1::2] = order[1::2, ::-1]
    pairs = paired(*scan_points(scan))[:, order.ravel()]
    note = f"[scan] gave the positions: along x, line after line{_turning(case)}."
    return [
        _noted(part, note).at(own, part.values)
        for part, own in zip(parts, np.split(pairs, np.cumsum(counts)[:-1], axis=1), strict=True)
    ]


def _on_lines(
    parts: Sequence[Recording], case: Case, cell: tuple[float, float] | None
) -> list[Recording]:
    spacing = case.data.line_spacing
    if len(parts) < 2 or not spacing:
        raise InputError(
            "data.line_spacing: it is the step in z, other than 0, from each data file to the "
            "next. Name a file for each line or, for a raster in one file, give [scan] instead."
        )
    lines = [positioned(part, case, cell) for part in parts]
    if np.ptp([line.pairs[4:].mean() for line in lines]) > abs(spacing) / 2:
        raise InputError(
            "data.line_spacing: the files' positions already differ in z. Remove the key."
        )
    note = (
        f"The {len(parts)} files were taken for lines {abs(spacing):g} m apart, from "
        f"{parts[0].origin.name} to {parts[-1].origin.name}{_turning(case)}."
    )
    placed = []
    for number, (part, line) in enumerate(zip(parts, lines, strict=True)):
        pairs, shot = line.pairs, first_shot(case)
        if case.data.zigzag and number % 2 and part.source_x is None and shot is not None:
            # It sets out from where the first line ended.
            points = shot.shape[1]
            moves = pairs - np.tile(pairs[:, :points], len(line) // points)
            pairs = np.tile(lines[0].pairs[:, -points:], len(line) // points) - moves
        pairs[4:] += number * spacing
        placed.append(_noted(line, note).at(pairs, line.values))
    return placed


def _turning(case: Case) -> str:
    return ", with every other one backwards" if case.data.zigzag else ""


def _noted(traces: Recording, note: str) -> Recording:
    return replace(traces, origin=replace(traces.origin, notes=(*traces.origin.notes, note)))
