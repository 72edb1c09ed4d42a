"""A study's errors: during the sweep, and at its end."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from roughinv.model.arrays import Reals
from roughinv.model.prefixes import Unit
from roughinv.model.results.runs import Scores
from roughinv.plot.studies.design import Design, Series, VariedKey, evenly
from roughinv.plot.studies.labels import capitalized, key_name, key_unit
from roughinv.plot.studies.quantiles import draw_band, draw_bars, quartiles
from roughinv.plot.style import SERIES_STYLES, SeriesStyle, finish, label_plainly

_MOST_SWEEPS = 5
_MOST_TICKS = 12
_PAGE_LETTERS = 84

Sweeps = list[tuple[str, SeriesStyle, Scores]]


def sweep_panels(design: Design, scores: Mapping[int, Scores]) -> dict[str, Sweeps]:
    """By title: a panel for each series, or one for all if only the method varies."""
    if design.main is None:
        return {
            "During the sweep": [(s.label, s.style, scores[s.variations[0]]) for s in design.series]
        }
    labels = design.main.labels
    chosen = evenly(range(len(labels)), _MOST_SWEEPS)
    colors = colormaps["viridis"](np.linspace(0.0, 0.8, len(chosen)))
    styles = [
        SeriesStyle(color=tuple(color), marker=style["marker"], linestyle="-")
        for color, style in zip(colors, SERIES_STYLES, strict=False)
    ]
    return {
        series.label or "During the sweep": [
            (labels[index], style, scores[series.variations[index]])
            for index, style in zip(chosen, styles, strict=True)
        ]
        for series in design.series
    }


def draw_sweeps(axes: Axes, title: str, sweeps: Sweeps) -> None:
    reached = [np.unique(s.stage_frequency[np.isfinite(s.stage_frequency)]) for *_, s in sweeps]
    unit = Unit.fitting(np.concatenate(reached), "Hz")
    for (label, style, scores), frequencies in zip(sweeps, reached, strict=True):
        spread = quartiles(scores.stage_error[scores.stage_frequency == f] for f in frequencies)
        draw_band(axes, frequencies / unit.size, spread, label=label, **style)
    finish(axes, _wrapped(axes, title), f"Frequency ({unit.name})", "")


def draw_final(axes: Axes, title: str, design: Design, values: Mapping[int, Reals]) -> None:
    """``values`` holds a number for each realization of each variation."""
    spreads = [quartiles(values[v] for v in series.variations) for series in design.series]
    if design.main and design.main.numbers is not None:
        x, x_label = _number_axis(axes, design.main, design.main.numbers)
        for series, spread in zip(design.series, spreads, strict=True):
            draw_band(axes, x, spread, label=series.label, **series.style)
    elif design.main:
        x, x_label = _label_axis(axes, design.main.labels), capitalized(key_name(design.main.key))
        shifts = np.linspace(-0.3, 0.3, len(spreads) + 2)[1:-1]
        for series, spread, shift in zip(design.series, spreads, shifts, strict=True):
            draw_bars(axes, x + shift, spread, label=series.label, **series.style)
    elif len(design.series) > 1:
        x, x_label = _label_axis(axes, [series.label for series in design.series]), ""
        for series, spread, place in zip(design.series, spreads, x, strict=True):
            draw_bars(axes, np.array([place]), spread, label=series.label, **series.style)
    else:
        _draw_distribution(axes, design.series[0], values[0])
        x_label = "Percentile of the realizations"
    finish(axes, title, x_label, "")


def _draw_distribution(axes: Axes, series: Series, values: Reals) -> None:
    ranked = np.sort(values[np.isfinite(values)])
    percentiles = 100 * (np.arange(len(ranked)) + 0.5) / max(len(ranked), 1)
    draw_band(axes, percentiles, np.tile(ranked, (3, 1)), **series.style)
    axes.set_xlim(0, 100)


def _number_axis(axes: Axes, main: VariedKey, numbers: Reals) -> tuple[Reals, str]:
    unit = key_unit(main.key, np.abs(numbers).max())
    x = numbers / unit.size
    # Logarithmic if the values span a wide range and crowd at its low end.
    if 0 < 20 * x[0] < x[-1] and np.median(x) < x[-1] / 3:
        axes.set_xscale("log")
        label_plainly(axes.xaxis, x[-1] / x[0])
    else:
        whole = bool(np.all(x == np.round(x)))
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10), integer=whole))
    # Values whose runs all failed keep their place.
    axes.update_datalim([(x[0], 1), (x[-1], 1)], updatey=False)
    name = capitalized(key_name(main.key))
    return x, f"{name} ({unit.name})" if unit.name else name


def _label_axis(axes: Axes, labels: Sequence[str]) -> Reals:
    ticks = evenly(range(len(labels)), _MOST_TICKS)
    axes.set_xticks(ticks, [_wrapped(axes, labels[tick], len(ticks)) for tick in ticks])
    axes.set_xlim(-0.5, len(labels) - 0.5)
    return np.arange(len(labels), dtype=np.float64)


def _wrapped(axes: Axes, text: str, across: int = 1) -> str:
    """Narrow enough for so many of its kind to stand across the panel."""
    cells = axes.get_subplotspec()
    share = len(cells.colspan) / cells.get_gridspec().ncols if cells else 1
    width = int(_PAGE_LETTERS * share / across)
    return "\n".join(textwrap.fill(line, width) for line in text.splitlines())
