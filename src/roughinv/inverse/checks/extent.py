"""How far the rough ground really goes."""

import math

import numpy as np

from roughinv.inverse.checks.trial import Trial
from roughinv.model.arrays import Reals

Span = tuple[float, float]

# The share of its length that a span gains at each end. One 30 % short needs 0.21.
_GROWTH = 0.3
# Ground is rough where its height or its slope is so many standard deviations from zero.
_SIGMAS = 4.5
# Roughness fades out unseen. A span reaches past the last that shows by this share of its length,
# or by so many splines.
_MARGIN, _MARGIN_SPLINES = 0.07, 6
# Slopes are taken over so many splines each way, since over fewer they are mostly noise.
_RUN = 2
# The fall of χ² that a longer span must bring. One that was not needed brings about 20.
_BETTER = 60.0
# Over a whole span the outermost splines stay under 0.1 of the rms height, and over a short one
# they reach 0.4 or more.
_END_SPLINES, _CUT_OFF = 2, 0.25


def longer_span(span: Span) -> Span:
    more = _GROWTH * (span[1] - span[0])
    return span[0] - more, span[1] + more


def trimmed_span(trial: Trial, stated: Span) -> Span:
    """No longer than a trial's ground needs. It goes by slopes, as the level may be wrong."""
    basis, (first, last) = trial.unknowns.basis, trial.unknowns.case.surface.span
    x, run = basis.centers, _RUN * basis.spacing
    margin = max(_MARGIN * (stated[1] - stated[0]), _MARGIN_SPLINES * basis.spacing)
    start, stop = _extent(x, _heights(trial, x + run) - _heights(trial, x - run), stated, margin)
    return max(first, start - margin), min(last, stop + margin)


def rough_span(trial: Trial, stated: Span) -> Span:
    """The stated span, lengthened to the last ground of a trial that is off the flat level."""
    x = trial.unknowns.basis.centers
    return _extent(x, _heights(trial, x), stated)


def needs_length(longer: Trial, shorter: Trial) -> bool:
    """Whether a longer span holds rough ground, and fits better than more splines would anyway."""
    stated, count = shorter.unknowns.case.surface.span, 2 * len(longer.posed.data)
    gain = 2 * count * math.log(shorter.attempt.misfit / longer.attempt.misfit)
    return gain > _BETTER and rough_span(longer, stated) != stated


def is_cut_off(trial: Trial) -> bool:
    """Whether the surface is still far from the flat level as it reaches an end of its span."""
    coefficients = trial.vector[: trial.unknowns.medium.start].reshape(
        -1, trial.unknowns.basis.size
    )
    ends = np.abs(np.append(coefficients[:, :_END_SPLINES], coefficients[:, -_END_SPLINES:]))
    is_open, rms = trial.unknowns.trend is not None, math.sqrt(np.mean(coefficients**2))
    return not is_open and bool(ends.max() > _CUT_OFF * rms)


def _heights(trial: Trial, x: Reals) -> Reals:
    """Above the flat level, as (interface, x, the fitted one and then the modes of its error)."""
    unknowns, columns = trial.unknowns, np.column_stack([trial.vector, trial.factor])
    return np.array(
        [unknowns.basis.combine(columns[unknowns.splines(n)], x) for n in unknowns.faces]
    )


def _extent(x: Reals, values: Reals, least: Span, gap: float = math.inf) -> Span:
    """Outward from ``least``, while the values that are clearly not 0 lie within a gap."""
    clear = x[(np.abs(values[..., 0]) > _SIGMAS * np.linalg.norm(values[..., 1:], axis=2)).any(0)]
    start, stop = least
    for point in clear.tolist():
        stop = point if 0 < point - stop < gap else stop
    for point in reversed(clear.tolist()):
        start = point if 0 < start - point < gap else start
    return start, stop
