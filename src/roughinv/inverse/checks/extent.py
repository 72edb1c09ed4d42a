"""How far the rough ground really goes."""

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


def longer_span(span: Span) -> Span:
    more = _GROWTH * (span[1] - span[0])
    return span[0] - more, span[1] + more


def trimmed_span(trial: Trial, stated: Span) -> Span:
    """No longer than a trial's ground needs. It goes by slopes, as the level may be wrong."""
    basis, (first, last) = trial.unknowns.basis, trial.unknowns.case.surface.span
    x, run = basis.centers, _RUN * basis.spacing
    start, stop = _extent(x, _heights(trial, x + run) - _heights(trial, x - run), stated)
    margin = max(_MARGIN * (stop - start), _MARGIN_SPLINES * basis.spacing)
    return max(first, start - margin), min(last, stop + margin)


def rough_span(trial: Trial, stated: Span) -> Span:
    """The stated span, lengthened to the last ground of a trial that is off the flat level."""
    x = trial.unknowns.basis.centers
    return _extent(x, _heights(trial, x), stated)


def _heights(trial: Trial, x: Reals) -> Reals:
    """Above the flat level, at each x: the fitted one, and then the modes of its error."""
    basis = trial.unknowns.basis
    return basis.combine(np.column_stack([trial.vector, trial.factor])[: basis.size], x)


def _extent(x: Reals, values: Reals, least: Span) -> Span:
    clear = np.abs(values[:, 0]) > _SIGMAS * np.linalg.norm(values[:, 1:], axis=1)
    ends = np.append(x[clear], least)
    return float(ends.min()), float(ends.max())
