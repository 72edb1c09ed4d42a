"""The empty layout of a file, and one run's slice of it as plain arrays.

Under the mpio driver every rank calls ``create_layout`` with the same arguments. ``put_runs``
changes no metadata, so each rank then calls it alone. That is why shapes are fixed, nothing
is compressed, and no string has a variable length.

A file has a hundred small datasets, so the writers use h5py's low-level calls, at half the cost.
"""

import json
import math
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from itertools import groupby
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from roughinv.io.store import schema
from roughinv.io.store.areal_schema import ALL_COUNTS, AREAL_AXES, AREAL_BY_PATH, AREAL_VERSION
from roughinv.io.store.sizes import Sizes
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.memory import require_memory

IN_PLACE: Any = object()
"""Stands for a run's value that the file has already."""
_ELLIPSIS = "..."


def create_layout(
    file: h5py.File,
    sizes: Sizes,
    kind: schema.Kind,
    case: Case,
    variations: Sequence[Case],
    realizations: int,
    prefill: bool = True,
) -> None:
    """Create every dataset that the file lacks, with no run written yet.

    A caller that will put every run can spare ``prefill``, in which one rank writes the whole
    file once over.
    """
    # A release that knows only profiles must refuse a surface with a width.
    file.attrs["format_version"] = np.int32(
        AREAL_VERSION if sizes.z_span else schema.PROFILE_VERSION
    )
    axes = AREAL_AXES if sizes.z_span else schema.AXES
    present: set[str] = set()
    file.visit(present.add)
    _label(
        file,
        format=schema.FORMAT_NAME,
        kind=kind,
        package_version=version("roughinv"),
        time_convention=schema.TIME_CONVENTION,
        case=_case_json(case),
    )
    # netCDF-C leaves out variables of a compound type that has no name in the file.
    file["complex"] = np.dtype("c16")
    shapes = dataset_shapes(sizes, kind, variations, realizations)
    places: dict[str, Any] = {"x": sizes.x, "z": sizes.z}
    scales = {}
    for axis in (axis for axis in axes if axis.path in shapes):
        if (values := places.get(axis.name)) is None:
            values = (1 if axis.name == "layer" else 0) + np.arange(*shapes[axis.path])
        scales[axis.name] = scale = create_dataset(file, axis, values.shape)
        scale[...] = values
        scale.make_scale(axis.name)
    cases = np.array([_case_json(variation) for variation in variations], dtype="S")
    widths = {**sizes.counts, schema.CASE.path: cases.itemsize}
    for path, variable in _variables(file).items():
        if path not in shapes:
            continue
        if path in present:
            dataset = file[path]
        else:
            dataset = create_dataset(file, variable, shapes[path], widths.get(path, 0), prefill)
        for number, axis_name in enumerate(variable.dims):
            h5py.h5ds.attach_scale(dataset.id, scales[axis_name].id, number)
    file[schema.CASE.path][...] = cases


def dataset_shapes(
    sizes: Sizes, kind: schema.Kind, variations: Sequence[Case], realizations: int
) -> dict[str, tuple[int, ...]]:
    """Of every axis and variable that the file holds, by path."""
    lengths = {"variation": len(variations), "realization": realizations, **sizes.counts}
    lengths |= {"x": len(sizes.x), "z": 0 if sizes.z is None else len(sizes.z)}
    if kind == "result":
        # Even if every run that has layers failed.
        lengths["layer"] = max(lengths["layer"], *(len(one.layers) for one in variations))
    axes = AREAL_AXES if sizes.z_span else schema.AXES
    return {
        # netCDF readers take an axis of length 0 for an unlimited one.
        variable.path: tuple(max(1, lengths[axis]) for axis in variable.dims)
        for variable in (*axes, *variables_of(bool(sizes.z_span)).values())
        if kind == "result" or variable.in_data
        if not variable.only_with or lengths[variable.only_with] > 0
    }


def holds_areas(file: h5py.File) -> bool:
    """Whether its surfaces are y = s(x, z)."""
    return bool(file.attrs["format_version"] == AREAL_VERSION)


def variables_of(areas: bool) -> Mapping[str, schema.Variable]:
    return AREAL_BY_PATH if areas else schema.BY_PATH


def _variables(file: h5py.File) -> Mapping[str, schema.Variable]:
    return variables_of(holds_areas(file))


def put_run(file: h5py.File, index: tuple[int, int], values: Mapping[str, Any]) -> None:
    put_runs(file, index, [values])


def put_runs(file: h5py.File, first: tuple[int, int], runs: Sequence[Mapping[str, Any]]) -> None:
    """Write consecutive realizations, each at the start of its padded axes.

    Every variable takes one contiguous write, padding and all, unless some runs have it
    ``IN_PLACE``.
    """
    variation, realization = first
    # The status goes last, so that runs that are cut short still read as not run.
    for variable in sorted(_variables(file).values(), key=lambda one: one is schema.STATUS):
        name, stop = variable.path, realization
        if variable is schema.CASE or (dataset := _opened(file, name)) is None:
            continue
        column = [run.get(name, ()) for run in runs]
        for is_there, group in groupby(column, lambda value: value is IN_PLACE):
            values = list(group)
            start, stop = stop, stop + len(values)
            if not is_there:
                block = _block(variable, dataset.shape, dataset.dtype, values)[np.newaxis]
                place, corner = dataset.get_space(), (variation, start, *[0] * (block.ndim - 2))
                place.select_hyperslab(corner, block.shape)
                dataset.write(h5py.h5s.create_simple(block.shape), place, block)


def _opened(file: h5py.File, path: str) -> h5py.h5d.DatasetID | None:
    try:
        return h5py.h5d.open(file.id, path.encode())
    except KeyError:
        return None


def _block(
    variable: schema.Variable, shape: tuple[int, ...], dtype: np.dtype[Any], values: Sequence[Any]
) -> NDArray[Any]:
    arrays, room = list(map(np.asarray, values)), shape[2:]
    if dtype.kind == "S":
        arrays = [_encode(array.tolist(), dtype) if array.size else array for array in arrays]
    if all(array.shape == room for array in arrays):
        return np.array(arrays, dtype)
    for array in arrays:
        if array.size and not fits(array, room):
            raise ValueError(f"{variable.path} has shape {array.shape}, beyond the layout {shape}")
    return padded(arrays, room, dtype, b"" if dtype.kind == "S" else fill_value(variable))


def fits(array: NDArray[Any], room: Sequence[int]) -> bool:
    return all(need <= length for need, length in zip(array.shape, room, strict=True))


def padded(
    arrays: Sequence[NDArray[Any]], room: Sequence[int], dtype: np.dtype[Any], fill: Any
) -> NDArray[Any]:
    """The arrays, stacked, each at the start of axes as long as ``room``."""
    block = np.full((len(arrays), *room), fill, dtype)
    for number, array in enumerate(arrays):
        if array.size:
            block[number, ...][tuple(map(slice, array.shape))] = array
    return block


def get_run(file: h5py.File, index: tuple[int, int], path: str) -> Any:
    """One variable of a run, without its padding."""
    extents = [
        slice(int(file[ALL_COUNTS[axis]][index]) if axis in ALL_COUNTS else None)
        for axis in _variables(file)[path].dims[2:]
    ]
    dataset = file[path]
    count = math.prod(len(range(n)[e]) for n, e in zip(dataset.shape[2:], extents, strict=True))
    mend = "Open the file on a larger machine."
    problem = f"a run's {path} must be read whole"
    require_memory(count * dataset.dtype.itemsize, problem, mend, alone=True)
    return (dataset.asstr("utf-8") if dataset.dtype.kind == "S" else dataset)[(*index, *extents)]


def fill_value(variable: schema.Variable) -> Any:
    """What stands where nothing was written. None for text."""
    fills = {"f": np.nan, "c": complex(np.nan, np.nan), "i": variable.fill}
    return fills.get(np.dtype(variable.dtype).kind)


def create_dataset(
    file: h5py.File,
    variable: schema.Variable,
    shape: tuple[int, ...],
    text_width: int = 0,
    prefill: bool = True,
) -> h5py.Dataset:
    dtype = np.dtype(variable.dtype)
    if dtype.kind == "S":
        dtype = np.dtype(f"S{max(dtype.itemsize, text_width)}")
    fill, when = fill_value(variable), "ifset" if prefill else "never"
    dataset = file.create_dataset(variable.path, shape, dtype, fillvalue=fill, fill_time=when)
    _label(dataset, long_name=variable.description)
    if variable.units:
        _label(dataset, units=variable.units)
    else:
        # With this, xarray shows h5netcdf's bytes as text. netCDF4 gives text already, and xarray
        # fails to decode it twice. So the attribute has an array type, which netCDF-C passes over.
        dataset.attrs.create("_Encoding", np.array([b"utf-8"]), dtype=np.dtype(("S5", (1,))))
    return dataset


def _label(node: h5py.HLObject, **attributes: str) -> None:
    for name, text in attributes.items():
        value = np.array(text, "S")
        form = h5py.h5t.py_create(value.dtype), h5py.h5s.create(h5py.h5s.SCALAR)
        h5py.h5a.create(node.id, name.encode(), *form).write(value)


def case_tables(case: Case) -> dict[str, Any]:
    """With defaults filled in. A profile's case says nothing of z, where that is 0."""
    tables = case.model_dump(exclude_none=True)
    if not is_areal(case.surface):
        undersides = [layer.get("surface", {}) for layer in tables["layers"]]
        for table in (
            tables["surface"],
            tables.get("receivers", {}),
            *undersides,
            *tables["sources"],
        ):
            for key in "z", "center_z":
                if not np.any(table.get(key, 1)):
                    del table[key]
    return tables


def _case_json(case: Case) -> str:
    # Without layers the text is what earlier releases can read.
    tables = {key: table for key, table in case_tables(case).items() if table or key != "layers"}
    return json.dumps(tables, default=str, separators=(",", ":"))


def _encode(texts: str | Sequence[str], dtype: np.dtype[Any]) -> np.ndarray[Any, Any]:
    """UTF-8 that fits the width, cut between characters."""

    def fitted(text: str) -> bytes:
        raw = text.encode("utf-8", "replace")
        if len(raw) <= dtype.itemsize:
            return raw
        return (
            raw[: dtype.itemsize - len(_ELLIPSIS)].decode("utf-8", "ignore") + _ELLIPSIS
        ).encode()

    return np.array(fitted(texts) if isinstance(texts, str) else list(map(fitted, texts)), dtype)
