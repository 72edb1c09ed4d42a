"""Tables or arrays of heights: one row a point, and one column of heights an interface."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from roughinv.io.formats.profile_pair import PROFILE_COLUMNS, column_pair
from roughinv.io.paths import AnyPath
from roughinv.io.tables.array_columns import array_columns
from roughinv.io.tables.array_files import is_array_file, read_arrays
from roughinv.io.tables.column_names import PARTS, Label, column_name, identify
from roughinv.io.tables.columns import VALID, Columns, UnitKey, in_si, without_gaps
from roughinv.io.tables.header import Header, best_header, find_header
from roughinv.io.tables.rows import constant_of, read_rows, write_table
from roughinv.io.tables.text import read_text
from roughinv.model.arrays import Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_LAYERS
from roughinv.model.units import UNITS


def numbered(stem: str, number: int) -> str:
    """The column of an interface or a layer, counted from 1: height_m, height_2_m and so on."""
    return f"{stem}_m" if number == 1 else f"{stem}_{number}_m"


_HEIGHTS = {numbered("height", n): n for n in range(1, MAX_LAYERS + 2)}
# Such a column is meant for an interface even if its unit is unknown, and must not be passed over.
_NUMBERED_HEIGHT = re.compile(r"height_?([1-9]\d?)(_[^\W_]+)?")


def height_columns(path: AnyPath) -> dict[int, str]:
    """By the interface's number, the name of each column that is named as its height."""
    wanted = ("x_m", *_HEIGHTS)
    if is_array_file(path):
        labels = identify(list(read_arrays(path)), wanted, structs=True)
    else:
        labels = best_header(read_text(path).split("\n"), wanted, 2).labels
    meant = ((_NUMBERED_HEIGHT.fullmatch(column_name(one.text)), one.text) for one in labels)
    found = {int(match[1]): text for match, text in meant if match}
    found |= {_HEIGHTS[one.quantity]: one.text for one in labels if one.quantity in _HEIGHTS}
    return dict(sorted(found.items()))


def unread_heights(path: AnyPath, interfaces: int) -> tuple[str, ...]:
    """A note, if the table has heights for more than so many interfaces."""
    spare = [name for number, name in height_columns(path).items() if number > interfaces]
    has = f"only {interfaces} interfaces" if interfaces > 1 else "no layers"
    return (f"{path}: left out {', '.join(spare)}, since the case has {has}.",) if spare else ()


def read_points(path: AnyPath, options: DataOptions, interface: int = 1) -> Columns:
    """The distinct points of one interface in order of x, in the file's own units.

    A gap in another interface's column leaves this one whole.
    """
    table = without_gaps(_read_columns(path, interface), options)
    x, height = x_and_height(table)
    _, first, repeats = np.unique(x, return_index=True, return_inverse=True)
    table.refuse(
        "x_m",
        height != height[first][repeats],
        "An earlier row has another height there. Keep one or, if they differ in z, give "
        "surface.width.",
    )
    if len(first) < 2:
        raise InputError(f"{path}: a profile needs at least 2 points, and this has 1.")
    if copies := len(x) - len(first):
        note = f"{path}: dropped {copies} of {len(x)} points as exact duplicates."
        table = replace(table, notes=(*table.notes, note))
    return table.select(first)


def x_and_height(points: Columns) -> tuple[Reals, Reals]:
    (height,) = points.columns.keys() & _HEIGHTS
    return points.columns["x_m"], points.columns[height]


def in_metres(
    points: Columns, units: tuple[str, ...] | None = None, table: str = "surface"
) -> tuple[Reals, Reals]:
    """x and height. ``units`` gives one unit for both, or one each, where the file has none."""
    return x_and_height(in_si(points, surface_unit_key(units, table)))


def surface_unit_key(units: tuple[str, ...] | None, table: str = "surface") -> UnitKey:
    def key(name: str) -> tuple[str, str | None]:
        return f"{table}.unit", units[0 if name in ("x_m", "z_m") else -1] if units else None

    return key


def is_profile(path: AnyPath) -> bool:
    """Whether a table or a file of arrays holds heights, or is meant to, rather than fields."""
    wanted = (*PROFILE_COLUMNS, "frequency_hz", *PARTS)
    if is_array_file(path):
        labels = identify(list(read_arrays(path)), wanted, structs=True)
    else:
        lines = read_text(path).split("\n")
        labels = best_header(lines, wanted, 2).labels
        pair = column_pair(lines)
        if pair and (pair.quantities or _seem_lengths(pair.labels)):
            return True
    # A column that is only called "value" or "e" may be anything.
    found = {label.quantity for label in labels if label.quantity != "field" or label.field[1:]} - {
        ""
    }
    # Nor is a bare x enough: oscilloscopes call their time that.
    is_meant = "height_m" in found or any(one.quantity == "x_m" and one.unit for one in labels)
    return is_meant and found <= set(PROFILE_COLUMNS)


def _seem_lengths(labels: Sequence[Label]) -> bool:
    """Whether both have a unit of length, or one a profile's name before an unknown unit."""
    bare = [column_name(label.text).rpartition("_")[0] for label in labels]
    is_named = all(label.quantity for label in identify(bare, PROFILE_COLUMNS))
    return is_named or all(label.unit in UNITS["length"] for label in labels)


def _read_columns(path: AnyPath, interface: int) -> Columns:
    wanted = "x_m", numbered("height", interface)
    if interface == 1:
        _require_top(path)
    if is_array_file(path):
        arrays = read_arrays(path)
        labels = identify(list(arrays), (*wanted, VALID), structs=True)
        table = array_columns(path, arrays, labels, wanted, [VALID])
        if len(table.shape) > 1:
            raise InputError(f"{path}: the heights have the shape {table.shape}. Save one line.")
        return table
    lines = read_text(path).split("\n")
    is_named = interface > 1 or len(best_header(lines, wanted, 2).quantities) == 2
    pair = None if is_named else column_pair(lines)
    if pair is None:
        header = _along_a_line(path, lines, find_header(path, lines, wanted, [VALID]))
        # Some profilometers count the points on a line of their own.
        if "".join(lines[header.line : header.line + 1]).strip().isdigit():
            lines[header.line] = ""
        return read_rows(path, lines, header, wanted, [VALID])
    names = [label.text for label in pair.labels]
    if not pair.quantities:
        raise InputError(
            f"{path}: no line names the columns as those of a profile: {names[0]!r} and "
            f"{names[1]!r} are not plainly a position and a height, upwards. If they are, name "
            f"them x and height, each with one of the units {', '.join(UNITS['length'])}."
        )
    table = read_rows(path, lines, pair, PROFILE_COLUMNS)
    if (height := table.labels["height_m"].text) == "height":
        return table
    return replace(table, notes=(*table.notes, f"{path}: {height} was taken for the height."))


def _require_top(path: AnyPath) -> None:
    """Two columns may have any names, but height_2_m must not pass for the top."""
    columns = height_columns(path)
    deeper = [name for name in columns.values() if column_name(name).startswith("height")]
    if deeper and 1 not in columns:
        raise InputError(
            f"{path}: {deeper[0]} is the underside of a layer, and no column is the top "
            "interface. Add height_m or, if this is the one profile that is meant, name it so."
        )


def _along_a_line(path: AnyPath, lines: Sequence[str], header: Header) -> Header:
    """Of y and z, one that never changes is no height: it only says where the line runs."""
    places = [at for at, label in enumerate(header.labels) if label.quantity == "height_m"]
    if len(places) != 2:
        return header
    fixed = [at for at in places if constant_of(path, lines, header, at) is not None]
    return header.without(fixed[0]) if len(fixed) == 1 else header


def write_profile(
    path: AnyPath,
    x: ArrayLike,
    height: ArrayLike,
    std: ArrayLike | None = None,
    overwrite: bool = False,
    **others: ArrayLike,
) -> None:
    given = [*zip((*PROFILE_COLUMNS, "std_m"), (x, height, std), strict=True), *others.items()]
    columns = {name: np.ravel(values) for name, values in given if values is not None}
    write_table(path, columns, overwrite)
