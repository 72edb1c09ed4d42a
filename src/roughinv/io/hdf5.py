"""Whole HDF5 files: results, and the data of a simulation."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py

from roughinv.io.hdf5_file import create_file, open_file, text_attribute
from roughinv.io.hdf5_layout import create_layout
from roughinv.io.hdf5_runs import read_measurements, read_run, write_measurements, write_run
from roughinv.io.hdf5_schema import CASE, RUN_AXES, STATUS
from roughinv.io.hdf5_sizes import data_sizes, largest, run_sizes
from roughinv.io.paths import AnyPath
from roughinv.model.case import Case
from roughinv.model.case_keys import parse_case
from roughinv.model.errors import InputError
from roughinv.model.measurements import Measurements
from roughinv.model.reconstruction import Reconstruction


@dataclass(frozen=True)
class StoredResult:
    """A result file. It is not held open: each run is read when it is asked for."""

    path: Path
    case: Case = field(repr=False)
    shape: tuple[int, int]
    """The numbers of variations and of realizations."""

    def run(self, variation: int = 0, realization: int = 0) -> Reconstruction:
        for axis, number, count in zip(RUN_AXES, (variation, realization), self.shape, strict=True):
            if not 0 <= number < count:
                raise InputError(
                    f"{self.path}: there is no {axis} {number}. Choose from 0 to {count - 1}."
                )
        with open_file(self.path) as file:
            if file[STATUS.path][variation, realization] == STATUS.fill:
                raise InputError(
                    f"{self.path}: variation {variation}, realization {realization} was not run."
                )
            case = _parse_stored(file[CASE.path][variation], self.path)
            return read_run(file, variation, realization, case)


def write_result(
    path: AnyPath, case: Case, runs: Sequence[Sequence[Reconstruction]], overwrite: bool = False
) -> None:
    """Write runs indexed [variation][realization]. The runs of a variation share one case."""
    variations = [row[0].case if row else case for row in runs]
    if not any(runs) or any(run.case != row[0].case for row in runs for run in row):
        raise ValueError("a result needs at least one run, and one case for each variation")
    sizes = largest(run_sizes(run) for row in runs for run in row)
    with create_file(path, overwrite) as file:
        create_layout(file, sizes, "result", case, variations, max(map(len, runs)))
        for variation, row in enumerate(runs):
            for realization, run in enumerate(row):
                write_run(file, variation, realization, run)


def read_result(path: AnyPath) -> StoredResult:
    with open_file(path) as file:
        if text_attribute(file, "kind") != "result":
            raise InputError(
                f"{path}: the file holds data, not a result. Run roughinv invert on it first."
            )
        return StoredResult(Path(path).absolute(), stored_case(file, path), stored_shape(file))


def write_hdf5_data(path: AnyPath, data: Measurements, case: Case, overwrite: bool) -> None:
    with create_file(path, overwrite) as file:
        create_layout(file, data_sizes(data, case), "data", case, [case], 1)
        write_measurements(file, 0, 0, data, case)


def read_hdf5_data(path: AnyPath, case: Case | None = None) -> Measurements:
    """The measurements of a data file, or of a result that holds one run."""
    with open_file(path) as file:
        variations, realizations = stored_shape(file)
        if variations * realizations != 1:
            raise InputError(
                f"{path}: the file holds a study of {variations * realizations} runs, each with "
                "its own data. Give a file that holds one."
            )
        polarization = _parse_stored(file[CASE.path][0], path).polarization
        if case and case.polarization != polarization:
            raise InputError(
                f"{path}: the data are {polarization}, and the case is {case.polarization}. "
                f'Set polarization = "{polarization}".'
            )
        try:
            return read_measurements(file, 0, 0)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def stored_case(file: h5py.File, path: AnyPath) -> Case:
    return _parse_stored(file.attrs["case"], path)


def stored_shape(file: h5py.File) -> tuple[int, int]:
    variations, realizations = (len(file[axis]) for axis in RUN_AXES)
    return variations, realizations


def _parse_stored(text: bytes, path: AnyPath) -> Case:
    def locate(key: str) -> str:
        return f"{path}: its case may be from a newer roughinv"

    return parse_case(json.loads(text), str(path), locate)
