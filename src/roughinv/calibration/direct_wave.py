"""The direct wave of traces that have no free-space shot: the first arrival that they all share."""

from dataclasses import dataclass

import numpy as np

from roughinv.calibration.coupling import ON_THE_GROUND
from roughinv.calibration.signals.envelopes import envelope, fronts, offsets, period, ramp, speed_in
from roughinv.calibration.signals.recording import Recording, pair_steps
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case

# The first arrival is the first peak above this share of a trace's highest.
_FIRST = 0.3
# An echo stands out by this share of the most that any later peak does, and of the direct wave.
_PROMINENT, _FAINTEST = 0.4, 1e-3
# A sound pulse starts with the clock, so its direct wave is over within so many periods.
_PROMPT = 5
# First arrivals that differ by this share from trace to trace come from the ground.
_VARYING = 0.4
# Offsets within this share of a wavelength give the same direct wave.
_SAME_OFFSET = 0.02
# The quantile of their times beyond which echoes count as the last.
_LATE = 0.9


@dataclass(frozen=True, eq=False)
class DirectWave:
    values: Reals
    """Shaped like the traces' own."""
    over: Reals
    """When it gives way to the first echoes, for each trace."""
    emitted: float
    """When the pulse's front left the source."""


def shared_arrival(traces: Recording, case: Case, must_part: bool) -> DirectWave | None:
    """None if there is none. If it cannot be parted from the echo, that is an error or None."""
    time, envelopes, cycle = traces.time, envelope(traces.values), period(traces)
    speed = speed_in(case.upper)
    travel = offsets(traces) / speed
    peaks, valleys = np.array([_first_peak_and_valley(column) for column in envelopes.T]).T
    if case.upper.speed and np.median(time[peaks] - travel) > _PROMPT * cycle:
        return None
    steps = pair_steps(traces.pairs)
    _, group = np.unique(
        np.round(steps / (_SAME_OFFSET * speed * cycle)), axis=1, return_inverse=True
    )
    parted = valleys > 0
    usual = np.median((time[valleys] - travel)[parted]) if parted.any() else np.inf
    direct, unshared = np.empty_like(traces.values), []
    earliest, latest = np.empty((2, len(traces)))
    for members in (group.ravel() == number for number in np.unique(group)):
        values, known = traces.values[:, members], members & parted
        earliest[members] = latest[members] = usual + travel[members]
        if known.any():
            earliest[members], cut = np.quantile(time[valleys[known]], [1 - _LATE, _LATE])
            known &= time[valleys] >= cut
            latest[members] = np.median(time[valleys[known]])
        # The traces whose echo comes last show the most of the direct wave's tail.
        shared = np.median(traces.values[:, known if known.any() else members], axis=1)[:, None]
        direct[:, members], rising = shared, time <= np.median(time[peaks[members]])
        if members.sum() > 2 and values[rising].any():
            differences = (values - np.median(values, axis=1, keepdims=True))[rising]
            unshared.append(np.linalg.norm(differences) / np.linalg.norm(values[rising]))
    if unshared and np.median(unshared) > _VARYING:
        return None
    if parted.mean() < 0.5:
        if not must_part:
            return None
        raise traces.error(
            "no echo stands clear of the first arrival, which was taken for the direct wave. "
            "Either the antennas are too close to the ground to do without a free-space shot as "
            "data.background, or the direct wave is already gone: then set "
            'data.field = "scattered".' + ("" if case.upper.speed else f" {ON_THE_GROUND}")
        )
    direct *= 1 - ramp(time, latest, cycle / 4)
    return DirectWave(direct, earliest, float(np.median(fronts(time, envelope(direct)) - travel)))


def _first_peak_and_valley(envelope: Reals) -> tuple[int, int]:
    """The samples of the first arrival, and of the quietest point before the echo; 0 if none."""
    # It is slow to import, and most commands read no traces.
    from scipy.signal import find_peaks

    peaks, found = find_peaks(np.append(0, envelope), prominence=_FAINTEST * envelope.max())
    peaks, prominence = peaks - 1, found["prominences"]
    if not len(peaks):
        return 0, 0
    first = int(np.argmax(envelope[peaks] >= _FIRST * envelope[peaks].max()))
    later = prominence[first + 1 :]
    if not len(later):
        return int(peaks[first]), 0
    echo = peaks[first + 1 + np.argmax(later >= _PROMINENT * later.max())]
    return int(peaks[first]), int(peaks[first] + envelope[peaks[first] : echo].argmin())
