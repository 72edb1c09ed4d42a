"""The command that draws a migration image."""

from pathlib import Path

import click

from roughinv.cli.destination import case_inputs, check_destination
from roughinv.cli.options import (
    FIGURE_SUFFIXES,
    case_argument,
    data_argument,
    figure_output,
    force_option,
    set_option,
)
from roughinv.cli.report import Report, reporting


@click.command()
@case_argument
@data_argument
@figure_output
@set_option
@force_option
@reporting
def migrate(
    case_path: Path,
    data_paths: tuple[Path, ...],
    output: Path,
    overrides: tuple[str, ...],
    force: bool,
) -> Report:
    """Draw a quick image of the surface, without inverting.

    Several DATA files are joined into one survey.
    """
    import roughinv

    case = roughinv.load_case(case_path, overrides)
    check_destination(output, FIGURE_SUFFIXES, force, case_path, *case_inputs(case), *data_paths)
    data = roughinv.read_data(*data_paths, case=case)
    image = roughinv.migrate(case, data)

    from roughinv.plot.figure import save_figure

    save_figure(image.plot(), output, force)
    extents = {"x_m": image.x, "y_m": image.y}
    summary = {
        name: {"min": float(points[0]), "max": float(points[-1]), "count": len(points)}
        for name, points in extents.items()
    }
    return Report({"output": output, **summary}, data.notes)
