"""Finding the ground's echo in each trace, and the gate that keeps it and nothing else."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median as labelled_median
from scipy.ndimage import median_filter

from roughinv.calibration.later_echoes import end_of_echoes, first_echoes
from roughinv.calibration.signals.envelopes import envelope, fronts, period, ramp, speed_in
from roughinv.calibration.signals.recording import Recording, level_offsets
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.prefixes import quantity

# An echo is this many times the quietest quarter of the record, which noise alone seldom is.
_ABOVE_NOISE = 6.0
# In a gate that the user gave, it is also this share of the strongest echo outside.
_BESIDE_OTHERS = 0.05
# Only echoes above this share of the strong ones are timed. Geometry times the rest.
_STRONG = 0.25
# Midpoints in the running median of the heights, which outvotes two stray picks.
_NEIGHBOURS = 5
# Shares of the echo's peak: where it begins, where it has died away, and below which a rise by
# a further factor is another echo.
_ONSET, _GONE, _PAST, _ANOTHER = 0.1, 3e-3, 0.1, 2.0
# The share of a given gate over which each of its ends is faded.
_FADED = 0.1
# Most of a record is quiet, so this quantile of its envelope is the noise.
_QUIET = 0.25
# The quantiles of the traces' peaks that stand for a usual echo, and for a strong one.
_USUAL_PEAK, _STRONG_PEAK = 0.75, 0.9


@dataclass(frozen=True, eq=False)
class Gate:
    """Times in the record, one of each for a trace."""

    start: Reals
    stop: Reals
    fronts: Reals
    """The echo's."""
    fade: float
    emitted: float
    """When the pulse's front left the source."""
    top: tuple[float, float] | None = None
    """Under layers, where the first echo alone begins and ends, from its front."""
    lulls: tuple[tuple[float, float], ...] = ()
    """Times that are shut out, from the start."""
    lull_fade: float = 0.0

    def weights(self, time: Reals) -> Reals:
        rise = ramp(time, self.start + self.fade / 2, self.fade)
        for first, last in self.lulls:
            ends = self.start + first - self.lull_fade / 2, self.start + last + self.lull_fade / 2
            rise *= 1 - ramp(time, ends[0], self.lull_fade) + ramp(time, ends[1], self.lull_fade)
        return rise * (1 - ramp(time, self.stop - self.fade / 2, self.fade))

    def of_top(self, fade: float) -> "Gate":
        if self.top is None:
            return self
        start, stop = (self.fronts + lag for lag in self.top)
        return Gate(start - fade, stop + fade, self.fronts, fade, self.emitted)

    @property
    def length(self) -> float:
        return float(np.median(self.stop - self.start))


def find_gate(echoes: Recording, case: Case, emitted: float | None, earliest: Reals) -> Gate:
    """The case's gate, or one that follows the first strong echo after each ``earliest``.

    If it is not known when the pulse was ``emitted``, it is taken to begin at time zero.
    """
    time, whole = echoes.time, envelope(echoes.values)
    first, last = case.data.gate or (time[0], time[-1])
    first, last = max(first, time[0]), min(last, time[-1])
    after = time[:, None] >= earliest
    gated = whole * after * ((time >= first) & (time <= last))[:, None]
    noise = float(np.quantile(whole, _QUIET))
    _require_echo(echoes, case, gated, whole * after, noise)
    if case.layers:
        gated = first_echoes(gated, echoes, case, _ABOVE_NOISE * noise)
    picked, size = fronts(time, gated), gated.max(axis=0)
    strong = size >= _STRONG * np.quantile(size, _STRONG_PEAK)
    lag, shape = _mean_shape(time, whole[:, strong], picked[strong])
    peak, before, beyond = _extent(shape, lag, float(np.quantile(whole[:, strong], _QUIET)))
    if emitted is None:
        quiet = np.flatnonzero(shape[: np.searchsorted(lag, 0)] < _ONSET * shape[peak])
        emitted = -float(lag[quiet[-1]]) if len(quiet) else 0.0
    speed = speed_in(case.upper)
    expected = emitted + _smooth_paths(echoes, (picked - emitted) * speed, strong) / speed
    timed = np.where(strong, picked, expected)
    top = (float(lag[before]), float(lag[beyond])) if case.layers else None
    if case.data.gate:
        every = np.ones(len(echoes))
        return Gate(first * every, last * every, timed, _FADED * (last - first), emitted, top)
    fade = period(echoes) / 2
    start = np.maximum(expected + lag[before] - fade, np.maximum(earliest - fade, first))
    end = float(lag[beyond])
    if case.layers:
        tail = end - float(lag[peak])
        end = max(end, end_of_echoes(echoes, case, expected, tail, _ABOVE_NOISE * noise))
    return Gate(start, np.minimum(expected + end + fade, last), timed, fade, emitted, top)


def _require_echo(echoes: Recording, case: Case, gated: Reals, every: Reals, noise: float) -> None:
    peak = float(np.quantile(gated.max(axis=0), _USUAL_PEAK))
    strongest = float(np.quantile(every.max(axis=0), _USUAL_PEAK))
    if case.data.gate is None:
        if peak <= _ABOVE_NOISE * noise:
            raise echoes.error(
                "no echo stands out of the noise. Check that the record reaches the ground, or "
                "give the echo's first and last time as data.gate."
            )
        return
    # The flank of a pulse that lies outside the gate is highest at the gate's edge.
    inner = (gated > 0) & np.roll(gated > 0, 1, axis=0) & np.roll(gated > 0, -1, axis=0)
    peaked = np.mean((gated * inner).max(axis=0) == gated.max(axis=0)) >= 0.5
    if not peaked or peak <= max(_ABOVE_NOISE * noise, _BESIDE_OTHERS * strongest):
        first, last, begins, ends = (
            quantity(t, "s") for t in (*case.data.gate, *echoes.time[[0, -1]])
        )
        at = quantity(float(np.median(echoes.time[every.argmax(axis=0)])), "s")
        raise echoes.error(
            f"data.gate holds no echo between {first} and {last}. The record runs from {begins} "
            f"to {ends}, and its strongest arrival is near {at}. Give the gate in seconds, or "
            "remove it to have the echo found."
        )


def _mean_shape(time: Reals, envelopes: Reals, picked: Reals) -> tuple[Reals, Reals]:
    """The rms envelope against the lag from its front, over the traces that reach each lag."""
    step = time[1] - time[0]
    lag = step * np.arange((time[0] - picked.max()) // step + 1, (time[-1] - picked.min()) // step)
    power, count = np.zeros((2, len(lag)))
    for column, front in zip(envelopes.T, picked, strict=True):
        power += np.interp(lag + front, time, column, left=0, right=0) ** 2
        count += (lag + front >= time[0]) & (lag + front <= time[-1])
    return lag, np.sqrt(power / np.maximum(count, 1))


def _extent(shape: Reals, lag: Reals, noise: float) -> tuple[int, int, int]:
    """The samples of the echo's peak, of its beginning and of its end."""
    front = min(int(np.searchsorted(lag, 0)), len(lag) - 1)
    fallen = np.flatnonzero(shape[front:] < shape[front] / 2)
    peak = front + int(shape[front : front + (fallen[0] if len(fallen) else len(lag))].argmax())
    ends = []
    for flank in (shape[peak::-1], shape[peak:]):
        least = np.minimum.accumulate(flank)
        gone = flank < max(_GONE * flank[0], 2 * noise)
        over = gone | ((least < _PAST * flank[0]) & (flank > _ANOTHER * least))
        ends.append(int(flank[: over.argmax() + 1 if over.any() else None].argmin()))
    return peak, peak - ends[0], peak + ends[1]


def ground_heights(traces: Recording, paths: Reals) -> Reals:
    """The level under each pair whose mirror echo has this length."""
    _, source_y, _, y = traces.positions
    drop = np.sqrt(np.maximum(np.maximum(paths, 0) ** 2 - level_offsets(traces.pairs) ** 2, 0))
    heights: Reals = (source_y + y - drop) / 2
    return heights


def _smooth_paths(traces: Recording, paths: Reals, strong: NDArray[np.bool_]) -> Reals:
    """Every trace's mirror path, over the ground that the strong ones agree on."""
    source_x, source_y, x, y, source_z, z = pairs = traces.pairs
    middle, across = (source_x + x) / 2, (source_z + z) / 2
    heights = ground_heights(traces, paths)[strong]
    if np.ptp(across.round(9)):
        level = _agreed_over_area(np.column_stack([middle, across]), heights, strong)
    else:
        order = np.argsort(middle[strong], kind="stable")
        # In an array many pairs share a midpoint.
        sharing = len(order) // len(np.unique(middle[strong].round(9)))
        agreed = median_filter(heights[order], _NEIGHBOURS * sharing, mode="nearest")
        level = np.interp(middle, middle[strong][order], agreed)
    smooth: Reals = np.hypot(level_offsets(pairs), source_y + y - 2 * level)
    return smooth


def _agreed_over_area(middles: Reals, heights: Reals, strong: NDArray[np.bool_]) -> Reals:
    """At each midpoint, the median of the heights at the nearest ones that have strong echoes."""
    from scipy.spatial import KDTree

    places, index = np.unique(middles.round(9), axis=0, return_inverse=True)
    index = index.ravel()
    known = np.unique(index[strong])
    medians = np.asarray(labelled_median(heights, index[strong] + 1, known + 1))
    # At an edge the neighbours lie to one side, and would pull a slope's heights towards theirs.
    terms = np.column_stack([places - places[known].mean(axis=0), np.ones(len(places))])
    plane = terms @ np.linalg.lstsq(terms[known], medians, rcond=None)[0]
    count, relief = min(_NEIGHBOURS, len(known)), medians - plane[known]
    nearest = np.reshape(KDTree(places[known]).query(places, count)[1], (len(places), count))
    return np.asarray((plane + np.median(relief[nearest], axis=1))[index])
