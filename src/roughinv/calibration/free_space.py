"""What a free-space shot tells: the source's spectrum, and each trace's direct wave.

A background trace at distance r₀ from its source is B = S G(r₀). That gives the spectrum S, and
the direct wave S G(r) at any other distance and on any other time axis. Other antennas have
their own direct wave in place of G.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from roughinv.calibration.signals.envelopes import offsets, period
from roughinv.calibration.signals.recording import Recording
from roughinv.calibration.signals.spectra import (
    fade,
    padded_frequencies,
    rms,
    signals,
    spectra,
    spectra_for,
)
from roughinv.forward.green import green
from roughinv.forward.scene import Scene, split_by_frequency
from roughinv.forward.simple_fields import antenna_gap, incident_at_receivers
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.antennas import are_lines
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import line_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError

# A finite-difference field at its own source equals G at this share of the cell's diagonal.
_SELF_DISTANCE = math.exp(-np.euler_gamma) / 4
# The share of its peak that the background may still have where its record is faded out.
_UNFINISHED = 0.1
# Below this share of the pulse's spectrum, nothing is worth carrying to another offset.
_NEGLIGIBLE = 1e-4


def scenes_of(case: Case, pairs: Reals, frequencies: Reals) -> list[Scene]:
    """``pairs`` has a row for each of a recording's positions."""
    source, sources = line_sources(pairs[0], pairs[1])
    survey = Measurements(
        frequencies[:, None], source, pairs[2], pairs[3], np.zeros(1, complex), sources
    )
    return split_by_frequency(case, survey)


def modelled(
    field: Callable[[Scene], Complexes], case: Case, pairs: Reals, frequencies: Reals
) -> Complexes:
    """A field at rising frequencies, as (frequency, pair)."""
    return np.array([field(scene) for scene in scenes_of(case, pairs, frequencies)])


@dataclass(frozen=True, eq=False)
class Background:
    """A free-space shot, paired with the traces that it serves."""

    shot: Recording
    traces: Recording
    case: Case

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
    def moved(self) -> NDArray[np.bool_]:
        """Whether each trace's antennas are another distance apart than its partner's."""
        recorded = offsets(self.shot)[self.partners]
        return ~np.isclose(offsets(self.traces), recorded, rtol=1e-9, atol=0)

    def has_finite_wave(self) -> bool:
        """Whether the direct wave can be modelled, which it cannot where antennas overlap."""
        if are_lines(self.case.antennas) and self.shot.origin.cell:
            return True
        (scene,) = scenes_of(
            self.case, self.shot.positions[:, self.partners], np.array([1 / period(self.shot)])
        )
        return antenna_gap(scene) > 0

    def source_spectra(self, frequencies: Reals) -> Complexes:
        received = spectra(self.shot, frequencies, fade(self.shot))[:, self.partners]
        return received / self._unit_wave(frequencies, self.shot.select(self.partners))

    def direct_waves(self) -> Reals:
        waves, moved = spectra_for(self.shot, self.traces)[:, self.partners], self.moved
        if moved.any():
            held = np.arange(len(waves)) > 0
            if not are_lines(self.case.antennas):
                held &= rms(waves) > _NEGLIGIBLE * rms(waves).max()
            frequency = padded_frequencies(self.traces)[held]
            wanted = self._unit_wave(frequency, self.traces.select(moved))
            recorded = self._unit_wave(frequency, self.shot.select(self.partners[moved]))
            waves[np.ix_(held, moved)] *= wanted / recorded
        return signals(waves, self.traces)

    def _unit_wave(self, frequencies: Reals, traces: Recording) -> Complexes:
        """The direct wave of a unit source, as (frequency, trace)."""
        if not are_lines(self.case.antennas):
            try:
                return modelled(incident_at_receivers, self.case, traces.positions, frequencies)
            except InputError as error:
                raise traces.error(f"the background cannot serve these offsets. {error}") from None
        distinct, index = np.unique(self._distance(traces), return_inverse=True)
        fields = [green(self.case.upper.wavenumber(f), distinct)[0] for f in frequencies.tolist()]
        return np.array(fields)[:, index]

    def _distance(self, traces: Recording) -> Reals:
        distance = offsets(traces)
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
