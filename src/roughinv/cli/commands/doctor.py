"""The command that says how this installation will run."""

import warnings

import click

from roughinv.cli.report import Report, reporting
from roughinv.model.errors import InputError


@click.command()
@reporting
def doctor() -> Report:
    """Show versions, BLAS, the vector path, MPI and parallel HDF5.

    Under mpirun it also shows the ranks, and the threads that each is given.
    """
    from roughinv.study.installation import diagnose

    ranks = click.get_current_context().obj
    if isinstance(ranks, InputError):
        warnings.warn(str(ranks), stacklevel=1)
        ranks = None
    return Report(diagnose(ranks))
