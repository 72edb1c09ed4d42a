"""The data model: a list of (frequency, source, receiver) measurements."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.data_options import TimeConvention
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource, Source
from roughinv.model.echoes import Echoes
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_FREQUENCIES, MAX_MEASUREMENTS
from roughinv.model.profile import Profile

_COLUMNS = {
    "frequency": np.float64,
    "source": np.intp,
    "receiver_x": np.float64,
    "receiver_y": np.float64,
    "values": np.complex128,
}
_SAME_FREQUENCY = 1e-6


@dataclass(frozen=True, eq=False)
class Measurements:
    """Fields under exp(−iωt), one array entry a measurement, in hertz and metres.

    Columns are broadcast against each other and flattened. ``source`` indexes ``sources``,
    or the case's sources if that is empty.
    """

    frequency: Reals
    source: Indices
    receiver_x: Reals
    receiver_y: Reals
    values: Complexes
    sources: tuple[Source, ...] = ()
    _: KW_ONLY
    truth: Profile | None = field(default=None, repr=False)
    """The surface that a simulation used. It only ever scores a finished inversion."""
    notes: tuple[str, ...] = ()
    """What a reader assumed, merged or left out."""
    total: bool = False
    """Whether the values include the free-space incident field."""
    phaseless: bool = False
    """Whether only the values' magnitudes were measured."""
    _assumed: TimeConvention | None = field(default="exp(-iwt)", repr=False)
    """The convention that the values were taken to have; None once ``[data]`` has had its say."""
    _source_stated: bool = field(default=True, repr=False)
    """False for a table with no source column, which suits only a case with one source."""
    _echoes: Echoes | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        try:
            columns = np.broadcast_arrays(*(getattr(self, name) for name in _COLUMNS))
        except ValueError:
            shapes = ", ".join(f"{name} {np.shape(getattr(self, name))}" for name in _COLUMNS)
            raise InputError(f"The measurements' columns differ in shape: {shapes}.") from None
        if columns[0].size > MAX_MEASUREMENTS:
            raise InputError(
                f"There are {columns[0].size:,} measurements, and the limit is "
                f"{MAX_MEASUREMENTS:,}. Keep fewer frequencies or receivers."
            )
        for (name, dtype), column in zip(_COLUMNS.items(), columns, strict=True):
            if column.dtype.kind not in ("biufc" if name == "values" else "biuf"):
                raise InputError(f"The measurements' {name} holds {column.dtype}. Give numbers.")
            _refuse(name, column, ~np.isfinite(column), "Remove it or give a finite number.")
            if name == "source":
                _refuse(name, column, column % 1 != 0, "Give a whole number.")
            frozen: NDArray[Any] = np.array(column, dtype=dtype).ravel()
            frozen.flags.writeable = False
            object.__setattr__(self, name, frozen)
        object.__setattr__(self, "sources", tuple(self.sources))
        if self._echoes and len(self._echoes.pulse) != len(self):
            # The columns were replaced by others.
            object.__setattr__(self, "_echoes", None)
        if not len(self):
            raise InputError("There are no measurements.")
        _refuse("frequency", self.frequency, self.frequency <= 0, "Give it in Hz, above 0.")
        _refuse("source", self.source, self.source < 0, "Sources count from 0.")

    def __len__(self) -> int:
        return len(self.values)

    @property
    def frequencies(self) -> Reals:
        """The distinct frequencies, lowest first."""
        return np.unique(self.frequency)

    def select(self, rows: Indices | NDArray[np.bool_]) -> "Measurements":
        columns: dict[str, Any] = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return replace(self, **columns, _echoes=self._echoes and self._echoes.select(rows))


def antenna_pairs(data: Measurements) -> Reals:
    """Rows of source x and y, then receiver x and y. A wave from afar has NaN."""
    places = [(s.x, s.y) if isinstance(s, LineSource) else (np.nan,) * 2 for s in data.sources]
    return np.vstack([np.array(places)[data.source].T, data.receiver_x, data.receiver_y])


def trace_numbers(data: Measurements) -> tuple[Indices, Indices]:
    """A row of each pair of source and receiver, in order along x; and each row's pair."""
    source_x = np.nan_to_num(antenna_pairs(data)[0])
    keys = np.stack([source_x, data.source, data.receiver_x, data.receiver_y], axis=1)
    _, first, number = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first, number.ravel()


def surveyed_span(case: Case, data: Measurements) -> tuple[float, float]:
    """The rough span or, with open ends, the ground under the antennas."""
    if case.surface.length is not None:
        return case.surface.span
    x = antenna_pairs(data)[::2] if data.sources else data.receiver_x
    return float(np.nanmin(x)), float(np.nanmax(x))


def scored_span(case: Case, data: Measurements) -> tuple[float, float]:
    """The surveyed span. With open ends, only as much of it as the true profile gives."""
    start, stop = surveyed_span(case, data)
    truth = data.truth
    if case.surface.length or truth is None or truth.start >= stop or truth.stop <= start:
        return start, stop
    return max(start, truth.start), min(stop, truth.stop)


def completed_case(case: Case, data: Measurements) -> Case:
    """With what traces add to it: their file's antennas, and a gain if they had no calibration."""
    if (echoes := data._echoes) is None:
        return case
    if echoes.antennas and not case.antennas.model_fields_set:
        case = case.model_copy(update={"antennas": echoes.antennas})
    if not echoes.calibrated and "gain" not in case.inversion.estimate:
        estimate = {"estimate": (*case.inversion.estimate, "gain")}
        case = case.model_copy(update={"inversion": case.inversion.model_copy(update=estimate)})
    return case


def rows_by_frequency(data: Measurements) -> list[Indices]:
    """The rows of each distinct frequency, lowest first."""
    order = np.argsort(data.frequency, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(data.frequency[order])) + 1)


def _refuse(name: str, column: NDArray[Any], bad: NDArray[np.bool_], mend: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"Measurement {row} has {name} = {column.flat[row]}. {mend}")


def planned_count(case: Case) -> int:
    """The length of ``planned_survey``, which is checked without making it."""
    if case.frequencies is None or not case.sources or case.receivers is None:
        missing = [key for key in ("frequencies", "sources", "receivers") if not getattr(case, key)]
        raise InputError(f"A simulation needs {' and '.join(missing)} in the case.")
    receivers = max(len(case.receivers.x), len(case.receivers.y))
    count = len(set(case.frequencies)) * len(case.sources) * receivers
    if count > MAX_MEASUREMENTS:
        raise InputError(
            f"frequencies, sources and receivers make {count:,} measurements, and the limit is "
            f"{MAX_MEASUREMENTS:,}. Use larger steps."
        )
    return count


def planned_survey(case: Case) -> Measurements:
    """Every frequency, source and receiver of the case combined, with zero fields."""
    planned_count(case)
    assert case.frequencies is not None
    assert case.receivers is not None
    frequencies, (x, y) = np.unique(case.frequencies), case.receivers.points()
    source = np.arange(len(case.sources))[:, None]
    zero = np.zeros(1, dtype=np.complex128)
    return Measurements(frequencies[:, None, None], source, x, y, zero, case.sources)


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
    return replace(data, sources=sources)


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


def combine(parts: Sequence[Measurements]) -> Measurements:
    """Join data sets that all describe their sources, listing each source once."""
    if len({(part.total, part.phaseless, part._assumed) for part in parts}) > 1:
        raise InputError(
            "The data files hold different kinds of field (scattered, total or phaseless), or "
            "need the case to say which. Give files of one kind, and in Python pass case=."
        )
    index: dict[Source, int] = {}
    renumbered = []
    for part in parts:
        numbers = np.array([index.setdefault(source, len(index)) for source in part.sources])
        renumbered.append(replace(part, source=numbers[part.source]))
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(p, name) for p in renumbered]) for name in _COLUMNS
    }
    truth = next((part.truth for part in parts if part.truth), None)
    notes = tuple(note for part in parts for note in part.notes)
    echoes = [part._echoes for part in parts if part._echoes]
    if len(parts) > 1 and not all(part.calibrated for part in echoes):
        raise InputError(
            "Traces without a calibration cannot be joined to other data, nor to traces with other "
            "times. Give data.background or data.plate, or put all the traces on one time axis."
        )
    columns["_echoes"] = Echoes.joined(echoes) if len(echoes) == len(parts) else None
    return replace(parts[0], **columns, sources=tuple(index), truth=truth, notes=notes)
