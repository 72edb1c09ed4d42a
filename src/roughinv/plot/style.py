"""The colours, units and lettering that all panels share."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.arrays import Reals

# From the Okabe–Ito palette. Series also differ in line or marker, for greyscale print.
INK, BLUE, VERMILION, GREY = "#000000", "#0072B2", "#D55E00", "#767676"
FONT_SIZE = 8.5

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}


@dataclass(frozen=True)
class Unit:
    """A multiple of an SI unit, such as the millimetre."""

    size: float
    name: str

    @classmethod
    def fitting(cls, values: Reals | float, base: str) -> "Unit":
        """The multiple in which the largest of the values lies between 1 and 1000."""
        largest = np.max(np.abs(values), initial=0.0, where=np.isfinite(values))
        power = 3 * math.floor(math.log10(largest) / 3) if largest else 0
        power = min(max(power, min(_PREFIXES)), max(_PREFIXES))
        return cls(10.0**power, _PREFIXES[power] + base)


def quantity(value: float, base: str) -> str:
    unit = Unit.fitting(value, base)
    return f"{value / unit.size:.4g} {unit.name}"


def finish(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(title, loc="left", fontsize=FONT_SIZE + 0.5)
    axes.set_xlabel(x_label, fontsize=FONT_SIZE)
    axes.set_ylabel(y_label, fontsize=FONT_SIZE)
    axes.tick_params(which="both", labelsize=FONT_SIZE - 0.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize(FONT_SIZE - 0.5)


def add_legend(axes: Axes, columns: int = 2, headroom: float = 0.2) -> None:
    """Put the legend in a strip above the curves, where it hides none of them."""
    scale = axes.yaxis.get_transform()
    low, high = scale.transform(np.array(axes.get_ylim()))
    axes.set_ylim(top=float(scale.inverted().transform([high + headroom * (high - low)])[0]))
    axes.legend(
        loc="upper right", ncols=columns, fontsize=FONT_SIZE - 0.5, frameon=False, borderpad=0
    )
