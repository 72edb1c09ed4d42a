"""One message, and an exit status, for each way that a command can fail."""

import sys
import traceback

import click

from roughinv.model.errors import InputError

OTHER_FAILURE, BAD_INPUT = 1, 2


def explain(error: BaseException) -> str:
    # A note of several lines is a worker's traceback.
    notes = [note for note in getattr(error, "__notes__", ()) if "\n" not in note]
    return "\n".join([f"Error: {_cause(error)}", *notes])


def _cause(error: BaseException) -> str:
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "roughinv"
        return f"{error.format_message()} See '{command} --help'."
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted."
    if isinstance(error, MemoryError):
        return "Out of memory. Shorten the span or lower the frequencies."
    if sys.flags.dev_mode:
        return "".join(traceback.format_exception(error))
    return f"{type(error).__name__}: {error}"
