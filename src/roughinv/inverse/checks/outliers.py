"""Readings that no fit should follow: wild ones, and those of a dead or faulty channel."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from roughinv.forward.scene import split_by_frequency
from roughinv.inverse.checks.trial import Trial
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.stages import Stage, in_row_order, without_beats
from roughinv.model.arrays import Indices, Mask, Reals, distinct_rows
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import trace_numbers

# A reading is wild beyond so many times the median residual. Gaussian noise gets there once in
# 10¹⁰ complex readings, and once in 20,000 real ones, which therefore need a little more.
_WILD, _WILD_MAGNITUDE = 6.0, 7.5
# It must also stand so far out in its own trace, and be this share of the echo.
_ALONE, _LEAST_WILD = 4.0, 0.05
# If more than this share seem wild, it is the fit that is wrong.
_MOST_WILD = 0.25
# A channel is dead below this share of its neighbours' gain, unless the fit has a gain for it that
# leaves under this share of its echo.
_DEAD, _UNEXPLAINED = 0.2, 0.7
# It is faulty if its residual is so many times theirs, and this share of its own echo.
_FAULTY, _LEAST_FAULT = 4.0, 0.3
# The channels that it is compared with, itself among them.
_NEIGHBOURHOOD = 7
# A median needs so many readings.
_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Outliers:
    wild: Indices
    """Rows of the data."""
    channels: dict[str, Indices]
    """The rows of the bad channels of each kind: "receiver", "source" or "frequency"."""

    @property
    def rows(self) -> Indices:
        return np.sort(np.concatenate([self.wild, *self.channels.values()]))


def predicted(trial: Trial, every: Measurements, parts: list[Prediction]) -> Prediction:
    """Of all the data, from the stages' ``parts``. Rows set aside take their frequency's gain."""
    posed, aside = trial.posed, trial.posed.mends.aside
    values, scattered, gain = np.zeros((3, len(every)), dtype=np.complex128)
    for column, name in ((values, "values"), (scattered, "scattered"), (gain, "gain")):
        column[posed.rows] = in_row_order(posed.stages, [getattr(part, name) for part in parts])
    if aside.size:
        rest, problem = every.select(aside), posed.problem.afresh()
        for scene in split_by_frequency(trial.unknowns.case, rest, posed.plane):
            apart = np.abs(posed.data.frequency - scene.frequency)
            usual = gain[posed.rows[apart == apart.min()]].mean()
            plain, rows = problem.predict(Stage.of([scene], rest), trial.vector), aside[scene.rows]
            values[rows], scattered[rows] = usual * plain.values, usual * plain.scattered
            gain[rows] = usual
    return Prediction(values, scattered, gain)


def outliers_of(trial: Trial, every: Measurements) -> Outliers:
    """Among all the data, so that a reading that was set aside in error comes back."""
    fitted = predicted(trial, every, trial.attempt.fit.whole)
    band = np.unique(every.frequency, return_inverse=True)[1]
    echo, left = np.abs(fitted.scattered), np.abs(every.values - fitted.values)
    usual = np.sqrt(np.bincount(band, echo**2) / np.bincount(band))[band]
    if not usual.all():
        return Outliers(np.zeros(0, np.intp), {})
    # A faint reading may be as noisy as the usual one, and a strong one noisier.
    field = np.abs(fitted.values)
    usual_field = np.sqrt(np.bincount(band, field**2) / np.bincount(band))[band]
    relative = field / usual_field
    if trial.unknowns.case.layers:
        # Where the echoes of layers cancel, the residual does not.
        sizes = usual[np.unique(band, return_index=True)[1]]
        usual = np.maximum(sizes, without_beats(every.frequencies, sizes))[band]
        echo = np.maximum(echo, usual)
    residual = left / (usual * np.maximum(1, relative))
    # Estimated channels follow a dead one down, so its strength is taken without them.
    plain = field / np.abs(fitted.gain) * _medians(np.abs(fitted.gain), band)[band]
    strength, fault = np.abs(every.values) / (plain + 1e-300), left / (echo + 1e-300)
    receiver = distinct_rows(every.receiver_x, every.receiver_z, every.receiver_y)[1]
    source = np.unique(every.source, return_inverse=True)[1]
    channels, taken = {}, np.zeros(len(every), dtype=np.bool_)
    for kind, number in (("receiver", receiver), ("source", source), ("frequency", band)):
        bad = _bad_channels(number, residual, strength, fault)[number] & ~taken
        if bad.any():
            channels[kind], taken = np.flatnonzero(bad), taken | bad
    wild = _wild(every, residual, band) & ~taken
    return Outliers(np.flatnonzero(wild & (wild.mean() < _MOST_WILD)), channels)


def _wild(data: Measurements, residual: Reals, band: Indices) -> Mask:
    typical = np.maximum(_medians(residual, band)[band], np.median(residual))
    limit = np.maximum((_WILD_MAGNITUDE if data.phaseless else _WILD) * typical, _LEAST_WILD)
    pair = trace_numbers(data)[1]
    own = np.where(np.bincount(pair) >= _FEWEST, _medians(residual, pair), 0)[pair]
    wild: Mask = residual > np.maximum(limit, _ALONE * own)
    return wild


def _bad_channels(number: Indices, residual: Reals, strength: Reals, fault: Reals) -> Mask:
    """A wrong surface spoils a run of neighbours, and a bad channel only itself."""
    counts = np.bincount(number)
    if len(counts) < _FEWEST:
        return np.zeros(len(counts), dtype=np.bool_)
    left, gain = _medians(residual, number), _medians(strength, number)
    sides = np.pad(left, 1, mode="reflect")
    around = np.maximum(_around(left), np.minimum(sides[:-2], sides[2:]))
    share = _medians(fault, number)
    faulty = (left > _FAULTY * around) & (share > _LEAST_FAULT)
    dead = (gain < _DEAD * _around(gain)) & (share > _UNEXPLAINED)
    bad: Mask = (faulty | dead) & (counts >= _FEWEST)
    return bad


def _around(values: Reals) -> Reals:
    if len(values) <= _NEIGHBOURHOOD:
        return np.full(len(values), np.median(values))
    return np.asarray(ndimage.median_filter(values, _NEIGHBOURHOOD, mode="mirror"), np.float64)


def _medians(values: Reals, group: Indices) -> Reals:
    """The lower median of each group. Groups count from 0, and none is empty."""
    counts = np.bincount(group)
    order = np.argsort(values)
    # NumPy sorts short integers by their digits, which is far quicker than a sort on two keys.
    order = order[np.argsort(group[order].astype(np.min_scalar_type(len(counts))), kind="stable")]
    return values[order[np.cumsum(counts) - counts + (counts - 1) // 2]]
