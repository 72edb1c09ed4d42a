"""The data model: a list of (frequency, source, receiver) measurements."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.data_options import TimeConvention
from roughinv.model.case.sources import LineSource, Source
from roughinv.model.data.echoes import Echoes
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_MEASUREMENTS
from roughinv.model.profile import Profile

_COLUMNS = {
    "frequency": np.float64,
    "source": np.intp,
    "receiver_x": np.float64,
    "receiver_y": np.float64,
    "values": np.complex128,
    "receiver_z": np.float64,
}


@dataclass(frozen=True, eq=False)
class Measurements:
    """Complex fields under exp(−iωt), with one array entry a measurement.

    The first five arguments are broadcast against each other, and flattened.

    Args:
        frequency: In Hz.
        source: An index into ``sources``, or into the case's sources if that is empty.
        receiver_x, receiver_y: In metres.
        values: The scattered field of a unit source: the total less the free-space incident field.
        sources: Each a ``LineSource``, a ``PlaneWave`` or a ``TaperedWave``.
        truth: The surface that a simulation used, with ``height(x)``. It only scores an inversion.
        notes: What a reader assumed, merged or left out.
        total: Whether the values include the free-space incident field.
        phaseless: Whether only the values' magnitudes were measured.
        receiver_z: In metres, across the track, for a surface that has a width.

    Example:
        >>> import numpy as np
        >>> frequency, x = np.array([2e8, 3e8]), np.linspace(-1, 1, 5)
        >>> data = roughinv.Measurements(frequency[:, None], 0, x, 1.0, np.ones((2, 5), complex))
        >>> len(data)
        10
    """

    frequency: Reals
    source: Indices
    receiver_x: Reals
    receiver_y: Reals
    values: Complexes
    sources: tuple[Source, ...] = ()
    _: KW_ONLY
    truth: Profile | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    total: bool = False
    phaseless: bool = False
    receiver_z: Reals = field(default_factory=lambda: np.zeros(()), repr=False)
    _assumed: TimeConvention | None = field(default="exp(-iwt)", repr=False)
    """The convention that the values were taken to have; None once ``[data]`` has had its say."""
    _source_stated: bool = field(default=True, repr=False)
    """False for a table with no source column, which suits only a case with one source."""
    _echoes: Echoes | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if np.asarray(self.receiver_z).dtype.kind == "f" and not np.any(self.receiver_z):
            # Programs that know no z may replace the other columns by longer ones.
            object.__setattr__(self, "receiver_z", np.zeros(()))
        try:
            columns = np.broadcast_arrays(*(getattr(self, name) for name in _COLUMNS))
        except ValueError:
            given = [name for name in _COLUMNS if name != "receiver_z" or np.ndim(self.receiver_z)]
            shapes = ", ".join(f"{name} {np.shape(getattr(self, name))}" for name in given)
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
        """The distinct frequencies, in Hz, lowest first."""
        return np.unique(self.frequency)

    @cached_property
    def _source_places(self) -> Reals:
        """A row of x and y for each source. A long line has thousands, and is asked often."""
        return np.array(
            [(s.x, s.y) if isinstance(s, LineSource) else (np.nan,) * 2 for s in self.sources]
        )

    def select(self, rows: Indices | NDArray[np.bool_]) -> "Measurements":
        """Some of the measurements.

        Args:
            rows: Their indices, or a mask with one entry a measurement.

        Returns:
            Those rows, with the same sources and notes.

        Example:
            >>> len(data.select(data.frequency > 2.5e8))
            5
        """
        columns: dict[str, Any] = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return replace(self, **columns, _echoes=self._echoes and self._echoes.select(rows))


def rows_by_frequency(data: Measurements) -> list[Indices]:
    """The rows of each distinct frequency, lowest first."""
    order = np.argsort(data.frequency, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(data.frequency[order])) + 1)


def _refuse(name: str, column: NDArray[Any], bad: NDArray[np.bool_], mend: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"Measurement {row} has {name} = {column.flat[row]}. {mend}")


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
