"""The antennas' z in a table or in arrays, where other programs often have z for the height."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from roughinv.io.paths import AnyPath
from roughinv.io.tables.cells import is_number, real_number
from roughinv.io.tables.column_names import column_name
from roughinv.io.tables.columns import Columns
from roughinv.io.tables.header import Header
from roughinv.io.tables.rows import data_rows
from roughinv.model.errors import InputError
from roughinv.model.units import UNITS

ACROSS = ("source_z_m", "receiver_z_m")


def without_idle_z(path: AnyPath, lines: Sequence[str], header: Header) -> Header:
    """Solvers write a z in two dimensions too. One that is all zero or empty is not read."""
    places = [at for at, label in enumerate(header.labels) if label.quantity in (*ACROSS, "z_m")]
    cells = (row[at] for _, row in data_rows(path, lines, header) for at in places)
    if places and not any(is_number(cell) and real_number(cell) for cell in cells):
        return reduce(Header.without, places, header)
    return header


def with_checked_z(table: Columns) -> Columns:
    """Refuse a z that may be the height, or that only one of the antennas has."""
    given = [name for name in ACROSS if name in table.columns]
    if not given:
        return table
    table = replace(table, notes=table.notes + _require_y_up(table, given))
    if len(given) == len(ACROSS) or "source_x_m" not in table.columns:
        return table
    (name,), (missing,) = given, set(ACROSS) - set(given)
    if np.ptp(table.columns[name]):
        raise InputError(
            f"{table.path}: there is no {table.noun} {missing}. {table.labels[name].text} varies, "
            "so the source and the receiver both need their z."
        )
    columns = {key: column for key, column in table.columns.items() if key != name}
    labels = {key: label for key, label in table.labels.items() if key != name}
    note = f"{table.path}: the {table.noun} {table.labels[name].text} was not used."
    notes = (*table.notes, note) if table.columns[name].any() else table.notes
    return replace(table, columns=columns, labels=labels, notes=notes)


def with_unread_axes(table: Columns) -> Columns:
    """For a table whose spare columns bring no note: one for a coordinate that varies."""
    names = "z_m" if "height_m" in table.columns else " and ".join(ACROSS)
    notes = [
        f"{table.path}: the column {name} varies, and was not used. The height is y, and across "
        f"the track give {names}."
        for name, sample in table.unused.items()
        if {"y", "z", "height"} & set(name.split("_")) and len(np.unique(sample)) > 1
    ]
    return replace(table, notes=(*table.notes, *notes))


def _require_y_up(table: Columns, given: list[str]) -> tuple[str, ...]:
    """The documented names say which is the height. Under others, the numbers must show it."""
    heights = [name.replace("_z_", "_y_") for name in given]
    sizes = {name: UNITS["length"].get(label.unit, 1) for name, label in table.labels.items()}
    y, z = ([sizes[n] * table.columns[n].ravel() for n in names] for names in (heights, given))
    named = (column_name(table.labels[name].text) for name in heights)
    if any(name.startswith(("receiver_y", "source_y")) for name in named):
        return ()
    is_level = max(map(np.ptp, y)) < np.ptp(np.concatenate(z)) and np.concatenate(y).any()
    if np.concatenate(z).any() and not is_level:
        raise InputError(
            f"{table.path}: two {table.noun}s are {heights[-1]}: "
            f"{table.labels[heights[-1]].text!r} and {table.labels[given[-1]].text!r}. The points "
            "lie in three dimensions, and either may be the height. Name the height "
            f"{heights[-1]}, and the position across the track {given[-1]}."
        )
    up, across = (table.labels[names[-1]].text for names in (heights, given))
    return (f"{table.path}: {up} was taken for the height, and {across} to run across the track.",)
