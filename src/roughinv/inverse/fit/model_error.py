"""The part of the residual that is not noise, for no model of a real survey is exact.

It is smooth along the survey and in frequency. Taken for noise it would average out, so the
evidence would choose a rough prior, and the error would come back as ripples.
"""

import math

import numpy as np

from roughinv.inverse.fit.gains import Term
from roughinv.model.arrays import Complexes, Indices, Reals

_MOST_SHAPES = 32
_PAIRS_A_SHAPE = 3
# A cosine along the survey and one in frequency go together while (1 + q)(1 + p) is at most this.
_MOST_PRODUCT = 64
# Neighbouring pairs of antennas, and the share of the band, over which residuals are summed.
_BLOCKS = ((8, 1 / 4), (4, 0), (1, 1 / 4), (32, 1 / 2))
_FEWEST_BLOCKS = 4
_SIGMAS = 3.0


def error_term(pairs: Reals, sources: Indices, stages: int, size: float) -> Term:
    """Cosines along the survey and in frequency. ``size`` is a first guess of their relative rms.

    ``pairs`` has a column of source x and y, and receiver x and y, for each pair.
    """
    shapes, order = _survey_cosines(pairs, sources)
    bands = np.cos(np.pi * np.outer((np.arange(stages) + 0.5) / stages, np.arange(stages)))
    q, p = np.nonzero(np.outer(1 + order, 1 + np.arange(stages)) <= _MOST_PRODUCT)
    start = np.log([size / 2, 2, size / 4, 2, 3])
    bounds = np.log([[1e-5, 0.7, 1e-5, 0.7, 0.7], [0.5, 30, 0.5, 30, 30]])
    return Term(shapes, bands, q, p, _Spectrum(order[q]), start, bounds)


class _Spectrum:
    """What all the pairs share has a size, and a corner in p. The rest has its own, and one in q."""

    def __init__(self, order: Reals) -> None:
        self._order = order

    def __call__(self, term: Term, parameters: Reals) -> tuple[Reals, Reals]:
        shared, (size, corner_p, own_size, own_p, own_q) = self._order == 0, parameters
        by_p = (term.p / np.exp(np.where(shared, corner_p, own_p))) ** 2
        by_q = (self._order / math.exp(own_q)) ** 2
        logarithms = np.where(shared, size, own_size) - np.log1p(by_p) - np.log1p(by_q)
        slope_p, slope_q = 2 * by_p / (1 + by_p), 2 * by_q / (1 + by_q)
        return logarithms, np.array([shared, shared * slope_p, ~shared, ~shared * slope_p, slope_q])


def _survey_cosines(pairs: Reals, sources: Indices) -> tuple[Reals, Reals]:
    """The slowest cosines over the pairs, as (pair, q), and the half-periods in each."""
    sent, heard = _along(pairs[:2]), _along(pairs[2:])
    if np.isnan(sent).any():
        sent = sources.astype(np.float64)
    elif np.ptp(heard - sent) < np.ptp(heard + sent) / 4:
        # A scan: the two move together.
        sent, heard = heard - sent, heard + sent
    axes = [_cosines(values, np.ptp(heard) + np.ptp(sent)) for values in (sent, heard)]
    i, j = (index.ravel() for index in np.indices([axis.shape[1] for axis in axes]))
    count = int(np.clip(len(sent) // _PAIRS_A_SHAPE, 1, _MOST_SHAPES))
    kept = np.argsort(np.hypot(i, j), kind="stable")[:count]
    return axes[0][:, i[kept]] * axes[1][:, j[kept]], np.hypot(i, j)[kept]


def _along(points: Reals) -> Reals:
    """The coordinate in which these antennas are spread the farther."""
    coordinate: Reals = points[int(np.ptp(points[1]) > np.ptp(points[0]))]
    return coordinate


def _cosines(values: Reals, scale: float) -> Reals:
    """No more than there are distinct values, to a part in 200 of the survey's ``scale``."""
    spread = float(np.ptp(values))
    count = min(len(np.unique(values)), 1 + int(200 * spread / (scale or 1)), _MOST_SHAPES)
    along = ((values - values.min()) / (spread or 1) * (count - 1) + 0.5) / count
    return np.cos(np.pi * np.outer(along, np.arange(count)))


def excess_variance(residual: Complexes, pair: Indices, stage: Indices) -> float:
    """How many times its own variance white noise would need to do as much harm; at least 1.

    The residual is whitened and has lost the fitted phase. Sums over blocks of neighbours then
    grow as the root of their count only if it is noise.
    """
    power, stages, excess = float(np.mean(np.abs(residual) ** 2)), int(stage.max()) + 1, 1.0
    for pairs, share in _BLOCKS:
        block = pair // pairs * stages + stage // max(1, round(share * stages))
        counts = np.bincount(block)
        blocks = np.count_nonzero(counts)
        if blocks >= _FEWEST_BLOCKS and power > 0:
            squares = (
                np.bincount(block, residual.real) ** 2 + np.bincount(block, residual.imag) ** 2
            )
            ratio = float(np.sum(squares / np.maximum(counts, 1))) / (blocks * power)
            if ratio > 1 + _SIGMAS * math.sqrt(2 / blocks):
                excess = max(excess, ratio)
    return excess
