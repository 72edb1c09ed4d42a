"""The commands that solve: simulate, invert and run."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from roughinv.cli.destination import case_inputs, check_name, protect_inputs
from roughinv.cli.options import (
    Command,
    case_argument,
    data_argument,
    force_option,
    output_option,
    set_option,
)
from roughinv.cli.report import Report, reporting
from roughinv.model.errors import InputError

if TYPE_CHECKING:
    from roughinv.study.pools.interface import Pool

_result_output = output_option("RESULT.h5", "Where to write the result.")
_resume_option = click.option(
    "--resume", is_flag=True, help="Continue a job that was cut short, on any number of ranks."
)
_jobs_option = click.option(
    "-j", "--jobs", default=1, metavar="N", help="Use N processes of this machine, without MPI."
)


def _solving_options(command: Command) -> Command:
    return set_option(force_option(_resume_option(_jobs_option(reporting(command)))))


@contextmanager
def _workers(jobs: int, output: Path, may_exist: bool) -> Iterator["Pool"]:
    from roughinv.study.pools.loading import load_solvers

    ranks = click.get_current_context().obj
    if ranks and jobs != 1:
        raise InputError("-j is for a run without MPI. Leave it out, and start more ranks.")
    if jobs == 1:
        load_solvers()
    from roughinv.study.pools.processes import local_pool

    # No process is started for an output that will be refused.
    with local_pool(jobs, eager=may_exist or not os.path.lexists(output)) as pool:
        load_solvers()
        yield ranks or pool


@click.command()
@case_argument
@output_option("DATA.h5|csv", "Where to write the fields. HDF5 also keeps the true surface.")
@_solving_options
def simulate(
    case_path: Path, output: Path, overrides: tuple[str, ...], force: bool, resume: bool, jobs: int
) -> Report:
    """Compute the fields that a known surface scatters."""
    with _workers(jobs, output, force or resume) as pool:
        from roughinv import load_case
        from roughinv.cli.progress import showing_progress
        from roughinv.cli.summaries import data_report
        from roughinv.study.driver import simulate_to_file

        case = load_case(case_path, overrides)
        protect_inputs(output, case_path, *case_inputs(case))
        with showing_progress() as progress:
            data = simulate_to_file(case, output, force, resume, pool, progress)
    return data_report(output, data, case)


@click.command()
@case_argument
@data_argument
@_result_output
@_solving_options
def invert(
    case_path: Path,
    data_paths: tuple[Path, ...],
    output: Path,
    overrides: tuple[str, ...],
    force: bool,
    resume: bool,
    jobs: int,
) -> Report:
    """Recover a surface from scattered fields.

    DATA is a table or workbook; a radar's DZT, DT1, RD3, RD7 or SEG-Y file; an MFMC, MATLAB, NumPy,
    gprMax or roughinv file; or a list of Touchstone files.
    Several are joined into one survey.
    """
    with _workers(jobs, output, force or resume) as pool:
        from roughinv import load_case, read_data
        from roughinv.cli.progress import showing_progress
        from roughinv.cli.summaries import result_report
        from roughinv.io.output import check_output
        from roughinv.io.store.opening import HDF5_SUFFIXES
        from roughinv.study.driver import invert_to_file

        case = load_case(case_path, overrides)
        inputs = case_path, *case_inputs(case), *data_paths
        check_name(output, HDF5_SUFFIXES, *inputs)
        if not resume:
            check_output(output, force)
        data = read_data(*data_paths, case=case)
        with showing_progress() as progress:
            runs = invert_to_file(case, data, output, force, resume, pool, progress)
    return result_report(output, runs)


@click.command()
@case_argument
@_result_output
@_solving_options
def run(
    case_path: Path, output: Path, overrides: tuple[str, ...], force: bool, resume: bool, jobs: int
) -> Report:
    """Simulate a case and invert it.

    With a [study] table, it does so for every realization and variation.
    """
    with _workers(jobs, output, force or resume) as pool:
        from roughinv import load_case
        from roughinv.cli.progress import showing_progress
        from roughinv.cli.summaries import result_report
        from roughinv.io.store.opening import HDF5_SUFFIXES
        from roughinv.study.driver import run_to_file

        case = load_case(case_path, overrides)
        check_name(output, HDF5_SUFFIXES, case_path, *case_inputs(case))
        with showing_progress() as progress:
            runs = run_to_file(case, output, force, resume, pool, progress)
    return result_report(output, runs)
