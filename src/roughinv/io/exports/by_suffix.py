"""A surface on a grid, in the format that the output's name ends in."""

from pathlib import Path

import numpy as np

from roughinv.io.exports.geotiff import write_geotiff
from roughinv.io.exports.x3p import write_x3p
from roughinv.io.tables.rows import write_table
from roughinv.model.arrays import Reals


def write_grid(
    path: Path, x: Reals, z: Reals, height: Reals, std: Reals | None, overwrite: bool
) -> None:
    """``height`` and ``std`` have the shape (x, z). An x3p has room only for the height."""
    maps = {"height_m": height} | ({} if std is None else {"std_m": std})
    if (suffix := path.suffix.lower()) == ".x3p":
        write_x3p(path, x, z, height, overwrite)
    elif suffix == ".csv":
        places = {"x_m": np.repeat(x, len(z)), "z_m": np.tile(z, len(x))}
        write_table(path, places | {name: one.ravel() for name, one in maps.items()}, overwrite)
    else:
        write_geotiff(path, x, z, maps, overwrite)
