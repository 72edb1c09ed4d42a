"""Opening and creating HDF5 files, and refusing those that cannot be read."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import h5py

from roughinv.io.output import atomic_output
from roughinv.io.paths import AnyPath, open_input
from roughinv.io.store.schema import FORMAT_NAME, FORMAT_VERSION
from roughinv.model.errors import InputError

HDF5_SUFFIXES = (".h5", ".hdf5")
# The 1.8 file format is the oldest to take attributes over 64 KiB, as a long range needs.
LIBRARY_VERSIONS = ("v108", "v108")
# What h5py raises for a damaged file depends on where the damage is.
_DAMAGE = (OSError, RuntimeError, LookupError, ValueError, TypeError, OverflowError)


def is_hdf5(path: AnyPath) -> bool:
    """Whether a file is HDF5, or is named as if it were."""
    try:
        return Path(path).suffix.lower() in HDF5_SUFFIXES or bool(h5py.is_hdf5(path))
    except _DAMAGE:
        return False


@contextmanager
def create_file(path: AnyPath, overwrite: bool) -> Iterator[h5py.File]:
    """A new file that appears whole or not at all."""
    with atomic_output(path, overwrite) as temporary, streamed_file(temporary) as file:
        yield file


class _PatientFile(io.FileIO):
    """Holds back a failed write's error: HDF5 cannot close a file cleanly after seeing one."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        left = whole = memoryview(data).cast("B")
        try:
            while left and not self.error:
                left = left[super().write(left) :]
        except OSError as error:
            self.error = error
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


@contextmanager
def streamed_file(path: Path, mode: Literal["w", "r+"] = "w") -> Iterator[h5py.File]:
    """Write through a Python stream, for which HDF5 takes no lock."""
    with _PatientFile(path, "w+" if mode == "w" else mode) as stream:
        try:
            with h5py.File(stream, mode, libver=LIBRARY_VERSIONS) as file:
                yield file
        finally:
            if stream.error:
                raise stream.error


@contextmanager
def open_file(path: AnyPath) -> Iterator[h5py.File]:
    """Open one of this package's files."""
    with open_any_file(path) as file:
        _check_format(path, file)
        yield file


@contextmanager
def open_any_file(path: AnyPath) -> Iterator[h5py.File]:
    """Open an HDF5 file. Damage found while reading it is bad input too."""
    # Given a stream, HDF5 takes no lock, which some cluster file systems lack.
    with open_input(path) as stream:
        try:
            with h5py.File(stream, "r") as file:
                yield file
        except InputError:
            raise
        except _DAMAGE as error:
            if "signature not found" in str(error):
                raise InputError(f"{path}: this is not an HDF5 file. Check the name.") from None
            raise InputError(
                f"{path}: the HDF5 file is truncated or damaged. Copy it again, or repeat the run "
                "that wrote it."
            ) from error


def unpacked_size(group: h5py.Group) -> int:
    """The bytes of every dataset below a group, however little the file spends on them."""
    items: list[h5py.HLObject] = []
    group.visititems(lambda _, item: items.append(item))
    return sum(item.nbytes for item in items if isinstance(item, h5py.Dataset) and item.shape)


def text_attribute(file: h5py.File, name: str) -> str:
    value = file.attrs.get(name, "")
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _check_format(path: AnyPath, file: h5py.File) -> None:
    if text_attribute(file, "format") != FORMAT_NAME:
        raise InputError(
            f"{path}: this HDF5 file was not written by roughinv or gprMax, so its layout is "
            "unknown. Save its fields as a CSV table."
        )
    if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
        raise InputError(
            f"{path}: the file has format version {version}, from roughinv "
            f"{text_attribute(file, 'package_version')}, and this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade roughinv."
        )
