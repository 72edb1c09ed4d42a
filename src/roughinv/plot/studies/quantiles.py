"""Medians and quartiles over realizations, and how they are drawn."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.arrays import Reals
from roughinv.plot.style import marker_interval


def quartiles(samples: Iterable[Reals]) -> Reals:
    """Rows of lower quartile, median and upper quartile; NaN for a sample with no number."""
    kept = (sample[np.isfinite(sample)] for sample in samples)
    columns = [np.percentile(s, (25, 50, 75)) if len(s) else np.full(3, np.nan) for s in kept]
    return np.reshape(columns, (-1, 3)).T


def draw_band(axes: Axes, x: Reals, spread: Reals, **style: Any) -> None:
    """The median as a curve, in the band between the quartiles."""
    if len(x) == 1:
        draw_bars(axes, x, spread, **style)
        return
    low, median, high = spread
    axes.fill_between(x, low, high, color=style["color"], alpha=0.18, lw=0)
    axes.plot(x, median, ms=3, lw=1.1, markevery=marker_interval(len(x)), **style)


def draw_bars(axes: Axes, x: Reals, spread: Reals, **style: Any) -> None:
    """The medians as separate points, on bars between the quartiles."""
    low, median, high = spread
    axes.vlines(x, low, high, color=style["color"], lw=1.1)
    axes.plot(x, median, ms=4.5, **{**style, "linestyle": "none"})
