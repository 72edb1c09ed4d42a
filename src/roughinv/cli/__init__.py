"""The ``roughinv`` command.

Commands import what they need when they run, so that ``--help`` loads nothing but click.
"""

import io
import sys
from collections.abc import Sequence

import click

from roughinv.cli.commands.catalogue import example
from roughinv.cli.commands.doctor import doctor
from roughinv.cli.commands.inspection import export, info, plot
from roughinv.cli.commands.quick_look import migrate
from roughinv.cli.commands.solve import invert, run, simulate
from roughinv.cli.failures import BAD_INPUT, OTHER_FAILURE, explain
from roughinv.cli.interrupts import prompt_interrupts
from roughinv.model.errors import InputError
from roughinv.study.pools.cores import core_share, loading_blas
from roughinv.study.pools.launcher import Launch, abort, detect_launch, join_world
from roughinv.study.pools.loading import load_solvers


@click.group(
    commands=[simulate, invert, run, migrate, export, plot, info, example, doctor],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="roughinv", message="%(prog)s %(version)s")
@click.pass_context
def program(context: click.Context) -> None:
    """Recover a rough interface from waves scattered at many frequencies.

    To start: roughinv example fem-te

    Exit status: 0 done; 2 bad input; 3 the result was written but does not fit the data;
    1 anything else.
    """
    if isinstance(context.obj, InputError) and context.invoked_subcommand != "doctor":
        raise context.obj


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Under MPI, rank 0 runs it and the rest work."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file name that the terminal cannot encode must not fail a finished job.
        sys.stdout.reconfigure(errors="backslashreplace")
    launch = detect_launch()
    try:
        with prompt_interrupts():
            return _on_ranks(arguments, launch) if launch else _command(arguments, None)
    except (Exception, KeyboardInterrupt) as error:
        click.echo(explain(error), err=True)
        return BAD_INPUT if isinstance(error, InputError) else OTHER_FAILURE


def _on_ranks(arguments: Sequence[str] | None, launch: Launch) -> int:
    try:
        world = join_world(launch)
    except InputError as error:
        # The others end well, or the launcher could kill the speaker before it speaks.
        return _command(arguments, error) if launch.speaks else 0
    if world is None:
        return _command(arguments, None)
    try:
        with loading_blas(core_share(world)):
            load_solvers()
        from roughinv.study.pools.mpi import lead
    except BaseException as error:
        abort(world, error, explain(error))
    outcome = lead(world, lambda pool: _command(arguments, pool), explain)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome or 0


def _command(arguments: Sequence[str] | None, ranks: object) -> int:
    """``ranks`` is their pool, the error that kept them from forming one, or None."""
    try:
        return int(program.main(arguments, "roughinv", standalone_mode=False, obj=ranks) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.UsageError as error:
        click.echo(explain(error), err=True)
    except click.Abort as stop:
        raise stop.__cause__ or KeyboardInterrupt() from None
    return BAD_INPUT
