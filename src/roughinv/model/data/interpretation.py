"""What a case says of its data, and what the data add to their case."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource
from roughinv.model.data.coverage import covering_case, stands_in_plane, wandering
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_z
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_FREQUENCIES

# Relative. It allows for a file that rounds its frequencies to seven digits.
_SAME_FREQUENCY = 1e-6


def completed_case(case: Case, data: Measurements) -> Case:
    """With what the data add to it: a width if they spread in z, and whatever traces say."""
    return covering_case(_with_echoes(case, data), data)


def _with_echoes(case: Case, data: Measurements) -> Case:
    """With their file's antennas, and a gain if they had no calibration."""
    if (echoes := data._echoes) is None:
        return case
    if echoes.antennas and not case.antennas.model_fields_set:
        case = case.model_copy(update={"antennas": echoes.antennas})
    if not echoes.calibrated and "gain" not in case.inversion.estimate:
        estimate = {"estimate": (*case.inversion.estimate, "gain")}
        case = case.model_copy(update={"inversion": case.inversion.model_copy(update=estimate)})
    return case


def with_sources(data: Measurements, case: Case) -> Measurements:
    """Give the data the case's sources, unless they describe their own."""
    sources = data.sources or case.sources
    if not sources:
        raise InputError(
            "The data do not say where the source is. Add [[sources]] to the case, or "
            "source_x_m and source_y_m columns to the table."
        )
    if len(sources) > 1 and not data._source_stated:
        raise InputError(
            f"The case has {len(sources)} sources, and the data do not say which each row used. "
            "Add a source column, counting from 0."
        )
    if data.source.max() >= len(sources):
        raise InputError(
            f"The data use source {data.source.max()}, but only sources 0 to {len(sources) - 1} "
            "are described. Count them from 0, or add the missing [[sources]]."
        )
    if data.receiver_z.any() and stands_in_plane(data, case):
        note = f"The receivers are all at z = {data.receiver_z[0]:g} m, the plane of the profile."
        data = replace(data, receiver_z=np.zeros(()), notes=(*data.notes, note))
    data = replace(data, sources=sources)
    if note := wandering(case, antenna_z(data), data.frequency.max()):
        level = (
            s.model_copy(update={"z": 0.0}) if isinstance(s, LineSource) else s for s in sources
        )
        return replace(
            data, sources=tuple(level), receiver_z=np.zeros(()), notes=(*data.notes, note)
        )
    return data


def interpreted(data: Measurements, case: Case) -> Measurements:
    """Apply the case's time convention and kind of field, unless that is already settled."""
    if data._assumed is None:
        return data
    conjugate = case.data.time_convention not in (None, data._assumed)
    return replace(
        data,
        values=data.values.conj() if conjugate else data.values,
        total=data.total if case.data.field is None else case.data.field == "total",
        _assumed=None,
    )


def at_frequencies(data: Measurements, wanted: Sequence[float] | None) -> Measurements:
    """Keep the frequencies that the case asks for; all of them if it names none."""
    held = data.frequencies
    if wanted is None:
        if len(held) > MAX_FREQUENCIES:
            raise InputError(
                f"The data have {len(held):,} frequencies, and the limit is {MAX_FREQUENCIES:,}. "
                "Name those to use in the case's frequencies."
            )
        return data
    asked = np.array(wanted)
    nearest = held[np.searchsorted((held[1:] + held[:-1]) / 2, asked)]
    absent = np.abs(nearest - asked) > _SAME_FREQUENCY * asked
    if absent.any():
        raise InputError(
            f"frequencies: the data hold nothing at {asked[absent][0]:g} Hz. They have "
            f"{len(held)} frequencies from {held[0]:g} to {held[-1]:g} Hz. List only those, or "
            "remove the key to use them all."
        )
    return data.select(np.isin(data.frequency, nearest))
