"""The named arrays of a MATLAB or NumPy file. Nothing is ever unpickled."""

import math
import os
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat

from roughinv.io.paths import AnyPath, check_input_size, open_input
from roughinv.io.store.opening import unpacked_size
from roughinv.model.errors import InputError

Arrays = dict[str, NDArray[Any]]
_Found = Iterator[tuple[str, Any]]

_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")
_MAX_STRUCT_DEPTH = 8
_SAVE_AGAIN = {
    "MATLAB": "save(name, '-v7') or '-v7.3'",
    "NumPy": "numpy.savez, giving each array its name",
}


def is_array_file(path: AnyPath) -> bool:
    """Whether a file is MATLAB's or a .npz, or is named as if it were."""
    return _maker(path) is not None


def read_arrays(path: AnyPath) -> Arrays:
    """Every array of numbers, as float64 or complex128 in the shape that its maker shows.

    The members of a struct or a record are named like ``scan.frequency``. Text, cells, objects
    and empty arrays are left out.
    """
    maker = _maker(path) or "MATLAB"
    with open_input(path) as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            found = _numpy(path, stream) if maker == "NumPy" else _matlab(path, stream)
            arrays = dict(pair for name, value in found for pair in _numbers(name, value))
        except InputError:
            raise
        except MemoryError:
            raise InputError(f"{path}: the arrays do not fit in memory. Save fewer.") from None
        # What the libraries raise for a damaged file depends on where the damage is.
        except Exception as error:
            raise InputError(
                f"{path}: this is not a {maker} file of named arrays, or it is damaged. Copy it "
                f"again, or save it with {_SAVE_AGAIN[maker]}."
            ) from error
    if not arrays:
        raise InputError(
            f"{path}: the file holds no arrays of numbers. Tables, cells, dictionaries and other "
            "objects are not read: save each quantity as a plain array under its own name."
        )
    return arrays


def _maker(path: AnyPath) -> str | None:
    with open_input(path) as stream:
        start = stream.read(128)
        if start.startswith(b"MATLAB") and start.endswith((b"IM", b"MI")):
            return "MATLAB"
    # A zip archive starts with its first member's header, which ends in the member's name.
    if start.startswith(b"\x93NUMPY") or (start.startswith(b"PK") and b".npy" in start):
        return "NumPy"
    return {".mat": "MATLAB", ".npz": "NumPy"}.get(Path(path).suffix.lower())


def _numpy(path: AnyPath, stream: BinaryIO) -> _Found:
    with zipfile.ZipFile(stream) as archive:
        check_input_size(path, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    try:
                        yield name[:-4], np.lib.format.read_array(member, allow_pickle=False)
                    except ValueError as error:
                        if "allow_pickle" not in str(error):
                            raise


def _matlab(path: AnyPath, stream: BinaryIO) -> _Found:
    # The header ends in the version, 0x0200 for the HDF5 form, and a mark of the byte order.
    is_hdf5 = stream.read(128)[124:] in (b"\x00\x02IM", b"\x02\x00MI")
    stream.seek(0)
    if is_hdf5:
        with h5py.File(stream, "r") as file:
            check_input_size(path, unpacked_size(file))
            yield from _hdf5_members(file, "")
    else:
        shapes = [shape for _, shape, _ in whosmat(stream)]  # type: ignore[arg-type]
        declared = 8 * sum(math.prod(map(int, shape)) for shape in shapes)
        check_input_size(path, max(declared, os.fstat(stream.fileno()).st_size))
        variables = loadmat(stream)  # type: ignore[arg-type]
        yield from ((name, value) for name, value in variables.items() if name[:2] != "__")


def _hdf5_members(group: h5py.Group, prefix: str) -> _Found:
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(item, h5py.Group):
            if kind == "struct" and prefix.count(".") < _MAX_STRUCT_DEPTH:
                yield from _hdf5_members(item, f"{prefix}{name}.")
        # Text and objects are stored as integers, and an empty array as its shape.
        elif kind.startswith(_MATLAB_NUMBERS) and not item.attrs.get("MATLAB_empty", 0):
            value = np.asarray(item[()])
            if value.dtype.names == ("real", "imag"):
                value = value["real"] + 1j * value["imag"]
            # MATLAB's first axis varies fastest, so HDF5 lists it last.
            yield prefix + name, value.T


def _numbers(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if type(value) is not np.ndarray or not value.size:
        return
    if value.dtype.kind in "biufc":
        yield name, value.astype(np.complex128 if value.dtype.kind == "c" else np.float64)
    for field in value.dtype.names or ():
        member = value[field]
        # SciPy gives a struct as one record of objects.
        held = member.item() if member.dtype == object and member.size == 1 else member
        yield from _numbers(f"{name}.{field}", held)
