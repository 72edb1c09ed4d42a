"""The figure of one reconstruction, and its file."""

from io import BytesIO
from pathlib import Path
from textwrap import fill

from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from roughinv.io.output import atomic_output
from roughinv.model.results.reconstruction import Reconstruction, Status
from roughinv.plot.convergence import draw_sweep
from roughinv.plot.field_panel import draw_field
from roughinv.plot.heights import draw_difference, draw_profile
from roughinv.plot.lighting import draw_lighting
from roughinv.plot.sections import draw_sections
from roughinv.plot.style import FONT_SIZE, VERMILION

PAGE_WIDTH = 7.2  # Inches: two columns of a journal page.
_PRINT_DPI = 300
_TITLE_WIDTH = 100  # Characters.


class NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has set up its backend."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def reconstruction_figure(run: Reconstruction) -> Figure:
    figure = NotebookFigure(figsize=(PAGE_WIDTH, 6.4), layout="constrained")
    grid = figure.add_gridspec(3, 2, height_ratios=(3.0, 1.15, 1.15))
    _draw_ground(figure, grid[0, :], run)
    if run.data._echoes:
        row = grid[1:, :].subgridspec(1, 3)
        draw_sections([figure.add_subplot(row[column]) for column in range(3)], run)
    else:
        draw_sweep(figure.add_subplot(grid[1:, 0]), run)
        magnitude = figure.add_subplot(grid[1, 1])
        magnitude.tick_params(labelbottom=False)
        draw_field(magnitude, figure.add_subplot(grid[2, 1], sharex=magnitude), run)
    figure.align_ylabels()
    if run.status != Status.FITS:
        verdict = "This surface does not fit the data"
        figure.suptitle(verdict, color=VERMILION, fontsize=FONT_SIZE + 2, fontweight="bold")
    elif run.findings:
        causes = ", ".join(finding.cause.replace("_", " ") for finding in run.findings)
        figure.suptitle(fill(f"Corrected for: {causes}", _TITLE_WIDTH), fontsize=FONT_SIZE + 1)
    return figure


def _draw_ground(figure: Figure, place: SubplotSpec, run: Reconstruction) -> None:
    """The panels that share the x of the ground: the surface, its lighting and its error."""
    is_lit, has_error = run.illumination is not None, bool(run.data.truth or run.uncertainty)
    heights = [1.8] + [0.28] * is_lit + [1.0] * has_error
    rows = place.subgridspec(len(heights), 1, height_ratios=heights, hspace=0)
    panels = [figure.add_subplot(rows[0])]
    panels += [figure.add_subplot(rows[row], sharex=panels[0]) for row in range(1, len(heights))]
    for axes in panels[:-1]:
        axes.tick_params(labelbottom=False)
    if has_error:
        draw_difference(panels[-1], run)
    draw_profile(panels[0], run)
    if is_lit:
        draw_lighting(panels[1], panels[::2], run)


def save_figure(figure: Figure, path: Path, overwrite: bool) -> None:
    """Write the format that the name ends in, whole or not at all."""
    with atomic_output(path, overwrite) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=_PRINT_DPI)
