"""Tables of heights: one row a point of a profile."""

import numpy as np
from numpy.typing import ArrayLike

from roughinv.io.paths import AnyPath
from roughinv.io.tables import read_table, write_table
from roughinv.model.arrays import Reals
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

PROFILE_COLUMNS = ("x_m", "height_m")


def read_points(path: AnyPath) -> tuple[Reals, Reals]:
    """The distinct points of a profile, in order of x."""
    table = read_table(path, PROFILE_COLUMNS)
    x, height = (table.columns[name] for name in PROFILE_COLUMNS)
    distinct, first, repeats = np.unique(x, return_index=True, return_inverse=True)
    table.refuse(
        "x_m",
        height != height[first][repeats],
        "An earlier row has another height there. Keep one.",
    )
    if len(distinct) < 2:
        raise InputError(f"{path}: a profile needs at least 2 points, and this has 1.")
    return distinct, height[first]


def read_profile(path: AnyPath, level: float) -> Profile:
    """The cubic spline through a table's points, with flat ground at y = ``level`` beyond."""
    return Profile.through(*read_points(path), level)


def write_profile(
    path: AnyPath,
    x: ArrayLike,
    height: ArrayLike,
    std: ArrayLike | None = None,
    overwrite: bool = False,
) -> None:
    given = zip((*PROFILE_COLUMNS, "std_m"), (x, height, std), strict=True)
    columns = {name: np.ravel(values) for name, values in given if values is not None}
    write_table(path, columns, overwrite)
