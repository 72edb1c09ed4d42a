"""The measured field, against that of the recovered surface."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.reconstruction import Reconstruction
from roughinv.plot.cut import choose_cut
from roughinv.plot.style import INK, VERMILION, add_legend, finish


def draw_field(magnitude: Axes, real: Axes, run: Reconstruction) -> None:
    cut = choose_cut(run.data)
    measured, fitted = run.data.values[cut.rows], run.fitted[cut.rows]
    line = "-" if len(cut.rows) > 1 else "x"
    for axes, part in ((magnitude, np.abs), (real, np.real)):
        axes.plot(cut.position, part(measured), "o", color=INK, ms=1.8, zorder=3, label="Measured")
        axes.plot(cut.position, part(fitted), line, color=VERMILION, lw=1.0, label="Fitted")
    add_legend(magnitude, headroom=0.25)
    finish(magnitude, f"(c) Scattered field at {cut.caption}", "", "Magnitude")
    finish(real, "", cut.axis_label, "Real part")
