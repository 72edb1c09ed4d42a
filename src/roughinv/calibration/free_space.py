"""What a free-space shot tells: the source's spectrum, and each trace's direct wave.

A background trace at distance r₀ from its source is B = S G(r₀). That gives the spectrum S, and
the direct wave S G(r) at any other distance and on any other time axis.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roughinv.calibration.recording import Recording
from roughinv.calibration.spectra import fade, padded_frequencies, signals, spectra, spectra_for
from roughinv.forward.green import green
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.media import Medium

# A finite-difference field at its own source equals G at this share of the cell's diagonal.
_SELF_DISTANCE = math.exp(-np.euler_gamma) / 4
# The share of its peak that the background may still have where its record is faded out.
_UNFINISHED = 0.1


@dataclass(frozen=True, eq=False)
class Background:
    """A free-space shot, paired with the traces that it serves."""

    shot: Recording
    traces: Recording
    medium: Medium

    def __post_init__(self) -> None:
        used = self.shot.select(np.unique(self.partners))
        peak = np.abs(used.values).max(axis=0)
        if not peak.all():
            raise used.error("a trace of the background is zero throughout. Record it again.")
        if (np.abs(used.values * (1 - fade(used))).max(axis=0) > _UNFINISHED * peak).any():
            raise used.error(
                "the background ends before its pulse has died away. Record it for longer, and "
                "remove any constant offset."
            )

    @cached_property
    def partners(self) -> Indices:
        """For each trace, the background trace whose antennas stand most like its own."""
        return nearest_offsets(self.traces.positions, self.shot.positions)[0]

    @cached_property
    def distances(self) -> tuple[Reals, Reals]:
        """From source to receiver, in each trace and in its partner."""
        return self._distance(self.traces), self._distance(self.shot)[self.partners]

    def source_spectra(self, frequencies: Reals) -> Complexes:
        received = spectra(self.shot, frequencies, fade(self.shot))[:, self.partners]
        return received / self._green(frequencies, self.distances[1])

    def direct_waves(self) -> Reals:
        waves = spectra_for(self.shot, self.traces)[:, self.partners]
        wanted, recorded = self.distances
        moved = ~np.isclose(wanted, recorded, rtol=1e-9, atol=0)
        if moved.any():
            frequency = padded_frequencies(self.traces)[1:]
            ratio = self._green(frequency, wanted[moved]) / self._green(frequency, recorded[moved])
            waves[1:, moved] *= ratio
        return signals(waves, self.traces)

    def _green(self, frequencies: Reals, distance: Reals) -> Complexes:
        distinct, index = np.unique(distance, return_inverse=True)
        fields = [green(self.medium.wavenumber(f), distinct)[0] for f in frequencies.tolist()]
        return np.array(fields)[:, index]

    def _distance(self, traces: Recording) -> Reals:
        distance: Reals = np.hypot(*_offsets(traces.positions))
        if cell := self.shot.origin.cell:
            return np.maximum(distance, _SELF_DISTANCE * math.hypot(*cell))
        if not distance.all():
            raise traces.error(
                "a receiver stands on its source, where a line source's field is infinite, so "
                "the background cannot calibrate it. Give the antennas' true separation."
            )
        return distance


def nearest_offsets(positions: Reals, among: Reals) -> tuple[Indices, Reals]:
    """For each antenna pair, which of ``among`` has the closest offset, and how close it is."""
    from scipy.spatial import KDTree

    gap, index = KDTree(_offsets(among).T).query(_offsets(positions).T)
    return np.asarray(index, dtype=np.intp), np.asarray(gap)


def _offsets(positions: Reals) -> Reals:
    return positions[2:] - positions[:2]
