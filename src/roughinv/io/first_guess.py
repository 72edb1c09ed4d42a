"""The starting profile that a case names."""

from roughinv.inverse.starts.given_profile import areal_start, stacked_start
from roughinv.io.formats.height_map import read_height_map
from roughinv.io.formats.profile_table import (
    height_columns,
    read_points,
    unread_heights,
    x_and_height,
)
from roughinv.io.tables.columns import in_si
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile


def read_start(case: Case, data: Measurements) -> Profile | None:
    if (path := case.inversion.start) is None:
        return None
    try:
        if is_areal(case.surface):
            return areal_start(read_height_map(path, case.data, _no_key), case, data, str(path))
        deepest = max((n for n in height_columns(path) if n <= 1 + len(case.layers)), default=1)
        tables = (read_points(path, case.data, number) for number in range(1, deepest + 1))
        scans = [x_and_height(in_si(table, _no_key)) for table in tables]
        return stacked_start(scans, case, data, str(path))
    except InputError as error:
        raise InputError(f"inversion.start: {error}") from None


def _no_key(quantity: str) -> tuple[str, None]:
    """No key lends a unit: surface.unit describes another file."""
    return "", None


def start_notes(case: Case) -> tuple[str, ...]:
    path = case.inversion.start
    return unread_heights(path, 1 + len(case.layers)) if path else ()
