"""One channel of a radar's file: what its header says, and its traces on demand."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.calibration.signals.recording import Origin, Radar, Recording
from roughinv.io.formats.entries import Glance, TraceFormat
from roughinv.io.paths import AnyPath, check_input_size, open_input
from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError

COPY_AGAIN = "Copy it from the radar again."
# No radar samples faster or slower than this, in seconds, so another step is a damaged one.
_STEPS = 1e-14, 1e-6
# What a glance reads at most: enough traces for a figure, and samples for 16 MB.
_GLANCE_TRACES, _GLANCE_SAMPLES = 1500, 2_000_000
# Beyond this, in metres, a header's spacing or separation is no length on the ground.
_FARTHEST = 1e4


@dataclass(frozen=True)
class Radargram:
    path: AnyPath
    count: int
    samples: int
    step: float
    """In seconds. Times count from the first sample."""
    fetch: Callable[[Indices], NDArray[Any]]
    """The traces with these numbers, one row each."""
    radar: Radar
    facts: dict[str, Any] = field(default_factory=dict)
    """What else ``info`` shows."""
    notes: tuple[str, ...] = ()
    places: Callable[[Indices], Reals] | None = None
    """The rows of their ``pairs``, if the file has them."""

    def recording(self, numbers: Indices) -> Recording:
        check_input_size(self.path, 8 * len(numbers) * self.samples)
        origin = Origin(str(self.path), notes=self.notes, radar=self.radar)
        time = self.step * np.arange(self.samples, dtype=np.float64)
        traces = Recording(time, self.fetch(numbers).T, origin=origin)
        # A receiver's zero is never quite zero. One offset for all keeps a clipped level level.
        traces.values[:] -= np.median(traces.values)
        return traces.at(self.places(numbers), traces.values) if self.places else traces

    def glance(self) -> Glance:
        most = min(_GLANCE_TRACES, max(1, _GLANCE_SAMPLES // self.samples))
        numbers = np.arange(0, self.count, -(-self.count // most))
        lengths = {"spacing_m": self.radar.spacing, "separation_m": self.radar.separation}
        facts = {name: value for name, value in (lengths | self.facts).items() if value}
        return Glance(self.recording(numbers), numbers, self.count, facts)


@dataclass(frozen=True)
class Records:
    """Traces of one size, one after another in a file."""

    path: AnyPath
    start: int
    stride: int
    """The bytes from one trace to the next."""

    def count(self) -> tuple[int, int]:
        """How many are whole, and the bytes that are left over."""
        with open_input(self.path) as stream:
            count, left = divmod(stream.seek(0, 2) - self.start, self.stride)
        if count < 1:
            raise InputError(
                f"{self.path}: the file ends before its first trace does, or its header is "
                f"damaged. {COPY_AGAIN}"
            )
        return count, left

    def read(
        self, numbers: Indices | Sequence[int], dtype: str, length: int, skip: int = 0
    ) -> NDArray[Any]:
        """``length`` values from each, after ``skip`` bytes. Mapping would take memory."""
        rows = np.empty((len(numbers), length), dtype)
        with open_input(self.path) as stream:
            for row, number in zip(rows, numbers, strict=True):
                stream.seek(self.start + int(number) * self.stride + skip)
                row[:] = np.frombuffer(stream.read(row.nbytes), dtype)
        return rows


def radar_format(
    name: str,
    suffixes: Collection[str],
    channels: Callable[[AnyPath, DataOptions], Sequence[Radargram]],
) -> TraceFormat:
    """Most of these formats have no signature, so they go by their names' endings."""

    def read(path: AnyPath, options: DataOptions) -> Recording:
        line = _chosen(path, channels(path, options), options.channel)
        return line.recording(np.arange(line.count))

    def glances(path: AnyPath, options: DataOptions) -> list[Glance]:
        lines = channels(path, options)
        return [replace(line, facts={"format": name, **line.facts}).glance() for line in lines]

    return TraceFormat(lambda path: Path(path).suffix.lower() in suffixes, read, glances)


def _chosen(path: AnyPath, lines: Sequence[Radargram], channel: int | None) -> Radargram:
    if len(lines) == 1:
        return lines[0]
    if channel is None or channel > len(lines):
        listed = (
            f"{number} ({line.facts.get('antenna') or 'no name'})"
            for number, line in enumerate(lines, 1)
        )
        raise InputError(f"{path}: the channels are {', '.join(listed)}. Set data.channel to one.")
    return lines[channel - 1]


def checked_step(place: AnyPath, step: float) -> float:
    if not _STEPS[0] <= step <= _STEPS[1]:
        raise InputError(
            f"{place}: the header gives {step:.3g} s between samples, which no radar has. It is "
            f"damaged. {COPY_AGAIN}"
        )
    return step


def ground_length(value: float | None) -> float | None:
    """A header's length, or None for the zero or the nonsense that stands where there is none."""
    return value if value and math.isfinite(value) and abs(value) < _FARTHEST else None


def cut_note(path: AnyPath, count: int, stated: int | None, left: int) -> tuple[str, ...]:
    """For a file whose layout is confirmed, but whose recording or copying was cut short."""
    if stated not in (None, count):
        return (f"{path} holds {count:,} whole traces, and its header says {stated:,}.",)
    return (f"{path} ends within a trace, which was left out.",) if left else ()
