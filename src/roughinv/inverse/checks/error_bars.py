"""The error bars, with the mistakes that the data can neither show nor rule out."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.inverse.checks.inquiry import Conclusion
from roughinv.inverse.checks.wording import subjects
from roughinv.model.arrays import Reals
from roughinv.model.prefixes import quantity

# The error of a correction moves the whole surface at once, and so takes all of it out of the band
# or none. It counts so many times its size.
_CORRECTED = 2.0
# A note is made of what is at least this share of the rest of the error bar, and this many
# radians of the middle frequency.
_NOTABLE, _LEAST_NOTED = 0.5, 0.01
# It names the causes that bring at least this share of what the worst one does.
_NAMED = 0.5


@dataclass(frozen=True, eq=False)
class Band:
    """Factors of covariances, all with the same modes."""

    of_vector: Reals
    """Of the unknowns. The further modes reach only those of the medium."""
    of_surface: Reals
    """Of the heights' coefficients, with the flat level's share."""
    of_level: Reals
    note: str = ""


def widened_band(conclusion: Conclusion) -> Band:
    trial, doubt = conclusion.trial, conclusion.doubt
    unknowns, factor = trial.unknowns, trial.factor
    if unknowns.corrections.size:
        shared = np.linalg.qr(factor[unknowns.corrected].T)[0]
        factor = np.hstack([factor, math.sqrt(_CORRECTED**2 - 1) * factor @ shared])
    own = Band(factor, unknowns.moves(factor) + unknowns.rises(factor), unknowns.rises(factor))
    if doubt is None:
        return own
    x, explanation = unknowns.basis.centers, doubt.explanation
    by_cause = doubt.heights(x)
    # These vary slowly enough for their heights to serve as coefficients.
    more = by_cause @ explanation.doubt
    of_vector = np.zeros((unknowns.size, more.shape[1]))
    of_vector[unknowns.medium] = doubt.response[doubt.unknowns.medium] @ explanation.doubt
    start, stop = unknowns.trend.under if unknowns.trend else (x[0], x[-1])
    seen = np.abs(x - x.clip(start, stop)) < unknowns.basis.spacing
    added, note = _typical(more[seen]), ""
    rest = _typical(unknowns.basis.combine(own.of_surface, x[seen]))
    shares = np.linalg.norm(by_cause[seen], axis=0) * np.linalg.norm(explanation.doubt, axis=1)
    least = max(_NOTABLE * rest, _LEAST_NOTED * unknowns.corrections.unit("source_height"))
    if added > least and not explanation.best:
        named = [
            c for c, s in zip(explanation.causes, shares, strict=True) if s >= _NAMED * shares.max()
        ]
        note = (
            f"The data cannot tell {subjects(named)} from the surface, so the error bars include "
            f"{quantity(float(f'{added:.2g}'), 'm')} for that."
        )
    return Band(
        np.hstack([factor, of_vector]),
        np.hstack([own.of_surface, more]),
        np.append(own.of_level, more[[0, -1]].mean(axis=0)),
        note,
    )


def _typical(modes: Reals) -> float:
    return float(np.median(np.linalg.norm(modes, axis=1)))
