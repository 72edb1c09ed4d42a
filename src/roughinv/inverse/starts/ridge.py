"""The brightest smooth path across a migration image, by dynamic programming."""

import numpy as np

from roughinv.model.arrays import Indices, Reals

# The greatest slope of a ridge, about 68°.
_STEEPEST = 2.5
_MOST_ROWS_A_STEP = 200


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


def open_ridge(score: Reals, x: Reals, y: Reals) -> Indices:
    """The row in each column of ``score``, on a path whose ends are free.

    x and y are in radians of a wave. A slope of 1 costs as much as a bright point a wavelength.
    """
    rows, step = np.arange(len(y)), y[1] - y[0]
    total, choices = score[0], []
    for gain, run in zip(score[1:], np.diff(x), strict=True):
        most = min(int(_STEEPEST * run / step) + 1, len(y) - 1, _MOST_ROWS_A_STEP)
        moves = np.arange(-most, most + 1)
        before = np.clip(rows[:, None] - moves, 0, len(y) - 1)
        options = total[before] - (moves * step) ** 2 / (2 * np.pi * run)
        choices.append(before[rows, options.argmax(axis=1)])
        total = options.max(axis=1) + gain
    path = [int(total.argmax())]
    for choice in reversed(choices):
        path.append(choice[path[-1]])
    return np.array(path[::-1], dtype=np.intp)
