"""The figure of a study, laid out from what it varies."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from string import ascii_lowercase
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from roughinv.model.arrays import Reals
from roughinv.model.results.reconstruction import Status
from roughinv.model.results.runs import Runs, Scores
from roughinv.plot.figure import PAGE_WIDTH, NotebookFigure
from roughinv.plot.studies.design import Design, study_design
from roughinv.plot.studies.error_panels import draw_final, draw_sweeps, sweep_panels
from roughinv.plot.studies.labels import capitalized, key_name
from roughinv.plot.studies.profile_panels import (
    TRUE_STYLE,
    common_abscissa,
    draw_profiles,
    profile_panels,
    say_empty,
)
from roughinv.plot.style import FONT_SIZE, GREY, logarithmic_y

_PROFILE_INCHES, _ERROR_INCHES, _LEGEND_INCHES = 1.2, 2.3, 0.65
_CAPTION_LETTERS = 125
_MOST_COLUMNS = 3


def study_figure(runs: Runs) -> Figure:
    design = study_design(runs.case.study)
    scores = {v: runs.scores(v) for series in design.series for v in series.variations}
    # A flat truth has no relative error, which leaves the misfit.
    scored = any(np.isfinite(score.error).any() for score in scores.values())
    deeper = _underside_errors(scores)
    profiles = profile_panels(runs, design)
    sweeps = sweep_panels(design, scores) if scored else {}
    rows, columns, cells = _error_grid(design, len(sweeps))
    heights = [len(profiles) * _PROFILE_INCHES, rows * _ERROR_INCHES]
    heights = [height + _LEGEND_INCHES for height in heights]
    if deeper:
        heights.append(math.ceil(len(deeper) / _MOST_COLUMNS) * _ERROR_INCHES)
    figure = NotebookFigure(figsize=(PAGE_WIDTH, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    letters = (f"({letter * times})" for times in (1, 2) for letter in ascii_lowercase)

    x = common_abscissa(runs, profiles)
    for row, (title, curves) in enumerate(profiles.items(), start=1):
        axes = top.add_subplot(len(profiles), 1, row)
        draw_profiles(axes, f"{next(letters)} {title}", curves, x, last=row == len(profiles))
    top.align_ylabels()
    _add_series_legend(top, design)

    panels = [bottom.add_subplot(rows, columns, cells[0])]
    panels += [bottom.add_subplot(rows, columns, cell, sharey=panels[0]) for cell in cells[1:]]
    for axes, (title, sweep) in zip(panels, sweeps.items(), strict=False):
        draw_sweeps(axes, f"{next(letters)} {title}", sweep)
    measure = "error" if scored else "misfit"
    values = {v: score.error if scored else score.misfit for v, score in scores.items()}
    whose = " of interface 1" if scored and deeper else ""
    draw_final(panels[-1], f"{next(letters)} Final {measure}{whose}", design, values)
    for axes, (first, _) in zip(panels, cells, strict=True):
        leftmost = (first - 1) % columns == 0
        axes.set_ylabel(f"Relative {measure}" if leftmost else "", fontsize=FONT_SIZE)
        axes.tick_params(labelleft=leftmost)
    if not logarithmic_y(panels):
        say_empty(panels[-1], "No run gave a number")
    if design.main and sweeps:
        _add_value_legend(bottom, panels[0], capitalized(key_name(design.main.key)))
    if deeper:
        _draw_undersides(figure.add_subfigure(grid[2]), letters, design, deeper)

    caption = _caption(runs, design, scores)
    if any(curve.run.basis.across for curves in profiles.values() for curve in curves):
        caption += " Heights are cuts through the middle of the area, and errors cover all of it."
    caption = textwrap.fill(caption, _CAPTION_LETTERS)
    figure.supxlabel(caption, x=0.01, ha="left", color=GREY, fontsize=FONT_SIZE - 1)
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    return figure


def _underside_errors(scores: Mapping[int, Scores]) -> dict[int, dict[int, Reals]]:
    """By the number of each underside that is scored, and then by variation."""
    layers = max(len(score.underside_errors) for score in scores.values())
    errors = {n + 1: {v: s.error_of(n) for v, s in scores.items()} for n in range(1, layers + 1)}
    return {n: rows for n, rows in errors.items() if np.isfinite(list(rows.values())).any()}


def _draw_undersides(
    part: SubFigure, letters: Iterator[str], design: Design, errors: Mapping[int, dict[int, Reals]]
) -> None:
    columns = min(len(errors), _MOST_COLUMNS)
    for place, (number, values) in enumerate(errors.items()):
        axes = part.add_subplot(math.ceil(len(errors) / columns), columns, place + 1)
        draw_final(axes, f"{next(letters)} Final error of interface {number}", design, values)
        axes.set_ylabel("" if place % columns else "Relative error", fontsize=FONT_SIZE)
        logarithmic_y([axes])


def _error_grid(design: Design, sweeps: int) -> tuple[int, int, list[tuple[int, int]]]:
    """Rows, columns, and each panel's first and last cell. The final errors take what is left."""
    main = design.main
    # Many worded values need the whole width of the page.
    own_row = main is not None and main.numbers is None and len(main.labels) > 3
    count = max(sweeps, 1) if own_row else sweeps + 1
    columns = 2 if count == 4 else min(count, _MOST_COLUMNS)
    first = (columns * math.ceil(sweeps / columns) if own_row else sweeps) + 1
    rows = math.ceil(first / columns)
    return (
        rows,
        columns,
        [*((cell, cell) for cell in range(1, sweeps + 1)), (first, rows * columns)],
    )


def _add_series_legend(part: SubFigure, design: Design) -> None:
    handles = [Line2D([], [], **TRUE_STYLE)]
    for series in design.series:
        label = series.label or "Recovered"
        handles.append(Line2D([], [], lw=1.0, ms=3, label=label, **series.style))
    _add_legend(part, handles, "outside upper right")


def _add_value_legend(part: SubFigure, axes: Axes, name: str) -> None:
    heading = Line2D([], [], linestyle="none", label=f"{name}:")
    _add_legend(part, [heading, *axes.lines], "outside lower left")


def _add_legend(
    part: SubFigure,
    handles: list[Line2D],
    place: Literal["outside upper right", "outside lower left"],
) -> None:
    """In as few rows as fit across the page."""
    for rows in range(1, len(handles) + 1):
        legend = part.legend(
            handles=handles,
            loc=place,
            ncols=math.ceil(len(handles) / rows),
            fontsize=FONT_SIZE - 0.5,
            frameon=False,
            columnspacing=1.2,
            handletextpad=0.5,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        if legend.get_window_extent().width < 0.97 * part.bbox.width or rows == len(handles):
            return
        legend.remove()


def _caption(runs: Runs, design: Design, scores: Mapping[int, Scores]) -> str:
    variations, realizations = runs.shape
    status = np.concatenate([score.status for score in scores.values()])
    numbered = np.concatenate(
        [np.isfinite(s.error) | np.isfinite(s.misfit) for s in scores.values()]
    )
    # Leaving out every run that went wrong would flatter a method.
    poor = np.count_nonzero(numbered & (status != Status.FITS))
    missing = np.count_nonzero(~numbered)
    sentences = ["One realization."]
    if realizations > 1:
        sentences = [
            "Surfaces: realization 0.",
            f"Median and quartiles: {realizations:,} realizations.",
        ]
    if len(scores) < variations:
        drawn = ", at ".join([f"{len(scores):,} of {variations:,} variations", *design.held])
        sentences.append(f"Drawn: {drawn}.")
    if poor:
        sentences.append(f"Included though they do not fit: {poor:,} of {len(status):,} runs.")
    if missing:
        sentences.append(f"Left out for lack of a surface: {missing:,} of {len(status):,} runs.")
    return " ".join(sentences)
