"""The figure of a migration image."""

import numpy as np
from matplotlib.figure import Figure

from roughinv.model.prefixes import Unit
from roughinv.model.profile import Profile
from roughinv.model.results.image import Image
from roughinv.plot.figure import PAGE_WIDTH, NotebookFigure
from roughinv.plot.style import FONT_SIZE, INK, finish

_POINTS = 2001
# A few focused points saturate, so that they do not dim the rest of the ridge.
_SATURATED = 0.9


def image_figure(image: Image, truth: Profile | None) -> Figure:
    figure = NotebookFigure(figsize=(PAGE_WIDTH, 3.4), layout="constrained")
    axes = figure.add_subplot()
    across, up = Unit.fitting(image.x, "m"), Unit.fitting(image.y, "m")
    real = image.values.real
    limit = float(np.quantile(np.abs(real).max(axis=1), _SATURATED)) or 1.0
    mesh = axes.pcolormesh(
        image.x / across.size,
        image.y / up.size,
        real.T,
        shading="gouraud",
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        rasterized=True,
    )
    bar = figure.colorbar(mesh, pad=0.02, extend="both")
    bar.set_label("Real part, relative to flat ground", fontsize=FONT_SIZE)
    bar.ax.tick_params(labelsize=FONT_SIZE - 0.5)
    if truth:
        x = np.linspace(image.x[0], image.x[-1], _POINTS)
        height = (truth.known_height(x) if truth.tails else truth.height(x)) / up.size
        axes.plot(x / across.size, height, "--", color=INK, lw=0.8, label="True surface")
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            fontsize=FONT_SIZE - 0.5,
            frameon=False,
            borderpad=0,
        )
    finish(axes, "Migration image", f"x ({across.name})", f"y ({up.name})")
    axes.grid(False)
    return figure
