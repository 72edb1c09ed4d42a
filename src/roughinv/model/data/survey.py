"""Where a survey's antennas stand, and the survey that a case plans."""

import numpy as np

from roughinv.model.areal.terrain import Terrain
from roughinv.model.arrays import Indices, Reals, distinct_rows
from roughinv.model.case.definition import Case
from roughinv.model.case.receivers import receiver_count, receiver_points, scan_count, scan_points
from roughinv.model.case.sources import LineSource, line_sources
from roughinv.model.case.surfaces import z_span
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_MEASUREMENTS


def antenna_pairs(data: Measurements) -> Reals:
    """Rows of source x and y, then receiver x and y. A wave from afar has NaN."""
    return np.vstack([data._source_places[data.source].T, data.receiver_x, data.receiver_y])


def antenna_z(data: Measurements) -> Reals:
    """Rows of source z and of receiver z."""
    places = [s.z if isinstance(s, LineSource) else 0.0 for s in data.sources]
    return np.vstack([np.array(places)[data.source], data.receiver_z])


def trace_numbers(data: Measurements) -> tuple[Indices, Indices]:
    """A row of each pair of source and receiver, in order along x; and each row's pair."""
    (source_z, z), source_x = antenna_z(data), np.nan_to_num(antenna_pairs(data)[0])
    return distinct_rows(source_x, source_z, data.source, data.receiver_x, z, data.receiver_y)


def surveyed_span(case: Case, data: Measurements) -> tuple[float, float]:
    """The rough span or, with open ends, the ground under the antennas."""
    if case.surface.length is not None:
        return case.surface.span
    x = antenna_pairs(data)[::2] if data.sources else data.receiver_x
    return float(np.nanmin(x)), float(np.nanmax(x))


def surveyed_z_span(case: Case, data: Measurements) -> tuple[float, float]:
    """Likewise across the track, for a surface that has a width."""
    if case.surface.length is not None:
        return z_span(case.surface)
    z = antenna_z(data) if data.sources else data.receiver_z
    return float(z.min()), float(z.max())


def scored_span(case: Case, data: Measurements) -> tuple[float, float]:
    """The surveyed span. With open ends, only as much of it as the true profile gives."""
    start, stop = surveyed_span(case, data)
    truth = data.truth
    if case.surface.length or truth is None or truth.start >= stop or truth.stop <= start:
        return start, stop
    return max(start, truth.start), min(stop, truth.stop)


def scored_z_span(case: Case, data: Measurements) -> tuple[float, float]:
    """Likewise across the track."""
    start, stop = surveyed_z_span(case, data)
    if case.surface.length or not isinstance(data.truth, Terrain):
        return start, stop
    first, last = data.truth.z_span
    return (max(start, first), min(stop, last)) if first < stop and last > start else (start, stop)


def planned_count(case: Case) -> int:
    """The length of ``planned_survey``, which is checked without making it."""
    needed = ("frequencies",) if case.scan else ("frequencies", "sources", "receivers")
    if missing := [key for key in needed if not getattr(case, key)]:
        scan = (
            "" if case.scan or case.sources or case.receivers else " A [scan] plans a moving pair."
        )
        raise InputError(f"A simulation needs {' and '.join(missing)} in the case.{scan}")
    pairs = len(case.sources) * receiver_count(case.receivers) if case.receivers else 0
    count = len(set(case.frequencies or ())) * (scan_count(case.scan) if case.scan else pairs)
    if count > MAX_MEASUREMENTS:
        raise InputError(
            f"frequencies{' and scan' if case.scan else ', sources and receivers'} make {count:,} "
            f"measurements, and the limit is {MAX_MEASUREMENTS:,}. Use larger steps."
        )
    return count


def planned_survey(case: Case) -> Measurements:
    """Every frequency, source and receiver of the case combined, with zero fields."""
    planned_count(case)
    assert case.frequencies is not None
    frequencies, zero = np.unique(case.frequencies)[:, None, None], np.zeros(1, dtype=np.complex128)
    if case.scan:
        sent, (x, y, z) = scan_points(case.scan)
        source, sources = line_sources(*sent)
    else:
        assert case.receivers is not None
        source, sources = np.arange(len(case.sources))[:, None], case.sources
        x, y, z = receiver_points(case.receivers)
    return Measurements(frequencies, source, x, y, zero, sources, receiver_z=z)
