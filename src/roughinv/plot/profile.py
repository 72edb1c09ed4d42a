"""The recovered surface, against the true one."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile
from roughinv.model.reconstruction import Reconstruction
from roughinv.plot.style import BLUE, INK, VERMILION, Unit, add_legend, finish

_POINTS = 4001


def draw_profile(axes: Axes, run: Reconstruction) -> None:
    x, across = _abscissa(axes, run)
    found = run.profile.height(x)
    true = run.data.truth.height(x) if run.data.truth else found
    up = Unit.fitting(np.concatenate([found, true]), "m")
    if run.data.truth:
        axes.plot(x / across.size, true / up.size, color=INK, lw=1.2, label="True")
    line = "--" if run.data.truth else "-"
    axes.plot(x / across.size, found / up.size, line, color=VERMILION, lw=1.5, label="Recovered")
    if run.data.truth:
        add_legend(axes, headroom=0.1)
        finish(axes, "(a) Surface", "", f"Height ({up.name})")
    else:
        finish(axes, "(a) Recovered surface", f"x ({across.name})", f"Height ({up.name})")


def draw_difference(axes: Axes, run: Reconstruction, truth: Profile) -> None:
    x, across = _abscissa(axes, run)
    difference = run.profile.height(x) - truth.height(x)
    up = Unit.fitting(difference, "m")
    axes.axhline(0, color=INK, lw=0.5)
    axes.plot(x / across.size, difference / up.size, color=BLUE, lw=1.0)
    finish(axes, "", f"x ({across.name})", f"Difference ({up.name})")


def _abscissa(axes: Axes, run: Reconstruction) -> tuple[Reals, Unit]:
    x = np.linspace(*run.case.surface.span, _POINTS)
    unit = Unit.fitting(x, "m")
    axes.set_xlim(x[0] / unit.size, x[-1] / unit.size)
    return x, unit
