"""The recovered surface, against the true one and within its uncertainty."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.arrays import Reals
from roughinv.model.prefixes import Unit
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.model.results.uncertainty import Uncertainty
from roughinv.plot.sections import draw_migrated
from roughinv.plot.style import BLUE, INK, VERMILION, add_legend, finish

_POINTS = 4001
_SIGMAS_95 = 1.96
_LOOSE = 3


def draw_profile(axes: Axes, run: Reconstruction) -> None:
    x, across = _abscissa(axes, run)
    found = run.profile.height(x)
    true = run.true_height(x)
    up = Unit.fitting(np.concatenate([found, true[np.isfinite(true)]]), "m")
    if run.data._echoes:
        draw_migrated(axes, run, across, up)
    if run.data.truth:
        axes.plot(x / across.size, true / up.size, color=INK, lw=1.2, label="True")
    line = "--" if run.data.truth else "-"
    axes.plot(x / across.size, found / up.size, line, color=VERMILION, lw=1.5, label="Recovered")
    if run.data.truth:
        add_legend(axes, headroom=0.15 if run.data._echoes else 0.1)
    title = "(a) Surface" if run.data.truth else "(a) Recovered surface"
    title += ", over the migrated image" if run.data._echoes else ""
    x_label = "" if run.data.truth or run.uncertainty else f"x ({across.name})"
    finish(axes, title, x_label, f"Height ({up.name})")
    if run.data._echoes:
        axes.grid(False)


def draw_difference(axes: Axes, run: Reconstruction) -> None:
    """The band has a scale of its own here: around the surface, it is thinner than the line."""
    x, across = _abscissa(axes, run)
    truth, uncertainty = run.data.truth, run.uncertainty
    difference = run.profile.height(x) - run.true_height(x) if truth else np.zeros_like(x)
    band = _SIGMAS_95 * uncertainty.std(x) if uncertainty else np.zeros_like(x)
    loose = uncertainty is not None and run.seen is not None and _is_loose(uncertainty, x, band)
    if uncertainty and loose:
        # The level's uncertainty would hide the shape's.
        difference -= np.nanmean(difference)
        band = _SIGMAS_95 * uncertainty.shape_std(x)
    up = Unit.fitting(np.concatenate([np.nan_to_num(difference), band]), "m")
    x, difference, band = x / across.size, difference / up.size, band / up.size
    axes.axhline(0, color=INK, lw=0.5)
    if truth:
        axes.plot(x, difference, color=BLUE, lw=1.0, label="Recovered − true")
    if uncertainty:
        axes.fill_between(x, -band, band, color=VERMILION, alpha=0.3, lw=0, label="95 % band")
        add_legend(axes, headroom=0.3)
    name = "Difference" if truth else "Uncertainty"
    title = "Apart from the mean height" if loose else ""
    title = f"(b) {title or name}" if run.data._echoes else title
    finish(axes, title, f"x ({across.name})", f"{name} ({up.name})")


def _is_loose(uncertainty: Uncertainty, x: Reals, band: Reals) -> bool:
    return bool(np.median(band) > _LOOSE * _SIGMAS_95 * np.median(uncertainty.shape_std(x)))


def _abscissa(axes: Axes, run: Reconstruction) -> tuple[Reals, Unit]:
    x = np.linspace(*run.span, _POINTS)
    unit = Unit.fitting(x, "m")
    axes.set_xlim(x[0] / unit.size, x[-1] / unit.size)
    return x, unit
