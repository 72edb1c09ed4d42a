"""The error bars, with the mistakes that the data can neither show nor rule out."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.inverse.checks.inquiry import Conclusion
from roughinv.inverse.checks.trial import Doubt, Trial
from roughinv.inverse.checks.wording import subjects
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Reals
from roughinv.model.prefixes import quantity

# The error of a correction moves the whole surface at once, and so takes all of it out of the band
# or none. It counts so many times its size.
_CORRECTED = 3.0
# Unless the field's slope is continuous too, as in TE, the solver's error is this many times as
# large at one tolerance.
_WITH_SLOPES = 2.0
# A note is made of what is at least this share of the rest of the error bar, and this many
# radians of the middle frequency.
_NOTABLE, _LEAST_NOTED = 0.5, 0.01
# It names the causes that bring at least this share of what the worst one does.
_NAMED = 0.5


@dataclass(frozen=True, eq=False)
class ErrorBars:
    """Factors of covariances, all with the same modes."""

    of_vector: Reals
    """Of the unknowns. The modes of a doubt reach only those of the medium."""
    of_surface: Reals
    """Of the heights' coefficients, with the flat level's share, as (interface, spline, mode)."""
    of_level: Reals
    """Shape (interface, mode)."""
    note: str = ""


def error_bars(conclusion: Conclusion) -> ErrorBars:
    own, doubt = _of_fit(conclusion.trial), conclusion.doubt
    if doubt is None:
        return own
    unknowns, spread = conclusion.trial.unknowns, doubt.explanation.doubt
    # These vary slowly enough for their heights to serve as coefficients.
    more = np.array([doubt.heights(unknowns.basis.centers, n) @ spread for n in unknowns.faces])
    of_vector = np.zeros((unknowns.size, more.shape[2]))
    of_vector[unknowns.medium] = doubt.response[doubt.unknowns.medium] @ spread
    return ErrorBars(
        np.hstack([own.of_vector, of_vector]),
        np.dstack([own.of_surface, more]),
        np.hstack([own.of_level, more[:, [0, -1]].mean(axis=1)]),
        next(filter(None, (_note(doubt, unknowns, own, n) for n in unknowns.faces[::-1])), ""),
    )


def _of_fit(trial: Trial) -> ErrorBars:
    unknowns, factor = trial.unknowns, trial.factor
    # The solver's error turns an echo by up to its tolerance, and does not average out.
    from_solver = trial.attempt.fit.tolerance * unknowns.corrections.unit("level")
    if any(face.ratio != 1 for face in trial.posed.stages[0].scenes[0].faces):
        from_solver *= _WITH_SLOPES
    widening = math.hypot(1, from_solver / _typical(unknowns, unknowns.moves(factor)))
    if unknowns.trend and trial.attempt.likelihood.gains.pulse:
        # A smooth gain takes any delay. What then seems to fix the level is the solver's error.
        shift = np.zeros((len(factor), 1))
        shift[[unknowns.plane(n).start for n in unknowns.faces]] = unknowns.trend.doubt / widening
        known = _typical(unknowns, unknowns.moves(factor)) / _typical(
            unknowns, unknowns.moves(shift)
        )
        factor = np.hstack([factor, math.sqrt(max(1 - known**2, 0)) * shift])
    factor = np.hstack([factor, unknowns.unfitted_modes / widening])
    if unknowns.corrections.size:
        shared = np.linalg.qr(factor[unknowns.corrected].T)[0]
        factor = np.hstack([factor, math.sqrt(_CORRECTED**2 - 1) * factor @ shared])
    of_level = widening * np.array([unknowns.rises(factor, n) for n in unknowns.faces])
    moves = widening * np.array([unknowns.moves(factor, n) for n in unknowns.faces])
    return ErrorBars(factor, moves + of_level[:, None], of_level)


def _note(doubt: Doubt, unknowns: Unknowns, own: ErrorBars, face: int) -> str:
    """A finding names its own rivals, so this is for a survey that has none."""
    explanation, by_cause = doubt.explanation, doubt.heights(unknowns.basis.centers, face)
    rest = _typical(unknowns, own.of_surface[face])
    added = _typical(unknowns, by_cause @ explanation.doubt)
    least = max(_NOTABLE * rest, _LEAST_NOTED * unknowns.corrections.unit("receiver_height"))
    if unknowns.corrections.causes or added <= least:
        return ""
    shares = np.linalg.norm(by_cause[unknowns.surveyed], axis=0)
    shares *= np.linalg.norm(explanation.doubt, axis=1)
    named = [explanation.causes[i] for i in np.flatnonzero(shares >= _NAMED * shares.max())]
    shape = f"interface {face + 1}" if unknowns.case.layers else "the surface"
    return (
        f"The data cannot tell {subjects(named)} from {shape}, so the error bars include "
        f"{quantity(float(f'{added:.2g}'), 'm')} for that."
    )


def _typical(unknowns: Unknowns, factor: Reals) -> float:
    """The median error bar that a factor of the coefficients gives."""
    heights = unknowns.basis.at_centers(factor)[unknowns.surveyed]
    return float(np.median(np.linalg.norm(heights, axis=1)))
