"""The ``roughinv`` command.

Commands import what they need when they run, so that ``--help`` loads nothing but click.
"""

import io
import sys
from collections.abc import Sequence

import click

from roughinv.cli.example import example
from roughinv.cli.results import export, info, plot
from roughinv.cli.solve import invert, run, simulate
from roughinv.model.errors import InputError

_OTHER_FAILURE, _BAD_INPUT = 1, 2


@click.group(
    commands=[simulate, invert, run, export, plot, info, example],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="roughinv", message="%(prog)s %(version)s")
def program() -> None:
    """Recover a rough interface from waves scattered at many frequencies.

    To start: roughinv example fem-te

    Exit status: 0 done; 2 bad input; 3 the result was written but does not fit the data;
    1 anything else.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file name that the terminal cannot encode must not fail a finished job.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(program.main(arguments, "roughinv", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return _BAD_INPUT
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "roughinv"
        return _fail(f"{error.format_message()} See '{command} --help'.", _BAD_INPUT)
    except InputError as error:
        return _fail(str(error), _BAD_INPUT)
    except (click.Abort, KeyboardInterrupt):
        return _fail("Interrupted.", _OTHER_FAILURE)
    except MemoryError:
        return _fail("Out of memory. Shorten the span or lower the frequencies.", _OTHER_FAILURE)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return _fail(f"{type(error).__name__}: {error}", _OTHER_FAILURE)


def _fail(message: str, status: int) -> int:
    click.echo(f"Error: {message}", err=True)
    return status
