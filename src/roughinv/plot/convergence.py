"""How the error and the misfit fall as the inversion goes on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from roughinv.model.arrays import Reals
from roughinv.model.data.measurements import rows_by_frequency
from roughinv.model.prefixes import Unit
from roughinv.model.results.reconstruction import Reconstruction, relative_misfit
from roughinv.plot.style import (
    BLUE,
    GREY,
    INK,
    SERIES_STYLES,
    VERMILION,
    add_legend,
    finish,
    logarithmic_y,
    marker_interval,
)


def draw_sweep(axes: Axes, run: Reconstruction, letter: str = "b") -> None:
    """Against frequency; or against the iteration, if there is only one frequency."""
    frequencies = run.data.frequencies
    if len(frequencies) > 1:
        unit = Unit.fitting(frequencies, "Hz")
        x, x_label, misfits = frequencies / unit.size, f"Frequency ({unit.name})", _misfits(run)
        stages = run.stages.frequency / unit.size
        _draw(axes, stages, run.stage_errors, "o-", color=VERMILION, label="Error in the sweep")
        # The misfit and the top have the first two colours.
        for number, face in enumerate(run.interfaces[1 : len(SERIES_STYLES) - 1], 2):
            color, label = SERIES_STYLES[number]["color"], f"That of interface {number}"
            _draw(axes, stages, face.stage_errors, "^--", color=color, label=label)
    else:
        misfits = np.append(run.history.misfit, run.misfit)
        x, x_label = np.arange(len(misfits), dtype=np.float64), "Iteration"
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    errors = np.array([face.error for face in run.interfaces])
    label = "Final errors" if run.undersides else f"Final error, {run.error:.2g}"
    _draw(axes, np.full(len(errors), x[-1]), errors, "*", color=INK, ms=8, zorder=3, label=label)
    _draw(axes, x, misfits, "s-", color=BLUE, label="Misfit")
    # A magnitude shows only one of the noise's two components.
    share, label = (0.5, "Est. noise / √2") if run.data.phaseless else (1.0, "Estimated noise")
    noise = np.full(2, run.noise_level * np.sqrt(share))
    _draw(axes, x[[0, -1]], noise, ":", color=GREY, label=label)
    if axes.lines:
        logarithmic_y([axes])
        add_legend(axes, headroom=0.25)
    title = "Error and misfit" if np.isfinite(errors).any() else "Misfit"
    finish(axes, f"({letter}) {title}", x_label, "Relative norm")


def _misfits(run: Reconstruction) -> Reals:
    """The final surface's misfit at each frequency."""
    measured, used = run.data.values, run.used
    groups = [rows[used[rows]] for rows in rows_by_frequency(run.data)]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([relative_misfit(measured[rows], run.fitted[rows]) for rows in groups])


def _draw(axes: Axes, x: Reals, y: Reals, line: str, **style: Any) -> None:
    """Draw what a logarithmic axis can show, and no legend entry if that is nothing."""
    shown = np.isfinite(y) & (y > 0)
    if shown.any():
        style = {"ms": 3, "lw": 1.1, "markevery": marker_interval(len(x)), **style}
        axes.plot(x[shown], y[shown], line, **style)
