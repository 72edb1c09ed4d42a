"""A layer's thickness, against the true one and within its uncertainty."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.prefixes import Unit, with_error
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.plot.heights import SIGMAS_95, abscissa, draw_surface
from roughinv.plot.style import add_legend, finish


def draw_thickness(axes: Axes, run: Reconstruction, layer: int) -> None:
    """The layer counts from 0."""
    x, across = abscissa(axes, run)
    top, bottom = run.interfaces[layer : layer + 2]
    found, true = run.thickness(x, layer), top.true_height(x) - bottom.true_height(x)
    band = SIGMAS_95 * run.thickness_uncertainty(layer).std(x)
    up = Unit.fitting(np.concatenate([found, true]), "m")
    draw_surface(axes, x / across.size, found / up.size, true / up.size, band / up.size)
    add_legend(axes, columns=3, headroom=0.3)
    mean = run.mean_thickness(layer)
    title = f"Thickness of layer {layer + 1}"
    if np.isfinite(mean).all():
        title += f": {with_error(*mean, 'm')} on average"
    finish(axes, title, "", f"Thickness ({up.name})")
