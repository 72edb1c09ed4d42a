"""The migration image of a long line, from those of its sections."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from roughinv.inverse.default import migration_image
from roughinv.inverse.line.cutting import hinted_for, middle_height, sections_of
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.line_parts import excerpt
from roughinv.model.data.measurements import Measurements
from roughinv.model.memory import require_memory
from roughinv.model.results.image import Image


def whole_image(case: Case, data: Measurements) -> Image:
    """Of any survey of a profile."""
    if not (sections := sections_of(case, data)):
        return migration_image(case, data)
    middle = middle_height(data)
    parts = (excerpt(data, sections.rows(number)) for number in range(len(sections)))
    images = [migration_image(hinted_for(case, part, middle), part) for part in parts]
    x, y = _covering([image.x for image in images]), _covering([image.y for image in images])
    problem = f"the image has {len(x):,} by {len(y):,} points"
    require_memory(16.0 * len(x) * len(y), problem, "Migrate a shorter part of the line.")
    values = np.zeros((len(x), len(y)), dtype=np.complex128)
    for image, (columns, share) in zip(images, sections.shares(x), strict=True):
        rows = slice(*np.searchsorted(y, image.y[[0, -1]]))
        along = make_interp_spline(image.x, image.values, 1)(x[columns].clip(*image.x[[0, -1]]))
        values[columns, rows] += share[:, None] * make_interp_spline(image.y, along.T)(y[rows]).T
    return Image(x, y, values)


def _covering(axes: list[Reals]) -> Reals:
    """An even axis over all of these, and as fine."""
    start, stop = min(axis[0] for axis in axes), max(axis[-1] for axis in axes)
    step = min(axis[1] - axis[0] for axis in axes)
    return np.linspace(float(start), float(stop), math.ceil((stop - start) / step) + 1)
