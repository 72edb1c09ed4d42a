"""File names as callers give them, and opening a file to read it."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from roughinv.model.errors import InputError

AnyPath = str | PathLike[str]


@contextmanager
def open_input(path: AnyPath) -> Iterator[BinaryIO]:
    """Open a file for reading, with the system's refusals as bad input."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name. Check its backslashes.")
    try:
        with Path(path).open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None
