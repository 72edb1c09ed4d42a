"""The figure of one reconstruction, and its file."""

import math
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from string import ascii_lowercase
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.gridspec import GridSpec, SubplotSpec

from roughinv.io.output import atomic_output
from roughinv.model.results.reconstruction import Reconstruction, Status
from roughinv.plot.areal.cut_panels import draw_cut
from roughinv.plot.areal.map_panels import Maps, draw_maps, maps_height
from roughinv.plot.convergence import draw_sweep
from roughinv.plot.field_panel import draw_field
from roughinv.plot.heights import draw_difference, draw_profile
from roughinv.plot.lighting import draw_lighting
from roughinv.plot.sections import draw_sections
from roughinv.plot.style import FONT_SIZE, VERMILION
from roughinv.plot.thickness_panel import draw_thickness

PAGE_WIDTH = 7.2  # Inches: two columns of a journal page.
_PRINT_DPI = 300
_TITLE_WIDTH = 100  # Characters.
# The heights of the panels along the ground, and of the rows below them, in about inches.
_PROFILE, _STRIP, _PANEL, _ROW = 1.8, 0.28, 1.0, 1.15


class NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has set up its backend."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def reconstruction_figure(run: Reconstruction) -> Figure:
    figure = _areal_figure(run) if run.basis.across else _profile_figure(run)
    if run.status != Status.FITS:
        subject = "These interfaces do" if run.undersides else "This surface does"
        verdict = f"{subject} not fit the data"
        figure.suptitle(verdict, color=VERMILION, fontsize=FONT_SIZE + 2, fontweight="bold")
    elif run.findings:
        causes = ", ".join(finding.cause.replace("_", " ") for finding in run.findings)
        figure.suptitle(fill(f"Corrected for: {causes}", _TITLE_WIDTH), fontsize=FONT_SIZE + 1)
    return figure


def _profile_figure(run: Reconstruction) -> Figure:
    # A layer adds its thickness, and its underside's lighting and error.
    more = len(run.undersides) * (2 * _PANEL + _STRIP)
    figure = NotebookFigure(figsize=(PAGE_WIDTH, 6.4 + 1.4 * more), layout="constrained")
    grid = figure.add_gridspec(3, 2, height_ratios=(3.0 + 1.4 * more, _ROW, _ROW))
    (_draw_layers if run.undersides else _draw_ground)(figure, grid[0, :], run)
    # With layers, all the panels along the ground are (a).
    _draw_fit(figure, grid, run, iter("cde" if run.data._echoes and not run.undersides else "bcd"))
    figure.align_ylabels()
    return figure


def _areal_figure(run: Reconstruction) -> Figure:
    maps, letters = Maps.of(run), iter(ascii_lowercase)
    heights = maps_height(run, maps, PAGE_WIDTH), 6.1
    figure = NotebookFigure(figsize=(PAGE_WIDTH, sum(heights)), layout="constrained")
    parts = figure.add_gridspec(2, height_ratios=heights)
    draw_maps(figure.add_subfigure(parts[0]), run, maps, letters)
    lower = figure.add_subfigure(parts[1])
    grid = lower.add_gridspec(3, 2, height_ratios=(2.7, _ROW, _ROW))
    surface, error = _stacked(lower, grid[0, :], [_ROW, _PANEL])
    draw_cut(surface, error, maps, next(letters))
    _draw_fit(lower, grid, run, letters)
    lower.align_ylabels()
    return figure


def _draw_fit(
    figure: FigureBase, grid: GridSpec, run: Reconstruction, letters: Iterator[str]
) -> None:
    """In the last two of the grid's three rows."""
    if run.data._echoes:
        row = grid[1:, :].subgridspec(1, 3)
        draw_sections([figure.add_subplot(row[column]) for column in range(3)], run, letters)
    else:
        draw_sweep(figure.add_subplot(grid[1:, 0]), run, next(letters))
        magnitude = figure.add_subplot(grid[1, 1])
        magnitude.tick_params(labelbottom=False)
        draw_field(magnitude, figure.add_subplot(grid[2, 1], sharex=magnitude), run, next(letters))


def _draw_ground(figure: Figure, place: SubplotSpec, run: Reconstruction) -> None:
    """The panels that share the x of the ground: the surface, its lighting and its error."""
    is_lit, has_error = run.illumination is not None, bool(run.data.truth or run.uncertainty)
    panels = _stacked(figure, place, [_PROFILE] + [_STRIP] * is_lit + [_PANEL] * has_error)
    if has_error:
        draw_difference(panels[-1], run)
    draw_profile(panels[0], run)
    if is_lit:
        draw_lighting(panels[1], panels[::2], run)


def _draw_layers(figure: Figure, place: SubplotSpec, run: Reconstruction) -> None:
    """All the interfaces, each layer's thickness, and each interface's lighting and error."""
    layers = len(run.undersides)
    heights = [_PROFILE] + [_PANEL] * layers + [_STRIP, _PANEL] * (layers + 1)
    profile, *panels = _stacked(figure, place, heights)
    draw_profile(profile, run)
    thicknesses, strips, errors = panels[:layers], panels[layers::2], panels[layers + 1 :: 2]
    for layer, axes in enumerate(thicknesses):
        draw_thickness(axes, run, layer)
    for number, face in enumerate(run.interfaces):
        draw_difference(errors[number], face, _heading(face, number + 1))
        draw_lighting(
            strips[number], [errors[number], *thicknesses[max(number - 1, 0) : number + 1]], face
        )
        # The heading stands above the strip, which belongs to the same interface.
        strips[number].set_title(
            errors[number].get_title("left"), loc="left", fontsize=FONT_SIZE + 0.5
        )
        errors[number].set_title("", loc="left")
    for axes in panels[:-1]:
        axes.set_xlabel("")


def _heading(face: Reconstruction, number: int) -> str:
    error = f", with a relative error of {face.error:.2g}" if math.isfinite(face.error) else ""
    return f"Interface {number}{error}"


def _stacked(figure: FigureBase, place: SubplotSpec, heights: list[float]) -> list[Axes]:
    """Panels that share one x, which only the last numbers."""
    rows = place.subgridspec(len(heights), 1, height_ratios=heights, hspace=0)
    panels = [figure.add_subplot(rows[0])]
    panels += [figure.add_subplot(rows[row], sharex=panels[0]) for row in range(1, len(heights))]
    for axes in panels[:-1]:
        axes.tick_params(labelbottom=False)
    return panels


def save_figure(figure: Figure, path: Path, overwrite: bool) -> None:
    """Write the format that the name ends in, whole or not at all."""
    with atomic_output(path, overwrite) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=_PRINT_DPI)
