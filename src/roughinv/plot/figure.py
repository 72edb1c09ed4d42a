"""The figure of one reconstruction, and its file."""

from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure

from roughinv.io.output import atomic_output
from roughinv.model.results.reconstruction import Reconstruction, Status
from roughinv.plot.convergence import draw_sweep
from roughinv.plot.field_panel import draw_field
from roughinv.plot.heights import draw_difference, draw_profile
from roughinv.plot.sections import draw_sections
from roughinv.plot.style import FONT_SIZE, VERMILION

PAGE_WIDTH = 7.2  # Inches: two columns of a journal page.
_PRINT_DPI = 300


class NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has set up its backend."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def reconstruction_figure(run: Reconstruction) -> Figure:
    figure = NotebookFigure(figsize=(PAGE_WIDTH, 6.0), layout="constrained")
    grid = figure.add_gridspec(4, 2, height_ratios=(1.8, 1.0, 1.15, 1.15))
    if run.data.truth or run.uncertainty:
        profile = figure.add_subplot(grid[0, :])
        profile.tick_params(labelbottom=False)
        draw_difference(figure.add_subplot(grid[1, :], sharex=profile), run)
    else:
        profile = figure.add_subplot(grid[:2, :])
    draw_profile(profile, run)
    if run.data._echoes:
        row = grid[2:, :].subgridspec(1, 3)
        draw_sections([figure.add_subplot(row[column]) for column in range(3)], run)
    else:
        draw_sweep(figure.add_subplot(grid[2:, 0]), run)
        magnitude = figure.add_subplot(grid[2, 1])
        magnitude.tick_params(labelbottom=False)
        draw_field(magnitude, figure.add_subplot(grid[3, 1], sharex=magnitude), run)
    figure.align_ylabels()
    if run.status != Status.FITS:
        verdict = "This surface does not fit the data"
        figure.suptitle(verdict, color=VERMILION, fontsize=FONT_SIZE + 2, fontweight="bold")
    return figure


def save_figure(figure: Figure, path: Path, overwrite: bool) -> None:
    """Write the format that the name ends in, whole or not at all."""
    with atomic_output(path, overwrite) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=_PRINT_DPI)
