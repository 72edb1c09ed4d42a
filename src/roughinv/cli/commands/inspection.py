"""The commands that look at a file: export, plot and info."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import click

from roughinv.cli.destination import check_destination
from roughinv.cli.options import (
    FIGURE_SUFFIXES,
    PATH,
    figure_output,
    force_option,
    output_option,
    result_argument,
)
from roughinv.cli.report import Report, reporting
from roughinv.model.errors import InputError

if TYPE_CHECKING:
    from roughinv import Result
    from roughinv.model.units import TimeUnit

_MAP_SUFFIXES = (".x3p", ".tif", ".tiff")
_Index = tuple[int, int] | None
_run_option = click.option(
    "--run",
    "index",
    type=(int, int),
    metavar="VARIATION REALIZATION",
    help="One run of a study. Both count from 0.",
)


@click.command()
@result_argument
@output_option("SURFACE.csv|x3p|tif", "Where to write the surface.")
@_run_option
@force_option
@reporting
def export(result_path: Path, output: Path, index: _Index, force: bool) -> Report:
    """Write a result's surface as a table.

    Its columns are x_m, height_m and, if it was computed, std_m. With layers, height_2_m and
    std_2_m are the first one's underside, thickness_m and thickness_std_m its thickness, and so on.
    Where data.positions gave a map's coordinates, those follow.

    A surface with a width has x_m, z_m, height_m and std_m, on a grid. It may also be written as
    an x3p (ISO 25178-72) or a GeoTIFF.
    """
    import numpy as np

    from roughinv.io.formats.profile_table import numbered, write_profile
    from roughinv.model.case.surfaces import is_areal

    check_destination(output, [".csv", *_MAP_SUFFIXES], force, result_path)
    result = _load(result_path, index)
    if result.shape != (1, 1):
        raise InputError(f"{result_path} holds a study. Choose one run, as in --run 0 0.")
    if is_areal(result.case.surface):
        return _export_grid(result, output, force)
    if output.suffix.lower() in _MAP_SUFFIXES:
        raise InputError(
            f"{output}: a {output.suffix} file holds a map, and {result_path} holds a profile, as "
            "its case has no surface.width. Give an output name that ends in .csv."
        )
    x = result.x
    std = result.std(x)
    band = std if np.isfinite(std).all() else None
    layers, more = range(1, result.interface_count), {}
    for layer in layers:
        underside = result.interface(layer + 1)
        more[numbered("height", layer + 1)] = underside.height(x)
        more[numbered("std", layer + 1)] = underside.std(x)
    for layer in layers:
        more[numbered("thickness", layer)] = result.thickness(x, layer)
        more[numbered("thickness_std", layer)] = result.thickness_std(x, layer)
    write_profile(output, x, result.height(x), band, force, **more, **result.coordinates(x))
    return Report({"output": output, "points": len(x)})


def _export_grid(result: "Result", output: Path, force: bool) -> Report:
    import numpy as np

    from roughinv.io.exports.by_suffix import write_grid

    x, z = result.x, result.z
    height, std = result.height(x[:, None], z), result.std(x[:, None], z)
    write_grid(output, x, z, height, std if np.isfinite(std).any() else None, force)
    extents = {
        name: {"min": float(points[0]), "max": float(points[-1]), "count": len(points)}
        for name, points in {"x_m": x, "z_m": z}.items()
    }
    return Report({"output": output, "points": height.size, **extents})


@click.command()
@click.argument("result_path", metavar="FILE", type=PATH)
@figure_output
@_run_option
@click.option(
    "--time-unit",
    type=click.Choice(["s", "ms", "us", "ns", "ps"], case_sensitive=False),
    help="For traces whose file does not state it, as data.time_unit.",
)
@force_option
@reporting
def plot(
    result_path: Path, output: Path, index: _Index, time_unit: "TimeUnit | None", force: bool
) -> Report:
    """Draw a result, or a file of time traces.

    For one run: the surface, or its maps and a cut; the misfit; and the fitted field.
    For a study: errors over its runs.
    For traces: the raw section, on the time axis of data.gate.
    """
    check_destination(output, FIGURE_SUFFIXES, force, result_path)

    from roughinv.io.glancing import channels_to_draw

    if channels := channels_to_draw(result_path, time_unit):
        from roughinv.plot.raw_section import raw_figure

        figure, notes = raw_figure(channels), channels[0].traces.origin.notes
    else:
        figure, notes = _load(result_path, index).plot(), ()

    from roughinv.plot.figure import save_figure

    save_figure(figure, output, force)
    return Report({"output": output}, notes)


@click.command()
@click.argument("path", metavar="FILE", type=PATH)
@reporting
def info(path: Path) -> Report:
    """Show what a case, data, profile or result file holds."""
    from roughinv.io.describe import describe

    summary = describe(path)
    notes = summary.pop("notes", ())
    return Report(summary, notes)


def _load(path: Path, index: _Index) -> "Result":
    from roughinv import load_result

    result = load_result(path)[index] if index else load_result(path)
    if result.shape == (1, 1) and result.status != "fits":
        warnings.warn(f"{path} does not fit its data. {result.message}", stacklevel=1)
    return result
