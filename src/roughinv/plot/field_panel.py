"""The measured field, against that of the recovered surface."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.arrays import Reals
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.plot.cut import choose_cut
from roughinv.plot.style import BLUE, INK, VERMILION, add_legend, finish


def draw_field(magnitude: Axes, below: Axes, run: Reconstruction, letter: str = "c") -> None:
    """``below`` shows the real part or, if there is no phase, what the fit leaves."""
    data, cut = run.data, choose_cut(run.data)
    measured, fitted = data.values[cut.rows], run.fitted[cut.rows]
    # A wild reading would set the scale, so it is only marked, on the fit.
    aside = ~run.used[cut.rows]
    measured = np.where(aside, np.nan, measured)
    line = "-" if len(cut.rows) > 1 else "x"

    def compare(axes: Axes, measured: Reals, fitted: Reals) -> None:
        axes.plot(cut.position, measured, "o", color=INK, ms=1.8, zorder=3, label="Measured")
        axes.plot(cut.position, fitted, line, color=VERMILION, lw=1.0, label="Fitted")
        if aside.any():
            axes.plot(cut.position[aside], fitted[aside], "x", color=BLUE, ms=4, label="Set aside")

    compare(magnitude, np.abs(measured), np.abs(fitted))
    if data.phaseless:
        below.axhline(0, color=INK, lw=0.5)
        below.plot(cut.position, np.abs(measured) - np.abs(fitted), "o", color=BLUE, ms=1.8)
    else:
        compare(below, measured.real, fitted.real)
    add_legend(magnitude, columns=3, headroom=0.25)
    kind = "Total" if data.total else "Scattered"
    wave = "pressure" if run.case.upper.speed else "field"
    finish(magnitude, f"({letter}) {kind} {wave} at {cut.caption}", "", "Magnitude")
    finish(below, "", cut.axis_label, "Residual" if data.phaseless else "Real part")
