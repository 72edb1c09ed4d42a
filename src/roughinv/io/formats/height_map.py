"""Tables or arrays of heights over an area: x, z and the height at each point."""

import numpy as np

from roughinv.io.paths import AnyPath
from roughinv.io.tables.array_columns import array_columns
from roughinv.io.tables.array_files import is_array_file, read_arrays
from roughinv.io.tables.column_names import Label, column_name, identify
from roughinv.io.tables.columns import VALID, Columns, UnitKey, choose, in_si, without_gaps
from roughinv.io.tables.header import best_header, find_header
from roughinv.io.tables.rows import read_rows
from roughinv.io.tables.text import read_text
from roughinv.model.areal.gridding import HeightMap, on_a_grid
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError

MAP_COLUMNS = ("x_m", "z_m", "height_m")
_MEND = (
    "With surface.width, give x_m along the track, z_m across it and height_m upwards, in the "
    "antennas' coordinates."
)


def is_height_map(path: AnyPath) -> bool:
    """Whether a file of heights has them at more than one x and more than one z."""
    try:
        table = read_map_points(path, DataOptions(missing="drop"))
    except InputError:
        return False
    x, z = table.columns["x_m"], table.columns["z_m"]
    # A profile may say where it runs, but has only one z at each x.
    return len(np.unique(x + 1j * z)) > len(np.unique(x)) > 1


def read_height_map(path: AnyPath, options: DataOptions, unit_key: UnitKey) -> HeightMap:
    table = in_si(read_map_points(path, options), unit_key)
    x, z, height = (table.columns[name] for name in MAP_COLUMNS)
    name = table.labels["height_m"].text
    if column_name(name).split("_")[0] == "y" and np.ptp(height) >= np.ptp(z) > 0:
        raise InputError(
            f"{path}: {name} varies more than {table.labels['z_m'].text}, which may be the height. "
            f"{_MEND}"
        )
    found = on_a_grid(x, z, height, str(path))
    return found._replace(notes=(*table.notes, *found.notes))


def read_map_points(path: AnyPath, options: DataOptions) -> Columns:
    """In the file's own units and order."""
    if is_array_file(path):
        return without_gaps(_from_arrays(path), options)
    lines = read_text(path).split("\n")
    _require_columns(path, best_header(lines, MAP_COLUMNS, len(MAP_COLUMNS)).labels, "column")
    header = find_header(path, lines, MAP_COLUMNS, [VALID])
    return without_gaps(read_rows(path, lines, header, MAP_COLUMNS, [VALID]), options)


def _require_columns(path: AnyPath, labels: list[Label], noun: str) -> None:
    try:
        choose(str(path), noun, labels, MAP_COLUMNS, ())
    except InputError as error:
        raise InputError(f"{str(error).partition('The file needs')[0].rstrip()} {_MEND}") from None


def _from_arrays(path: AnyPath) -> Columns:
    arrays = dict(read_arrays(path))
    labels = identify(list(arrays), (*MAP_COLUMNS, VALID), structs=True)
    _require_columns(path, labels, "variable")
    names = {label.quantity: label.text for label in labels}
    x, z, height = (arrays[names[name]].squeeze() for name in MAP_COLUMNS)
    if height.ndim == 2 and x.ndim == z.ndim == 1 and len(x) == len(z):
        raise InputError(
            f"{path}: {names['height_m']} is square, which leaves open which axis is x. Save x and "
            "z in its shape, as meshgrid makes them."
        )
    table = array_columns(path, arrays, labels, MAP_COLUMNS, [VALID])
    if "source" in table.columns:
        raise InputError(
            f"{path}: the heights have the shape {height.shape}, and x and z do not run along all "
            "its axes. Save one map."
        )
    return table
