"""The commands that solve: simulate, invert and run."""

from pathlib import Path

import click

from roughinv.cli.options import PATH, case_argument, force_option, output_option, set_option
from roughinv.cli.outputs import check_destination, protect_inputs
from roughinv.cli.report import Report, reporting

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
    from roughinv.cli.summaries import data_report
    from roughinv.io.data import check_data_output, write_data
    from roughinv.study import realization

    case = load_case(case_path, overrides)
    protect_inputs(output, case_path, case.surface.path)
    check_data_output(output, force)
    with showing_progress() as progress:
        data = realization.simulate(case, progress=progress)
    write_data(output, data, case, force)
    return data_report(output, data, case)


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
    from roughinv.cli.summaries import result_report
    from roughinv.io.hdf5 import write_result
    from roughinv.io.hdf5_file import HDF5_SUFFIXES
    from roughinv.model.runs import HeldRuns
    from roughinv.study import realization

    case = load_case(case_path, overrides)
    check_destination(output, HDF5_SUFFIXES, force, case_path, case.surface.path, *data_paths)
    data = read_data(*data_paths, case=case)
    with showing_progress() as progress:
        runs = HeldRuns.single(realization.invert(case, data, progress))
    write_result(output, runs, force)
    return result_report(output, runs)


@click.command()
@case_argument
@_result_output
@set_option
@force_option
@reporting
def run(case_path: Path, output: Path, overrides: tuple[str, ...], force: bool) -> Report:
    """Simulate a case and invert it, for every realization and variation."""
    from roughinv import load_case
    from roughinv.cli.progress import showing_progress
    from roughinv.cli.summaries import result_report
    from roughinv.io.hdf5 import write_result
    from roughinv.io.hdf5_file import HDF5_SUFFIXES
    from roughinv.study.driver import run_study

    case = load_case(case_path, overrides)
    check_destination(output, HDF5_SUFFIXES, force, case_path, case.surface.path)
    with showing_progress() as progress:
        runs = run_study(case, progress)
    write_result(output, runs, force)
    return result_report(output, runs)
