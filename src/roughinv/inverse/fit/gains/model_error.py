"""The part of the residual that is not noise, for no model of a real survey is exact.

It is smooth along the survey and in frequency. Taken for noise it would average out, so the
evidence would choose a rough prior, and the error would come back as ripples.
"""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.phasors import phasors
from roughinv.inverse.fit.gains.terms import Term
from roughinv.inverse.fit.noise import relative_variance
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.antennas import are_lines

# Cosines along the survey: few enough to be cheap, and too few to follow the noise.
_MOST_SHAPES = 32
_PAIRS_A_SHAPE = 3
# A cosine along the survey and one in frequency go together while (1 + q)(1 + p) is at most this.
_MOST_PRODUCT = 64
# How many of the cosines over the band also come in a form that grows with frequency.
_GROWING = 6
# Neighbouring pairs of antennas, and the share of the band, over which residuals are summed.
_BLOCKS = ((8, 1 / 4), (4, 0), (1, 1 / 4), (32, 1 / 2))
# An excess counts if it shows in so many blocks, by so many deviations of white noise.
_FEWEST_BLOCKS = 4
_SIGMAS = 3.0
USUAL_ERROR = 0.15
"""About the least by which measured arrays differ from a model of them."""


def assumed_error(unknowns: Unknowns, stages: list[Stage]) -> float:
    """The least noise of a real instrument's data that are too few to show their error; else 0.

    With fewer numbers than splines, some surface fits any error at all.
    """
    seen = stages[0].observations[0]
    ideal = are_lines(unknowns.case.antennas) and "gain" not in unknowns.case.inversion.estimate
    if ideal or sum(stage.count for stage in stages) >= unknowns.medium.start:
        return 0.0
    # A magnitude shows only one of the noise's two components.
    return USUAL_ERROR * math.sqrt(2 if seen.phaseless else 1)


def error_term(pairs: Reals, sources: Indices, frequencies: Reals, size: float) -> Term:
    """Cosines along the survey and over the stages. ``size`` is a first guess of their rms.

    ``pairs`` has a column of source x and y, and receiver x and y, for each pair. Over an area
    the source's z and the receiver's follow.
    """
    shapes, order = _survey_cosines(pairs, sources)
    count = len(frequencies)
    bands = np.cos(np.pi * np.outer((np.arange(count) + 0.5) / count, np.arange(count)))
    q, p = np.nonzero(np.outer(1 + order, 1 + np.arange(count)) <= _MOST_PRODUCT)
    # Dispersion, and detail that the model leaves out, grow as the square of the frequency.
    growing = np.arange(min(count, _GROWING))
    bands = np.hstack([bands, bands[:, growing] * (frequencies[:, None] / frequencies[-1]) ** 2])
    kind = np.append(np.where(q == 0, 0, 2), np.ones_like(growing))
    spectrum = _Spectrum(kind, np.append(p, growing), np.append(order[q], 0 * growing))
    q, p = np.append(q, 0 * growing), np.append(p, count + growing)
    start = np.log([size / 2, size / 2, size / 4, 1.5, 1.5, 2, 3])
    bounds = np.log([[1e-5] * 3 + [0.5] * 4, [0.5] * 3 + [30] * 4])
    return Term(shapes, bands, q, p, spectrum, start, bounds)


@dataclass(frozen=True, eq=False)
class _Spectrum:
    """Each kind of error has a size and a corner in p, and all have one corner in q."""

    kind: Indices
    """0 for what all the pairs share, 1 for the same growing with frequency, 2 for the rest."""
    p: Indices
    q: Reals

    def __call__(self, parameters: Reals) -> tuple[Reals, Reals]:
        sizes, corners, of_kind = parameters[:3], parameters[3:6], np.eye(3)[:, self.kind]
        by_p, by_q = (
            (self.p / np.exp(corners[self.kind])) ** 2,
            (self.q / math.exp(parameters[6])) ** 2,
        )
        logarithms = sizes[self.kind] - np.log1p(by_p) - np.log1p(by_q)
        slopes = [of_kind, of_kind * 2 * by_p / (1 + by_p), 2 * by_q / (1 + by_q)]
        return logarithms, np.vstack(slopes)


def _survey_cosines(pairs: Reals, sources: Indices) -> tuple[Reals, Reals]:
    """The slowest cosines over the pairs, as (pair, q), and the half-periods in each."""
    if len(pairs) > 4:
        sent, heard = pairs[[0, 4]], pairs[[2, 5]]
    else:
        sent, heard = _along(pairs[:2])[None], _along(pairs[2:])[None]
    if np.isnan(sent).any():
        sent = sources.astype(np.float64)[None]
    elif np.ptp(heard - sent, axis=1).sum() < np.ptp(heard + sent, axis=1).sum() / 4:
        # A scan: the two move together.
        sent, heard = heard - sent, heard + sent
    coordinates = np.vstack([sent, heard])
    axes = [_cosines(values, np.ptp(coordinates, axis=1).sum()) for values in coordinates]
    halves = np.indices([axis.shape[1] for axis in axes]).reshape(len(axes), -1)
    count = int(np.clip(pairs.shape[1] // _PAIRS_A_SHAPE, 1, _MOST_SHAPES))
    order = np.hypot.reduce(halves.astype(np.float64))
    kept = np.argsort(order, kind="stable")[:count]
    shapes = np.prod([axis[:, n] for axis, n in zip(axes, halves[:, kept], strict=True)], axis=0)
    return shapes, order[kept]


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


def whitened_residual(stage: Stage, fitted: Prediction, share: float) -> Complexes:
    """Relative to the scattered field, under the noise's ``share``, without the fitted phase."""
    turned = (stage.measured - fitted.values) * phasors(-np.angle(fitted.values))
    size = stage.size(fitted) * np.sqrt(relative_variance(fitted.values, share))
    residual: Complexes = turned * stage.trust / size
    return residual


def excess_variance(residual: Complexes, pair: Indices, stage: Indices) -> float:
    """How many times its own variance white noise would need to do as much harm; at least 1.

    The residual is whitened and has lost the fitted phase. Sums over blocks of neighbours then
    grow as the root of their count only if it is noise.
    """
    power = np.vdot(residual, residual).real / len(residual)
    stages, excess = int(stage.max()) + 1, 1.0
    real, imaginary = residual.real.copy(), residual.imag.copy()
    for pairs, share in _BLOCKS:
        block = pair // pairs
        if stages > 1:
            block = block * stages + stage // max(1, round(share * stages))
        counts = np.bincount(block)
        blocks = np.count_nonzero(counts)
        if blocks >= _FEWEST_BLOCKS and power > 0:
            squares = np.bincount(block, real) ** 2 + np.bincount(block, imaginary) ** 2
            ratio = float((squares / np.maximum(counts, 1)).sum() / (blocks * power))
            if ratio > 1 + _SIGMAS * math.sqrt(2 / blocks):
                excess = max(excess, ratio)
    return excess
