"""Tables of fields: one row a measurement."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.forward.scene import split_by_frequency
from roughinv.forward.simple_fields import incident_at_receivers
from roughinv.io.formats.entries import FieldFormat
from roughinv.io.paths import AnyPath
from roughinv.io.tables.cells import complex_number
from roughinv.io.tables.column_names import PARTS
from roughinv.io.tables.field_choice import choose_field
from roughinv.io.tables.field_columns import COORDINATES, OPTIONAL, POSITION, measurements_of
from roughinv.io.tables.header import find_header
from roughinv.io.tables.rows import read_rows, write_table
from roughinv.io.tables.text import read_text
from roughinv.io.tables.third_axis import ACROSS, without_idle_z
from roughinv.model.arrays import Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.interpretation import interpreted
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_z
from roughinv.model.errors import InputError


def read_field_table(path: AnyPath, case: Case | None = None) -> Measurements:
    lines = read_text(path).split("\n")
    header = find_header(path, lines, COORDINATES, (*OPTIONAL, *PARTS))
    options = case.data if case else DataOptions()
    header = without_idle_z(path, lines, header)
    choice = choose_field(path, header.labels, options.parameter)
    header, required = replace(header, labels=choice.labels), (*COORDINATES, *choice.form)
    table = read_rows(path, lines, header, required, OPTIONAL, {"field": complex_number})
    return measurements_of(replace(table, notes=(*table.notes, *choice.notes)), options)


def write_field_table(path: AnyPath, data: Measurements, case: Case, overwrite: bool) -> None:
    """Write a table that this case reads back as these data."""
    frequency, *receiver = zip(
        COORDINATES, (data.frequency, data.receiver_x, data.receiver_y), strict=True
    )
    columns = dict([frequency, *_source_columns(path, data, case).items(), *receiver])
    columns["receiver_z_m"] = data.receiver_z
    if not (is_areal(case.surface) or antenna_z(data).any()):
        columns = {name: column for name, column in columns.items() if name not in ACROSS}
    write_table(path, columns | _value_columns(path, interpreted(data, case), case), overwrite)


def _value_columns(path: AnyPath, data: Measurements, case: Case) -> dict[str, Reals]:
    values, total = data.values.copy(), case.data.field == "total"
    if total != data.total:
        if data.phaseless:
            raise InputError(
                f"{path}: this case would read the magnitudes as another kind of field. Set "
                f'data.field = "{"total" if data.total else "scattered"}", or write an .h5 file.'
            )
        for scene in split_by_frequency(case, data):
            values[scene.rows] += (1 if total else -1) * incident_at_receivers(scene)
    if data.phaseless:
        return {"magnitude": np.abs(values)}
    sign = -1 if case.data.time_convention == "exp(+jwt)" else 1
    return {"real": values.real, "imag": sign * values.imag}


def _source_columns(path: AnyPath, data: Measurements, case: Case) -> dict[str, NDArray[Any]]:
    points = [(one.x, one.y, one.z) for one in data.sources if isinstance(one, LineSource)]
    if len(points) == len(data.sources):
        return dict(zip((*POSITION, "source_z_m"), np.array(points)[data.source].T, strict=True))
    source = data.source
    if data.sources != case.sources:
        if not set(data.sources) <= set(case.sources):
            raise InputError(
                f"{path}: a table can only refer to plane and tapered waves that the case lists. "
                "Add the data's sources to the case, or write an .h5 file."
            )
        source = np.array([case.sources.index(wave) for wave in data.sources])[source]
    return {"source": source} if len(case.sources) > 1 else {}


FORMAT = FieldFormat("field table", lambda path: True, read_field_table)
