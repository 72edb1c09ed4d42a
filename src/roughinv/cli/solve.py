"""The commands that solve: simulate, invert and run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from roughinv.cli.options import PATH, case_argument, force_option, output_option, set_option
from roughinv.cli.outputs import check_destination, protect_inputs
from roughinv.cli.report import Report, reporting

if TYPE_CHECKING:
    from roughinv.model.measurements import Measurements
    from roughinv.model.reconstruction import Reconstruction

_DOES_NOT_FIT = 3
_result_output = output_option("RESULT.h5", "Where to write the result.")


@click.command()
@case_argument
@output_option("DATA.h5|csv", "Where to write the fields. HDF5 also keeps the true surface.")
@set_option
@force_option
@reporting
def simulate(case_path: Path, output: Path, overrides: tuple[str, ...], force: bool) -> Report:
    """Compute the fields that a known surface scatters."""
    from roughinv import load_case
    from roughinv.cli.progress import showing_progress
    from roughinv.io.data import check_data_output, write_data
    from roughinv.study import realization

    case = load_case(case_path, overrides)
    protect_inputs(output, case_path, case.surface.path)
    check_data_output(output, force)
    with showing_progress() as progress:
        data = realization.simulate(case, progress=progress)
    write_data(output, data, case, force)
    return Report({"output": output, **_counts(data)})


@click.command()
@case_argument
@click.argument("data_paths", metavar="DATA...", nargs=-1, required=True, type=PATH)
@_result_output
@set_option
@force_option
@reporting
def invert(
    case_path: Path,
    data_paths: tuple[Path, ...],
    output: Path,
    overrides: tuple[str, ...],
    force: bool,
) -> Report:
    """Recover a surface from scattered fields.

    Several DATA files are joined into one survey.
    """
    from roughinv import load_case, read_data
    from roughinv.cli.progress import showing_progress
    from roughinv.io.hdf5_file import HDF5_SUFFIXES
    from roughinv.study import realization

    case = load_case(case_path, overrides)
    check_destination(output, HDF5_SUFFIXES, force, case_path, case.surface.path, *data_paths)
    data = read_data(*data_paths, case=case)
    with showing_progress() as progress:
        found = realization.invert(case, data, progress)
    return _save(found, output, force)


@click.command()
@case_argument
@_result_output
@set_option
@force_option
@reporting
def run(case_path: Path, output: Path, overrides: tuple[str, ...], force: bool) -> Report:
    """Simulate a case and invert its fields."""
    from roughinv import load_case
    from roughinv.cli.progress import showing_progress
    from roughinv.io.hdf5_file import HDF5_SUFFIXES
    from roughinv.study import realization

    case = load_case(case_path, overrides)
    check_destination(output, HDF5_SUFFIXES, force, case_path, case.surface.path)
    with showing_progress() as progress:
        found = realization.run(case, progress=progress)
    return _save(found, output, force)


def _save(found: "Reconstruction", output: Path, force: bool) -> Report:
    from roughinv.result import Result, SingleRun

    result = Result(SingleRun(found))
    result.save(output, force)
    summary = {
        "output": output,
        "status": result.status,
        "message": result.message,
        "error": result.error,
        "misfit": result.misfit,
        "noise_level": result.noise_level,
        **_counts(result.data),
        "seconds": round(found.seconds, 2),
    }
    status = 0 if result.status == "fits" else _DOES_NOT_FIT
    return Report(summary, result.data.notes, exit_status=status)


def _counts(data: "Measurements") -> dict[str, Any]:
    return {
        "measurements": len(data),
        "frequencies": len(data.frequencies),
        "sources": len(data.sources),
    }
