"""Maps of the height, its error bar and its error, seen from above."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from roughinv.model.arrays import Reals
from roughinv.model.case.sources import LineSource
from roughinv.model.prefixes import Unit
from roughinv.model.results.maps import between_splines, height_map, map_axes, std_map, truth_map
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.plot.heights import LOOSE
from roughinv.plot.lighting import ONLY_PRIOR
from roughinv.plot.style import BLUE, FONT_SIZE, GREY, INK, finish

# Maps flatter than this stand one above another, and others side by side.
_FLAT_ASPECT = 0.35
# Inches: what titles, labels and a colour bar add to a row; and the least and most for its map.
_TRIMMINGS, _LOWEST, _HIGHEST = 1.3, 0.5, 3.5
# Of the area's side: how far beyond it the maps reach for antennas.
_MARGIN = 0.25
# Points: the widths of a row of markers together, if they stand in a square.
_MARKER_ROOM = 40
# A few wild points at the rim must not wash out the colours.
_SATURATED = 0.995


@dataclass(frozen=True, eq=False)
class Maps:
    """All of shape (x, z), with NaN where unknown."""

    x: Reals
    z: Reals
    height: Reals
    truth: Reals
    difference: Reals
    std: Reals
    is_of_shape: bool
    """If so, the mean height's error would hide the rest, and is out of the last two."""

    @classmethod
    def of(cls, run: Reconstruction) -> "Maps":
        x, z = map_axes(run.basis, run.span, run.z_span)
        height, truth = height_map(run, x, z), truth_map(run.data, run.case, x, z)
        difference, std = height - truth, std_map(run, x, z)
        if run.seen and (spread := run.areal_uncertainty):
            of_shape = spread.shape_std_on(x, z)
            if np.median(std) > LOOSE * np.median(of_shape):
                known = difference[np.isfinite(difference)]
                mean = known.mean() if known.size else 0.0
                return cls(x, z, height, truth, difference - mean, of_shape, True)
        return cls(x, z, height, truth, difference, std, False)

    @property
    def middle(self) -> int:
        """The index of the z at which the cut is drawn."""
        return len(self.z) // 2

    @property
    def count(self) -> int:
        """Of those that are drawn."""
        return 1 + sum(bool(np.isfinite(one).any()) for one in (self.std, self.difference))


def maps_height(run: Reconstruction, maps: Maps, page_width: float) -> float:
    """In inches."""
    aspect = _aspect(run)
    if aspect < _FLAT_ASPECT:
        return maps.count * (max(0.75 * page_width * aspect, _LOWEST) + _TRIMMINGS / 2)
    return min(0.85 * page_width / maps.count * aspect, _HIGHEST) + _TRIMMINGS


def draw_maps(part: SubFigure, run: Reconstruction, maps: Maps, letters: Iterator[str]) -> None:
    stacked = _aspect(run) < _FLAT_ASPECT
    shape = (maps.count, 1) if stacked else (1, maps.count)
    panels = list(part.subplots(*shape, sharex=True, sharey=True, squeeze=False).ravel())
    limits, across = _limits(run), Unit.fitting(_limits(run), "m")
    x, z, left = maps.x / across.size, maps.z / across.size, iter(panels)

    def draw(title: str, name: str, values: Reals, colours: str, *ends: float) -> Axes:
        axes: Axes = next(left)
        up = Unit.fitting(np.array(ends), "m")
        mesh = axes.pcolormesh(
            x, z, values.T / up.size, shading="nearest", cmap=colours, rasterized=True,
            vmin=ends[0] / up.size, vmax=ends[1] / up.size,
        )  # fmt: skip
        place = (1.02, 0, 0.02, 1) if stacked else None
        bar = part.colorbar(
            mesh, ax=axes, cax=axes.inset_axes(place) if place else None,
            location="right" if stacked else "bottom", shrink=0.9, aspect=18, pad=0.02,
        )  # fmt: skip
        bar.set_label(up.name if stacked else f"{name} ({up.name})", fontsize=FONT_SIZE)
        bar.ax.tick_params(labelsize=FONT_SIZE - 0.5)
        finish(axes, f"({next(letters)}) {title}", f"x ({across.name})", f"z ({across.name})")
        axes.grid(False)
        axes.set_aspect("equal")
        axes.label_outer()
        return axes

    heights = draw("Recovered surface", "Height", maps.height, "viridis", *_ends(maps.height))
    heights.plot(x[[0, -1]], z[[maps.middle] * 2], "--", color="white", lw=0.8)
    marked, about = heights, ", of the shape" if maps.is_of_shape else ""
    if np.isfinite(maps.std).any():
        marked = draw(
            f"Error bar{about}", "Standard deviation", maps.std, "YlOrBr", 0, _top(maps.std)
        )
        _hatch_prior(marked, run, maps, across)
    if np.isfinite(maps.difference).any():
        top = _top(maps.difference)
        draw(f"Recovered − true{about}", "Difference", maps.difference, "RdBu_r", -top, top)
    _mark_antennas(marked, run, across)
    # With y up, z runs down the page.
    marked.set(xlim=limits[0] / across.size, ylim=limits[1, ::-1] / across.size)
    part.legend(loc="outside upper right", ncols=3, fontsize=FONT_SIZE - 0.5, frameon=False)


def _ends(values: Reals) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)


def _top(values: Reals) -> float:
    return float(np.quantile(np.abs(values[np.isfinite(values)]), _SATURATED)) or 1.0


def _antennas(run: Reconstruction) -> tuple[Reals, Reals]:
    """The distinct (x, z) of the sources, and of the receivers."""
    data = run.data
    sources = [(one.x, one.z) for one in data.sources if isinstance(one, LineSource)]
    receivers = np.unique(data.receiver_x + 1j * data.receiver_z)
    return np.reshape(sources, (-1, 2)), np.column_stack([receivers.real, receivers.imag])


def _limits(run: Reconstruction) -> Reals:
    """Rows of the least and the greatest x, and z."""
    area = np.array([run.span, run.z_span])
    margin = _MARGIN * np.diff(area)[:, 0]
    near = np.vstack(_antennas(run)).clip(area[:, 0] - margin, area[:, 1] + margin)
    # Room for the markers on the rim.
    points = np.vstack([area.T, near - margin / 10, near + margin / 10])
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def _aspect(run: Reconstruction) -> float:
    length, width = np.diff(_limits(run))[:, 0]
    return float(width / length)


def _mark_antennas(axes: Axes, run: Reconstruction, across: Unit) -> None:
    sources, receivers = _antennas(run)
    kinds = (receivers, "Receivers", ".", INK), (sources, "Sources", "^", BLUE)
    for places, label, marker, colour in kinds:
        # A dense raster must not hide the map.
        size = float(np.clip(_MARKER_ROOM / np.sqrt(len(places) or 1), 1, 5))
        axes.plot(*places.T / across.size, marker, color=colour, ms=size, mew=0, label=label)


def _hatch_prior(axes: Axes, run: Reconstruction, maps: Maps, across: Unit) -> None:
    if run.prior_share is None:
        return
    x, z = maps.x / across.size, maps.z / across.size
    share = between_splines(run.basis, run.prior_share).on_grid(maps.x, maps.z).T
    if share.max() > ONLY_PRIOR:
        hatched = axes.contourf(x, z, share, [ONLY_PRIOR, np.inf], colors="none", hatches=["///"])
        hatched.set(edgecolor=GREY, linewidth=0)
        axes.fill([], [], fill=False, lw=0, hatch="///", edgecolor=GREY, label="Only the prior")
