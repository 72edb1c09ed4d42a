"""Measurements that stand more than once, in one file or across several."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Indices
from roughinv.model.data.measurements import Measurements

# Repeats that scatter by this share of their size are unlikely to be of one thing.
_UNLIKE = 0.5


def without_repeats(data: Measurements) -> Measurements:
    """Drop identical copies, average the other repeats, and count both in the notes."""
    if len(_groups(*_coordinates(data))[0]) == len(data):
        return data
    notes = list(data.notes)
    distinct, _ = _groups(*_coordinates(data), data.values.real, data.values.imag)
    if copies := len(data) - len(distinct):
        notes.append(f"Dropped {copies} of {len(data)} rows as exact duplicates.")
        data = data.select(distinct)
    first, group = _groups(*_coordinates(data))
    counts = np.bincount(group)
    sums = np.bincount(group, data.values.real) + 1j * np.bincount(group, data.values.imag)
    means = (sums / counts).astype(np.complex128)
    repeated = counts[group] > 1
    if repeated.any():
        deviations = (data.values - means[group])[repeated]
        scatter = np.linalg.norm(deviations) / np.linalg.norm(data.values[repeated])
        notes.append(
            f"Averaged {repeated.sum()} rows that repeat a frequency, source and receiver into "
            f"{np.sum(counts > 1)}. They scatter by {100 * scatter:.2g} %."
        )
        if scatter > _UNLIKE:
            notes[-1] += " Check that they do not differ in source, polarization or channel."
    return replace(data.select(first), values=means, notes=tuple(notes))


def _coordinates(data: Measurements) -> tuple[NDArray[Any], ...]:
    return data.frequency, data.source, data.receiver_x, data.receiver_y, data.receiver_z


def _groups(*keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """The first row of each set with equal keys, and each row's set, in the file's order."""
    order = np.lexsort(keys)
    starts = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    leaders = np.empty_like(order)
    leaders[order] = order[starts][np.cumsum(starts) - 1]
    return np.unique(leaders, return_inverse=True)
