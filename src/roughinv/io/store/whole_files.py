"""Whole HDF5 files: results, and the data of a simulation."""

import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import h5py
import numpy as np

from roughinv.io.paths import AnyPath
from roughinv.io.store.layer_variables import read_underside_errors
from roughinv.io.store.layout import create_layout, put_run
from roughinv.io.store.opening import create_file, open_file, text_attribute
from roughinv.io.store.schema import CASE, RUN_AXES, STATUS
from roughinv.io.store.sizes import data_sizes, largest, run_sizes
from roughinv.io.store.variables import measurement_values, read_measurements, read_run, run_values
from roughinv.model.case.antennas import sides
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.coverage import covering_case
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_z
from roughinv.model.editing.keys import parse_case
from roughinv.model.editing.variations import variations
from roughinv.model.errors import InputError
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.model.results.runs import Outcome, Runs, Scores

_SCORES = (
    "status",
    "error",
    "misfit",
    "seconds",
    "profile/stages/frequency",
    "profile/stages/error",
)


@dataclass(frozen=True)
class StoredResult:
    """A result file. It is not held open: each run is read when it is asked for."""

    path: Path
    case: Case = field(repr=False)
    shape: tuple[int, int]
    """The numbers of variations and of realizations."""

    def run(self, variation: int, realization: int) -> Outcome:
        with open_file(self.path) as file:
            if file[STATUS.path][variation, realization] == STATUS.fill:
                raise InputError(
                    f"{self.path}: variation {variation}, realization {realization} was not run."
                )
            case = _parse_stored(file[CASE.path][variation], self.path)
            return read_run(file, variation, realization, case)

    def scores(self, variation: int) -> Scores:
        with open_file(self.path) as file:
            scores = Scores(*(file[path][variation] for path in _SCORES))
            return replace(scores, underside_errors=read_underside_errors(file, variation))


def write_result(path: AnyPath, runs: Runs, overwrite: bool = False) -> None:
    """Write a grid of runs, holding one at a time."""
    grid = list(np.ndindex(runs.shape))
    cases = [variation.case for variation in variations(runs.case)]
    if runs.shape == (1, 1) and isinstance(lone := runs.run(0, 0), Reconstruction):
        cases = [lone.case]
    sizes = largest(run_sizes(runs.run(v, r), cases[v], len(grid) == 1) for v, r in grid)
    with create_file(path, overwrite) as file:
        create_layout(file, sizes, "result", runs.case, cases, runs.shape[1])
        for v, r in grid:
            put_run(file, (v, r), run_values(runs.run(v, r), sizes.x, sizes.z))


def read_result(path: AnyPath) -> StoredResult:
    with open_file(path) as file:
        if text_attribute(file, "kind") != "result":
            raise InputError(
                f"{path}: the file holds data, not a result. Run roughinv invert on it first."
            )
        return StoredResult(Path(path).absolute(), stored_case(file, path), stored_shape(file))


def write_hdf5_data(path: AnyPath, data: Measurements, case: Case, overwrite: bool) -> None:
    case = covering_case(case, data)
    sizes = data_sizes(data, case)
    with create_file(path, overwrite) as file:
        create_layout(file, sizes, "data", case, [case], 1)
        put_run(file, (0, 0), measurement_values(data, case, sizes.x, sizes.z))


def read_hdf5_data(path: AnyPath, case: Case | None = None) -> Measurements:
    """The measurements of a data file, or of a result that holds one run."""
    with open_file(path) as file:
        if (count := math.prod(stored_shape(file))) != 1:
            raise InputError(
                f"{path}: the file holds a study of {count} runs, each with "
                "its own data. Give a file that holds one."
            )
        stored = _parse_stored(file[CASE.path][0], path)
        if case and case.polarization != (polarization := stored.polarization):
            raise InputError(
                f"{path}: the data are {polarization}, and the case is {case.polarization}. "
                f'Set polarization = "{polarization}".'
            )
        try:
            data = read_measurements(file, 0, 0)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    # Data that spread in z give a width to a case that has none.
    is_area = case and (is_areal(case.surface) or np.ptp(antenna_z(data)) > 0)
    if case and data.truth and is_areal(stored.surface) != is_area:
        note = f"{path}: its truth was not used. Only one of its case and this has surface.width."
        data = replace(data, truth=None, notes=(*data.notes, note))
    made_with = [side.kind for side in sides(stored.antennas)]
    if case and made_with != [side.kind for side in sides(case.antennas)]:
        note = f"{path} was made with other antennas than the case's: {' to '.join(made_with)}."
        return replace(data, notes=(*data.notes, note))
    return data


def stored_case(file: h5py.File, path: AnyPath) -> Case:
    return _parse_stored(file.attrs["case"], path)


def stored_shape(file: h5py.File) -> tuple[int, int]:
    return len(file[RUN_AXES[0]]), len(file[RUN_AXES[1]])


def _parse_stored(text: bytes, path: AnyPath) -> Case:
    def locate(key: str) -> str:
        return f"{path}: its case may be from a newer roughinv"

    return parse_case(json.loads(text), str(path), locate)
