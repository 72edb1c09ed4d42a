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
from roughinv.calibration.signals.recording import Recording, pair_steps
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
from roughinv.forward.simple_fields import incident_at_receivers
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.antennas import are_crossed, are_lines
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import line_sources
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError

# A finite-difference field at its own source equals G at this share of the cell's diagonal.
_SELF_DISTANCE = math.exp(-np.euler_gamma) / 4
# The share of its peak that the background may still have where its record is faded out.
_UNFINISHED = 0.1
# Below this share of the pulse's spectrum, nothing is worth carrying to another offset.
_NEGLIGIBLE = 1e-4
# Offsets that differ by less than this share are the same.
_SAME = 1e-9
# Of a metre, beyond which positions differ by rounding alone.
_DECIMALS = 12


def scenes_of(case: Case, pairs: Reals, frequencies: Reals) -> list[Scene]:
    """``pairs`` has the rows of a recording's."""
    source, sources = line_sources(pairs[0], pairs[1], pairs[4])
    zero = np.zeros(1, complex)
    survey = Measurements(
        frequencies[:, None], source, pairs[2], pairs[3], zero, sources, receiver_z=pairs[5]
    )
    return split_by_frequency(case, survey)


def require_like_pairs(pairs: Reals, case: Case) -> None:
    """A profile's model would take a shot's antennas to have the same z."""
    if not is_areal(case.surface) and pair_steps(pairs)[2].round(_DECIMALS).any():
        raise InputError(
            "the source and the receiver of this shot differ in z, and those of the data do not. "
            "Shoot it with the antennas set apart as in the survey."
        )


def modelled(
    field: Callable[[Scene], Complexes], case: Case, pairs: Reals, frequencies: Reals
) -> Complexes:
    """A field of free space or of flat ground at rising frequencies, as (frequency, pair)."""
    index = np.arange(pairs.shape[1])
    if is_areal(case.surface):
        # Such a field depends only on the heights and the offset, which a raster repeats.
        along, _, across = pair_steps(pairs) / 2
        centred = np.array([-along, pairs[1], along, pairs[3], -across, across])
        pairs, index = np.unique(centred.round(_DECIMALS), axis=1, return_inverse=True)
        centre = {"center": 0.0, "center_z": 0.0}
        case = case.model_copy(update={"surface": case.surface.model_copy(update=centre)})
    fields = np.array([field(scene) for scene in scenes_of(case, pairs, frequencies)])
    return fields[:, index.ravel()]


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
        return nearest_offsets(self.traces.pairs, self.shot.pairs)[0]

    @cached_property
    def moved(self) -> NDArray[np.bool_]:
        """Whether each trace's antennas stand otherwise apart than its partner's."""
        recorded, wanted = offsets(self.shot)[self.partners], offsets(self.traces)
        # A dipole's direct wave also depends on the direction, as seen from above.
        was, now = (np.abs(pair_steps(part.pairs)[2]) for part in (self.shot, self.traces))
        turned = np.abs(now - was[self.partners]) > _SAME * recorded
        return np.asarray(~np.isclose(wanted, recorded, rtol=_SAME, atol=0) | turned)

    def has_finite_wave(self) -> bool:
        """Whether the direct wave can be modelled, which it cannot where antennas overlap."""
        if are_lines(self.case.antennas) and self.shot.origin.cell:
            return True
        used = self.shot.select(np.unique(self.partners))
        (scene,) = scenes_of(self.case, used.pairs, np.array([1 / period(self.shot)]))
        is_apart = offsets(used).min() > sum(aperture.radius for aperture in scene.apertures)
        return bool(is_apart) and not are_crossed(self.case.antennas)

    def source_spectra(self, frequencies: Reals) -> Complexes:
        received = spectra(self.shot, frequencies, fade(self.shot))[:, self.partners]
        return received / self._unit_wave(frequencies, self.shot.select(self.partners))

    def direct_waves(self) -> Reals:
        waves, moved = spectra_for(self.shot, self.traces)[:, self.partners], self.moved
        if moved.any() and are_crossed(self.case.antennas):
            raise self.shot.error(
                "what crossed dipoles receive directly is leakage, which cannot be carried to "
                "another offset. Give data.background a trace at each of the data's offsets."
            )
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
                return modelled(incident_at_receivers, self.case, traces.pairs, frequencies)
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


def nearest_offsets(pairs: Reals, among: Reals) -> tuple[Indices, Reals]:
    """For each antenna pair, which of ``among`` has the closest offset, and how close it is."""
    from scipy.spatial import KDTree

    gap, index = KDTree(pair_steps(among).T).query(pair_steps(pairs).T)
    return np.asarray(index, dtype=np.intp), np.asarray(gap)
