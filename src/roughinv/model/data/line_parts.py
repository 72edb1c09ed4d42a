"""A moving pair's long line, as overlapping stretches of track."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roughinv.model.arrays import Indices, Mask, Reals
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs

# All three are in reaches: how far to one side of it a measurement sees the ground. A section's
# ends cost a share of its time, and its algebra grows as the cube of its length.
SECTION = 10.0
# From a third of a reach inside its last trace, a section's surface is that of an endless line.
_OVERLAP, _BLEND = 0.8, 0.4
# A step counts for at most this share of a reach, so that sparse traces and gaps leave a section
# enough data to show its noise, and an overlap enough to join two.
LONGEST_STEP = 1 / 16


@dataclass(frozen=True, eq=False)
class Stations:
    """The places at which a pair stood."""

    x: Reals
    """Halfway between the source and the receiver, rising."""
    of_row: Indices

    @classmethod
    def of(cls, data: Measurements) -> "Stations":
        return cls(*np.unique(antenna_pairs(data)[::2].mean(axis=0), return_inverse=True))

    @cached_property
    def _sorted(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.of_row, kind="stable")
        return order, self.of_row[order]

    def rows(self, first: int, stop: int) -> Indices:
        """Those of a range of stations, in the data's order."""
        order, station = self._sorted
        return np.sort(order[slice(*np.searchsorted(station, [first, stop]))])


@dataclass(frozen=True, eq=False)
class Sections:
    """Neighbours meet at a joint, about which one fades into the other."""

    stations: Stations
    reach: float

    @cached_property
    def _track(self) -> Reals:
        """The distance covered at each station, in reaches."""
        steps = np.minimum(np.diff(self.stations.x) / self.reach, LONGEST_STEP)
        return np.append(0.0, np.cumsum(steps))

    @cached_property
    def _joints(self) -> Reals:
        """Along the track, with an endless one before the first section and after the last."""
        length = float(self._track[-1])
        # An even number, all with as much work, keeps two ranks busy to the end.
        count = 2 * round(length / (2 * SECTION)) if length >= 2 * SECTION else 1
        inner = np.linspace(_OVERLAP / 2, length - _OVERLAP / 2, count + 1)[1:-1]
        return np.array([-math.inf, *inner, math.inf])

    def __len__(self) -> int:
        return len(self._joints) - 1

    def rows(self, number: int) -> Indices:
        """The measurements that a section fits."""
        ends = self._joints[number : number + 2] + np.array([-_OVERLAP, _OVERLAP]) / 2
        return self.stations.rows(*np.searchsorted(self._track, ends))

    def owns(self, number: int, rows: Indices) -> Mask:
        """Each measurement has one owner: the section between whose joints it lies."""
        along = self._track[self.stations.of_row[rows]]
        own: Mask = (along >= self._joints[number]) & (along < self._joints[number + 1])
        return own

    def ends(self, number: int) -> tuple[float, float]:
        """The x of a section's joints, or of the line's own ends."""
        start, stop = np.interp(self._joints[number : number + 2], self._track, self.stations.x)
        return float(start), float(stop)

    def blend(self, joint: int) -> Reals:
        """The x of the stations at which a section fades into the next."""
        x: Reals = self.stations.x[np.abs(self._track - self._joints[joint + 1]) <= _BLEND / 2]
        return x

    def shares(self, x: Reals) -> list[tuple[slice, Reals]]:
        """For each section, those of these rising x that it has a share in, and that share."""
        along, found = np.interp(x, self.stations.x, self._track), []
        for start, stop in zip(self._joints[:-1], self._joints[1:], strict=True):
            part = slice(*np.searchsorted(along, [start - _BLEND / 2, stop + _BLEND / 2]))
            inward = np.minimum(along[part] - start, stop - along[part]) / _BLEND + 0.5
            found.append((part, np.sin(math.pi / 2 * inward.clip(0, 1)) ** 2))
        return found


def excerpt(data: Measurements, rows: Indices) -> Measurements:
    """Some rows, with nothing of the others: no sources, notes or track."""
    part = data.select(rows)
    used, source = np.unique(part.source, return_inverse=True)
    sources = tuple(data.sources[number] for number in used.tolist())
    echoes = part._echoes and replace(part._echoes, track=None)
    return replace(part, source=source, sources=sources, notes=(), truth=None, _echoes=echoes)
