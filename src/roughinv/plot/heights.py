"""The recovered surface, against the true one and within its uncertainty."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.arrays import Reals
from roughinv.model.prefixes import Unit
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.model.results.uncertainty import Uncertainty
from roughinv.plot.sections import draw_migrated
from roughinv.plot.style import BLUE, FONT_SIZE, INK, VERMILION, add_legend, finish

_POINTS = 4001
SIGMAS_95 = 1.96
# A band this many times that of the shape alone is mostly the mean height's.
LOOSE = 3


def draw_profile(axes: Axes, run: Reconstruction) -> None:
    x, across = abscissa(axes, run)
    heights = np.array([(face.profile.height(x), face.true_height(x)) for face in run.interfaces])
    up = Unit.fitting(heights, "m")
    if run.data._echoes:
        draw_migrated(axes, run, across, up)
    for face, (found, true) in zip(run.interfaces, heights / up.size, strict=True):
        spread = face.uncertainty if run.undersides else None
        band = SIGMAS_95 * spread.std(x) / up.size if spread else None
        draw_surface(axes, x / across.size, found, true, band, named=face is run)
    if run.undersides:
        for number, (found, _) in enumerate(heights / up.size, 1):
            axes.annotate(
                str(number), (x[-1] / across.size, found[-1]), (4, 0), textcoords="offset points",
                va="center", fontsize=FONT_SIZE, annotation_clip=False,
            )  # fmt: skip
    if run.data.truth or run.undersides:
        add_legend(axes, columns=3, headroom=0.15 if run.data._echoes else 0.1)
    noun = "interfaces" if run.undersides else "surface"
    title = f"(a) {noun.capitalize()}" if run.data.truth else f"(a) Recovered {noun}"
    if run.data._echoes:
        title += f", {'the first ' if run.undersides else ''}over the migrated image"
    x_label = "" if run.data.truth or run.uncertainty else f"x ({across.name})"
    finish(axes, title, x_label, f"Height ({up.name})")
    if run.data._echoes:
        axes.grid(False)


def draw_surface(
    axes: Axes, x: Reals, found: Reals, true: Reals, band: Reals | None, named: bool = True
) -> None:
    """In the axes' units. Only what is ``named`` enters the legend."""
    labels = ("True", "Recovered", "95 % band") if named else (None, None, None)
    if is_known := np.isfinite(true).any():
        axes.plot(x, true, color=INK, lw=1.2, label=labels[0])
    axes.plot(x, found, "--" if is_known else "-", color=VERMILION, lw=1.5, label=labels[1])
    if band is not None:
        axes.fill_between(
            x, found - band, found + band, color=VERMILION, alpha=0.3, lw=0, label=labels[2]
        )


def draw_difference(axes: Axes, run: Reconstruction, heading: str = "") -> None:
    """The band has a scale of its own here: around the surface, it is thinner than the line."""
    x, across = abscissa(axes, run)
    truth, uncertainty = run.data.truth, run.uncertainty
    difference = run.profile.height(x) - run.true_height(x) if truth else np.zeros_like(x)
    band = SIGMAS_95 * uncertainty.std(x) if uncertainty else np.zeros_like(x)
    loose = uncertainty is not None and run.seen is not None and _is_loose(uncertainty, x, band)
    if uncertainty and loose:
        # The level's uncertainty would hide the shape's.
        difference -= np.nanmean(difference)
        band = SIGMAS_95 * uncertainty.shape_std(x)
    label = draw_miss(
        axes, x / across.size, difference if truth else None, band if uncertainty else None
    )
    name = "Difference" if truth else "Uncertainty"
    title = "Apart from the mean height" if loose else ""
    if heading:
        title = f"{heading}. {title}" if title else heading
    elif run.data._echoes:
        title = f"(b) {title or name}"
    finish(axes, title, f"x ({across.name})", label)


def draw_miss(axes: Axes, x: Reals, difference: Reals | None, band: Reals | None) -> str:
    """Whichever of the two are known, given in metres. Returns the label of their axis."""
    up = Unit.fitting(np.array([one for one in (difference, band) if one is not None]), "m")
    axes.axhline(0, color=INK, lw=0.5)
    if difference is not None:
        axes.plot(x, difference / up.size, color=BLUE, lw=1.0, label="Recovered − true")
    if band is not None:
        band = band / up.size
        axes.fill_between(x, -band, band, color=VERMILION, alpha=0.3, lw=0, label="95 % band")
        add_legend(axes, headroom=0.3)
    return f"{'Uncertainty' if difference is None else 'Difference'} ({up.name})"


def _is_loose(uncertainty: Uncertainty, x: Reals, band: Reals) -> bool:
    return bool(np.median(band) > LOOSE * SIGMAS_95 * np.median(uncertainty.shape_std(x)))


def abscissa(axes: Axes, run: Reconstruction) -> tuple[Reals, Unit]:
    x = np.linspace(*run.span, _POINTS)
    unit = Unit.fitting(x, "m")
    axes.set_xlim(x[0] / unit.size, x[-1] / unit.size)
    return x, unit
