"""Envelopes of traces, and the times at which their pulses arrive."""

import numpy as np
from scipy import fft
from scipy.constants import speed_of_light

from roughinv.calibration.signals.recording import Recording, level_offsets
from roughinv.model.arrays import Reals
from roughinv.model.case.media import Medium

# A pulse's front is where its envelope first reaches this share of its peak. Clipping and late
# echoes move that less than they move the peak.
_FRONT = 0.5


def speed_in(medium: Medium) -> float:
    return medium.speed or speed_of_light / (medium.permittivity * medium.permeability) ** 0.5


def offsets(traces: Recording) -> Reals:
    """From each source to its receiver."""
    pairs = traces.pairs
    distance: Reals = np.hypot(level_offsets(pairs), pairs[3] - pairs[1])
    return distance


def envelope(values: Reals) -> Reals:
    """Of each column, less any constant offset."""
    count = fft.next_fast_len(2 * len(values))
    spectrum = fft.rfft(values - np.median(values, axis=0), count, axis=0)
    return np.asarray(2 * np.abs(fft.ifft(spectrum, count, axis=0)[: len(values)]), np.float64)


def period(traces: Recording) -> float:
    """That of the strongest frequency, in seconds."""
    power = np.sum(
        np.abs(fft.rfft(traces.values - traces.values.mean(axis=0), axis=0)) ** 2, axis=1
    )
    return traces.duration / max(1, int(power.argmax()))


def fronts(time: Reals, envelopes: Reals, share: float = _FRONT) -> Reals:
    """When each column first reaches a share of its peak, between samples."""
    level, columns = share * envelopes.max(axis=0), np.arange(envelopes.shape[1])
    after = (envelopes >= level).argmax(axis=0)
    high, low = envelopes[after, columns], envelopes[np.maximum(after - 1, 0), columns]
    back = np.divide(high - level, high - low, out=np.zeros_like(high), where=high > low)
    times: Reals = time[after] - back * (time[1] - time[0])
    return times


def ramp(time: Reals, middle: Reals | float, width: Reals | float) -> Reals:
    """Weights that rise smoothly from 0 to 1 about each middle, as (time, trace)."""
    rise: Reals = np.sin(np.pi / 2 * np.clip((time[:, None] - middle) / width + 0.5, 0, 1)) ** 2
    return rise
