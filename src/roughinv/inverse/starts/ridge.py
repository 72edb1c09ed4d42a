"""The brightest smooth path across a migration image, by dynamic programming."""

import numpy as np

from roughinv.model.arrays import Indices, Reals

_STEEPEST = 2.5


def brightest_ridge(score: Reals, aspect: float, stiffness: float) -> Indices:
    """The row in each column of ``score``, on a path from the middle row to the middle row.

    ``aspect`` is a column's width in rows. Bending by one row a column costs ``stiffness``.
    The state is (row, slope), so a path keeps its course over steep flanks that return no echo.
    """
    columns, rows = score.shape
    most = min(int(_STEEPEST * aspect) + 1, rows // 2)
    slopes = np.arange(-most, most + 1)
    bending = (stiffness * np.subtract.outer(slopes, slopes) ** 2).astype(np.float32)
    before = np.arange(rows)[:, None] - slopes
    outside, before = (before < 0) | (before >= rows), before.clip(0, rows - 1)
    total = np.full((rows, len(slopes)), -np.inf, dtype=np.float32)
    total[rows // 2, most] = 0
    choices = np.empty((columns + 1, rows, len(slopes)), dtype=np.int16)
    for column, gain in enumerate(np.vstack([score, np.zeros(rows)], dtype=np.float32)):
        options = total[before] - bending
        choices[column] = best = options.argmax(axis=2)
        total = np.take_along_axis(options, best[..., None], axis=2)[..., 0] + gain[:, None]
        total[outside] = -np.inf
    row = rows // 2
    slope = int((total[row] - bending[most]).argmax())
    path = np.empty(columns, dtype=np.intp)
    for column in range(columns, 0, -1):
        row, slope = row - slopes[slope], choices[column, row, slope]
        path[column - 1] = row
    return path
