"""A GeoTIFF in the survey's own metres, which map programs open.

Seen from above, x points east and z south. The file names no place on the Earth.
"""

from collections.abc import Mapping

import numpy as np
import tifffile

from roughinv.io.output import atomic_output
from roughinv.io.paths import AnyPath
from roughinv.model.arrays import Reals

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS = 33550, 33922, 34735
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
# Four numbers each: the key, 0 as its value follows here, a count of 1, and the value.
_KEYS = (
    (1024, 0, 1, 32767),  # The model is the user's own.
    (1025, 0, 1, 1),  # A pixel is an area.
    (3076, 0, 1, 9001),  # Lengths are in metres.
)


def write_geotiff(
    path: AnyPath, x: Reals, z: Reals, bands: Mapping[str, Reals], overwrite: bool
) -> None:
    """Named bands of shape (x, z), in metres, on even, rising axes."""
    x_step, z_step = (float(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (x, z))
    corner = x[0] - x_step / 2, -(z[0] - z_step / 2)
    keys = np.ravel([(1, 1, 0, len(_KEYS)), *_KEYS]).tolist()
    items = "".join(
        f'<Item name="{role.upper()}" sample="{number}" role="{role}">{text}</Item>'
        for number, name in enumerate(bands)
        for role, text in (("description", name), ("unittype", "m"))
    )
    tags = [
        (_PIXEL_SCALE, "d", 3, (x_step, z_step, 0.0), True),
        (_TIE_POINT, "d", 6, (0.0, 0.0, 0.0, *corner, 0.0), True),
        (_GEO_KEYS, "H", len(keys), keys, True),
        (_GDAL_METADATA, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>", True),
        (_GDAL_NO_DATA, "s", 0, "nan", True),
    ]
    planes = np.array([band.T for band in bands.values()])
    with atomic_output(path, overwrite) as temporary:
        tifffile.imwrite(
            temporary,
            planes if len(planes) > 1 else planes[0],
            photometric="minisblack",
            planarconfig="separate" if len(planes) > 1 else None,
            metadata=None,
            extratags=tags,
        )
