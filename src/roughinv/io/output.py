"""Output files, which appear whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from roughinv.io.paths import AnyPath
from roughinv.model.errors import InputError


def check_output(path: AnyPath, overwrite: bool) -> None:
    """Refuse now, before any work is done, an output that could not be written."""
    with explained(path):
        _create_in(_target(path, overwrite).parent).unlink()


def require_space(path: AnyPath, needed: int) -> None:
    if shutil.disk_usage(Path(os.path.realpath(path)).parent).free < needed:
        raise InputError(
            f"{path}: the disk is full: the result needs at least {needed / 1e6:,.1f} MB. Free "
            "some space."
        )


@contextmanager
def atomic_output(path: AnyPath, overwrite: bool, folder: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes ``path`` if all goes well.

    It is beside the target, or in ``folder`` on the same file system.
    """
    with explained(path):
        target = _target(path, overwrite)
        temporary = _create_in(folder or target.parent, Path(path).suffix)
        try:
            yield temporary
            with temporary.open("rb+") as stream:
                os.fsync(stream.fileno())
            # Another program may have made the file in the meantime.
            _target(path, overwrite)
            with suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
            sync_folder(target.parent)
        finally:
            temporary.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a new name in the folder survive a power cut, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def supports_locks(folder: Path) -> bool | None:
    """Whether files there take both HDF5's and MPI-IO's kind of lock. None if it cannot tell."""
    try:
        import fcntl

        probe = _create_in(folder)
    except (ImportError, OSError):
        return None
    try:
        for lock in fcntl.flock, fcntl.lockf:
            with probe.open("wb") as stream:
                lock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    finally:
        probe.unlink()
    return True


def _target(path: AnyPath, overwrite: bool) -> Path:
    """The file to replace: the one that a link points to, so that the link survives."""
    given = Path(path)
    if given.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path}: this is a folder. Give the name of a file to write.")
    if given.exists() and not given.is_file():
        raise InputError(f"{path}: this is a device or a pipe. Give the name of a file to write.")
    if given.exists() and not overwrite:
        raise InputError(
            f"{path}: the file exists and was kept. Choose another name, or replace it with "
            "--force (overwrite=True in Python)."
        )
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise InputError(f"{path}: there is no folder {target.parent}. Create it first.")
    return target


def _create_in(folder: Path, suffix: str = "") -> Path:
    # Not tempfile, whose files only their owner may read.
    temporary = folder / f".roughinv-{secrets.token_hex(6)}{suffix}"
    temporary.touch(exist_ok=False)
    return temporary


@contextmanager
def explained(path: AnyPath) -> Iterator[None]:
    """Turn a failed write into a message."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            problem = "the disk is full. Free some space, or write"
        else:
            problem = f"cannot be written ({error.strerror or error}). Write"
        raise InputError(f"{path}: {problem} to another place.") from error
