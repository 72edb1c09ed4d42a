"""A cut along x through a surface, against the true one and within its uncertainty."""

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.prefixes import Unit, quantity
from roughinv.plot.areal.map_panels import Maps
from roughinv.plot.heights import SIGMAS_95, draw_miss, draw_surface
from roughinv.plot.style import add_legend, finish


def draw_cut(surface: Axes, error: Axes, maps: Maps, letter: str) -> None:
    """The band is drawn again in ``error``: around the surface, it may be thinner than the line."""
    found, true, difference, std = (
        values[:, maps.middle] for values in (maps.height, maps.truth, maps.difference, maps.std)
    )
    across, up = Unit.fitting(maps.x, "m"), Unit.fitting(np.array([found, true]), "m")
    x, band = maps.x / across.size, SIGMAS_95 * std
    has_band, has_truth = np.isfinite(band).any(), np.isfinite(true).any()
    around = band / up.size if has_band and not maps.is_of_shape else None
    draw_surface(surface, x, found / up.size, true / up.size, around)
    add_legend(surface, columns=3, headroom=0.25)
    surface.set_xlim(x[0], x[-1])
    # The grid's middle may miss zero by a rounding error.
    z = quantity(round(float(maps.z[maps.middle]), 12) + 0.0, "m")
    finish(surface, f"({letter}) Cut at z = {z}", "", f"Height ({up.name})")
    label = draw_miss(error, x, difference if has_truth else None, band if has_band else None)
    title = "Apart from the mean height" if maps.is_of_shape else ""
    finish(error, title, f"x ({across.name})", label)
