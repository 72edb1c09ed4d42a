"""Choose one curve's worth of measurements from a survey of any shape."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.model.arrays import Indices, Mask, Reals
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.prefixes import Unit, quantity

_LEAST_POINTS = 3
# How far a line of a survey may stray in z, as a share of the width of them all.
_WANDER = 0.005


@dataclass(frozen=True, eq=False)
class Cut:
    """Rows of the data, and where each lies along one axis."""

    rows: Indices
    position: Reals
    axis_label: str
    caption: str


def choose_cut(data: Measurements) -> Cut:
    """Across the array or the scan at a high frequency; failing that, along frequency."""
    across = _across_survey(data)
    along = _along_frequency(data, across.rows[0])
    cut = along if len(across.rows) < min(_LEAST_POINTS, len(along.rows)) else across
    order = np.argsort(cut.position, kind="stable")
    return Cut(cut.rows[order], cut.position[order], cut.axis_label, cut.caption)


def middle_line(z: Reals) -> tuple[Mask, float]:
    """Which points of an area lie on or near one line along x, and that line's z."""
    middle = float(np.sort(z)[len(z) // 2])
    distance = np.abs(z - middle)
    # Scattered points have no line, so the nearest stand in for one.
    nearest = np.sort(distance)[math.isqrt(len(z)) // 2]
    return distance <= max(_WANDER * np.ptp(z), nearest), middle


def _across_survey(data: Measurements) -> Cut:
    groups = rows_by_frequency(data)
    fullest = max(map(len, groups))
    rows = next(group for group in reversed(groups) if 2 * len(group) > fullest)
    caption = quantity(data.frequency[rows[0]], "Hz")
    rows = rows[np.argsort(data.receiver_x[rows], kind="stable")]
    sources, first, counts = np.unique(data.source[rows], return_index=True, return_counts=True)
    if counts.max() < len(sources):
        # A scan: follow one receiver as the source moves.
        rows = rows[first]
        caption += ", a scan" if np.ptp(data.receiver_z[rows]) else f", {len(sources)} sources"
    elif len(sources) > 1:
        busiest = sources[counts == counts.max()]
        source = busiest[len(busiest) // 2]
        rows, caption = rows[data.source[rows] == source], f"{caption}, source {source}"
    if np.ptp(data.receiver_z[rows]) > 0:
        line, z = middle_line(data.receiver_z[rows])
        rows, caption = rows[line], f"{caption},\nreceivers at z = {quantity(z, 'm')}"
    coordinates = {"Receiver x": data.receiver_x[rows], "Receiver y": data.receiver_y[rows]}
    name = max(coordinates, key=lambda name: np.ptp(coordinates[name]))
    if len(np.unique(coordinates[name])) < len(np.unique(data.source[rows])):
        return Cut(rows, data.source[rows].astype(np.float64), "Source", caption)
    unit = Unit.fitting(coordinates[name], "m")
    return Cut(rows, coordinates[name] / unit.size, f"{name} ({unit.name})", caption)


def _along_frequency(data: Measurements, row: int) -> Cut:
    columns = data.source, data.receiver_x, data.receiver_y, data.receiver_z
    same = [column == column[row] for column in columns]
    rows = np.flatnonzero(np.all(same, axis=0))
    unit = Unit.fitting(data.frequency[rows], "Hz")
    caption = f"x = {quantity(data.receiver_x[row], 'm')}"
    if data.receiver_z.any():
        caption += f", z = {quantity(data.receiver_z[row], 'm')}"
    return Cut(rows, data.frequency[rows] / unit.size, f"Frequency ({unit.name})", caption)
