"""The empty layout of a file, and one run's slice of it as plain arrays.

Under the mpio driver every rank calls ``create_layout`` with the same arguments. ``put_runs``
changes no metadata, so each rank then calls it alone. That is why shapes are fixed, nothing
is compressed, and no string has a variable length.
"""

import json
import math
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import h5py
import numpy as np

from roughinv.io.store import schema
from roughinv.io.store.areal_schema import ALL_COUNTS, AREAL_AXES, AREAL_BY_PATH, AREAL_VERSION
from roughinv.io.store.sizes import Sizes
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.memory import require_memory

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
    """Create every dataset, with no run written yet.

    A caller that will put every run can spare ``prefill``, in which one rank writes the whole
    file once over.
    """
    # A release that knows only profiles must refuse a surface with a width.
    file.attrs["format_version"] = np.int32(
        AREAL_VERSION if sizes.z_span else schema.PROFILE_VERSION
    )
    axes = AREAL_AXES if sizes.z_span else schema.AXES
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
    lengths = {"variation": len(variations), "realization": realizations, **sizes.counts}
    if kind == "result":
        # Even if every run that has layers failed.
        lengths["layer"] = max(lengths["layer"], *(len(one.layers) for one in variations))

    def is_held(variable: schema.Variable) -> bool:
        is_of_kind = kind == "result" or variable.in_data
        return is_of_kind and (not variable.only_with or lengths[variable.only_with] > 0)

    places: dict[str, Any] = {"x": sizes.x, "z": sizes.z}
    scales = {}
    for axis in filter(is_held, axes):
        first = 1 if axis.name == "layer" else 0
        if (values := places.get(axis.name)) is None:
            # netCDF readers take an axis of length 0 for an unlimited one.
            values = first + np.arange(max(1, lengths[axis.name]))
        scales[axis.name] = scale = _create(file, axis, values.shape)
        scale[...] = values
        scale.make_scale(axis.name)
    cases = np.array([_case_json(variation) for variation in variations], dtype="S")
    widths = {**sizes.counts, schema.CASE.path: cases.itemsize}
    for variable in filter(is_held, _variables(file).values()):
        shape = tuple(len(scales[axis]) for axis in variable.dims)
        dataset = _create(file, variable, shape, widths.get(variable.path, 0), prefill)
        for dimension, axis_name in zip(dataset.dims, variable.dims, strict=True):
            dimension.attach_scale(scales[axis_name])
    file[schema.CASE.path][...] = cases


def holds_areas(file: h5py.File) -> bool:
    """Whether its surfaces are y = s(x, z)."""
    return bool(file.attrs["format_version"] == AREAL_VERSION)


def _variables(file: h5py.File) -> Mapping[str, schema.Variable]:
    return AREAL_BY_PATH if holds_areas(file) else schema.BY_PATH


def put_run(file: h5py.File, index: tuple[int, int], values: Mapping[str, Any]) -> None:
    put_runs(file, index, [values])


def put_runs(file: h5py.File, first: tuple[int, int], runs: Sequence[Mapping[str, Any]]) -> None:
    """Write consecutive realizations, each at the start of its padded axes.

    Every variable takes one contiguous write, padding and all.
    """
    variation, realization = first
    # The status goes last, so that runs that are cut short still read as not run.
    for variable in sorted(_variables(file).values(), key=lambda one: one is schema.STATUS):
        if variable is schema.CASE or (dataset := file.get(path := variable.path)) is None:
            continue
        block = np.full((len(runs), *dataset.shape[2:]), dataset.fillvalue, dataset.dtype)
        for number, run in enumerate(runs):
            array = np.asarray(run.get(path, ()))
            if not array.size:
                continue
            if block.dtype.kind == "S":
                array = _encode(array.tolist(), block.dtype)
            if any(need > room for need, room in zip(array.shape, block.shape[1:], strict=True)):
                raise ValueError(
                    f"{path} has shape {array.shape}, beyond the layout {dataset.shape}"
                )
            block[number, ...][tuple(slice(length) for length in array.shape)] = array
        dataset[variation, realization : realization + len(runs)] = block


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


def _create(
    file: h5py.File,
    variable: schema.Variable,
    shape: tuple[int, ...],
    text_width: int = 0,
    prefill: bool = True,
) -> h5py.Dataset:
    dtype = np.dtype(variable.dtype)
    if dtype.kind == "S":
        dtype = np.dtype(f"S{max(dtype.itemsize, text_width)}")
    fill = {"f": np.nan, "c": complex(np.nan, np.nan), "i": variable.fill}.get(dtype.kind)
    dataset = file.create_dataset(
        variable.path, shape, dtype, fillvalue=fill, fill_time="ifset" if prefill else "never"
    )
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
        node.attrs[name] = np.bytes_(text)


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
