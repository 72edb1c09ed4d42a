"""Time traces, as a radar or a time-domain solver records them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.antennas import Antennas
from roughinv.model.data.track import Track
from roughinv.model.errors import InputError

POSITIONS = ("source_x", "source_y", "receiver_x", "receiver_y")
_ACROSS = ("source_z", "receiver_z")
# The names that files give them.
TIME, PLACES = "time_s", tuple(f"{name}_m" for name in POSITIONS)
_FEWEST_SAMPLES = 16
# Printed times are rounded, so a sample may stand this share of a step out of place.
_JITTER = 0.2


@dataclass(frozen=True)
class Radar:
    """What a radar's own file says of its survey, in metres. It seldom has the heights."""

    spacing: float | None = None
    """From trace to trace."""
    separation: float | None = None
    """From the source to the receiver."""
    log: Path | None = None
    """The GPS file beside it."""


@dataclass(frozen=True)
class Origin:
    """What a file says about its traces besides the samples."""

    name: str = "traces"
    polarization: str | None = None
    cell: tuple[float, float] | None = None
    """The width and height of a finite-difference cell."""
    receivers: int | None = None
    """How many traces a shot has."""
    notes: tuple[str, ...] = ()
    antennas: Antennas | None = None
    radar: Radar | None = None
    track: Track | None = None
    units: frozenset[str] = frozenset()
    """Of the amplitudes, as the file states them. Known ones have been converted to SI."""
    frame: str | None = None
    """Which axes of a solver's model were taken for x, y and z."""


@dataclass(frozen=True, eq=False)
class Traces:
    """Real signals against time, for ``from_traces``.

    Args:
        time: Evenly spaced, in seconds.
        values: In any unit, with time along the first axis.
        source_x, source_y, receiver_x, receiver_y: In metres, broadcast against the other axes of
            ``values``. Give all four, or none to have the case give them.
        source_z, receiver_z: Likewise, across the track, on a raster or on parallel lines. Give
            both, or neither.

    Example:
        >>> import numpy as np
        >>> time, x = np.arange(512) * 50e-12, np.linspace(0, 2, 41)
        >>> scan = roughinv.Traces(time, np.zeros((512, 41)), x, 0.5, x + 0.1, 0.5)
        >>> scan.values.shape
        (512, 41)
    """

    time: Reals
    values: Reals
    source_x: Reals | None = None
    source_y: Reals | None = None
    receiver_x: Reals | None = None
    receiver_y: Reals | None = None
    source_z: Reals | None = None
    receiver_z: Reals | None = None


@dataclass(frozen=True, eq=False)
class Recording(Traces):
    """Traces that have been checked, with one column each."""

    origin: Origin = field(default=Origin(), kw_only=True)

    def __post_init__(self) -> None:
        time, values = self._even(self._reals("time").ravel()), self._reals("values")
        if values.shape[:1] != time.shape or not values.size:
            raise self.error(
                f"there are {len(time)} times, and the values have shape {values.shape}. Put "
                "time along their first axis."
            )
        arrays = {"time": time, "values": values.reshape(len(time), -1)}
        given = [name for name in (*POSITIONS, *_ACROSS) if getattr(self, name) is not None]
        needed = (*POSITIONS, *_ACROSS) if set(given) & set(_ACROSS) else POSITIONS
        for name in needed if given else ():
            if name not in given:
                count = "four" if needed == POSITIONS else "six"
                raise self.error(
                    f"{given[0]} is given and {name} is not. Give all {count} positions."
                )
            position = self._reals(name)
            try:
                arrays[name] = np.broadcast_to(position, values.shape[1:] or 1).ravel()
            except ValueError:
                raise self.error(
                    f"{name} has shape {position.shape}, and the traces {values.shape[1:] or 1}. "
                    "Give one position a trace, or one for all."
                ) from None
        for name, array in arrays.items():
            object.__setattr__(self, name, array)

    def __len__(self) -> int:
        return int(self.values.shape[1])

    @property
    def step(self) -> float:
        return float(self.time[1] - self.time[0])

    @property
    def duration(self) -> float:
        return self.step * len(self.time)

    @property
    def positions(self) -> Reals:
        """One row for each of ``POSITIONS``."""
        return np.stack([getattr(self, name) for name in POSITIONS])

    @property
    def pairs(self) -> Reals:
        """Those four rows, and then the z of the source and of the receiver."""
        z = np.zeros((2, len(self))) if self.source_z is None else (self.source_z, self.receiver_z)
        return np.vstack([self.positions, np.array(z)])

    def select(self, columns: Indices | NDArray[np.bool_]) -> "Recording":
        return self.at(self.pairs[:, columns], self.values[:, columns])

    def at(self, pairs: Reals, values: Reals) -> "Recording":
        """With the six rows of ``pairs``, or the four of ``positions``."""
        rows = zip_longest((*POSITIONS, *_ACROSS), pairs)
        places: dict[str, Any] = dict(rows)
        return replace(self, values=values, **places)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.origin.name}: {message}")

    def _reals(self, name: str) -> Reals:
        array = np.asarray(getattr(self, name))
        if array.dtype.kind not in "iuf":
            raise self.error(f"{name} must hold real numbers, and holds {array.dtype.name}.")
        if not np.isfinite(array).all():
            raise self.error(
                f"{name} holds NaN or infinity. A trace needs every sample, so remove the traces "
                "that are incomplete or that diverged."
            )
        return array.astype(np.float64)

    def _even(self, time: Reals) -> Reals:
        if len(time) < _FEWEST_SAMPLES:
            raise self.error(f"a trace needs {_FEWEST_SAMPLES} samples or more, not {len(time)}.")
        even, step = np.linspace(time[0], time[-1], len(time), retstep=True)
        if step <= 0 or np.abs(time - even).max() > _JITTER * step:
            raise self.error(
                "the times do not rise in even steps. Give every sample, with enough digits in "
                "its time, or resample the traces."
            )
        return even


def pair_steps(pairs: Reals) -> Reals:
    """From each source to its receiver, as rows of x, y and z."""
    return np.asarray(pairs[[2, 3, 5]] - pairs[[0, 1, 4]])


def level_offsets(pairs: Reals) -> Reals:
    """How far apart each source and its receiver are, as seen from above."""
    along, _, across = pair_steps(pairs)
    return np.asarray(np.hypot(along, across))


def paired(sources: Reals, receivers: Reals) -> Reals:
    """As a recording's ``pairs``, from rows of x, y and z, which are broadcast together."""
    (source_x, source_y, source_z), (x, y, z) = np.broadcast_arrays(sources, receivers)
    return np.array([source_x, source_y, x, y, source_z, z])


def joined(parts: Sequence[Recording]) -> list[Recording]:
    """Put traces with the same times and grid side by side, so that they share one band."""
    groups: dict[tuple[object, ...], list[Recording]] = {}
    for part in parts:
        groups.setdefault((part.time.tobytes(), part.origin.cell), []).append(part)
    return [_side_by_side(group) for group in groups.values()]


def _side_by_side(group: Sequence[Recording]) -> Recording:
    first, last = group[0].origin, group[-1].origin
    name = first.name if len(group) == 1 else f"{first.name} to {last.name}"
    notes = tuple(dict.fromkeys(note for part in group for note in part.origin.notes))
    return replace(group[0], origin=replace(first, name=name, notes=notes)).at(
        np.hstack([part.pairs for part in group]), np.hstack([part.values for part in group])
    )
