"""Whether a fit's residual shows a mistake: the cheap test that every inversion takes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from roughinv.inverse.checks.explanations import Evidence, explain
from roughinv.inverse.checks.probes import SPLINES_BEYOND, cause_probes, directions, span_probes
from roughinv.inverse.checks.suspects import receivers_may_scatter, suspects
from roughinv.inverse.checks.trial import Doubt, Trial
from roughinv.inverse.fit.gains.model_error import whitened_residual
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.model.arrays import Complexes, Indices, Reals

# In radians of the middle frequency: the heights that are tried past the ends of the span.
_HEIGHTS_BEYOND = (0.3, 0.03, 0.003)
# The log of the odds that calls for a longer span.
_ROUGH_BEYOND = 3.0
# Receivers scatter if their phases differ from their neighbours' by so many deviations of chance,
# and by so many times the variance of their amplitudes, which a position hardly changes.
_SCATTER_SIGMAS, _OVER_AMPLITUDES = 5.0, 4.0
# Fewer receivers than this have no rms worth the name.
_FEWEST_RECEIVERS = 8
_LEAST_SINE = 0.1


@dataclass(frozen=True, eq=False)
class Signs:
    doubt: Doubt | None
    """Of the suspects that the fit held fixed; None if it held none."""
    short_span: bool
    scatter: float
    """The receivers' rms offset, in radians of the middle frequency; 0 if none shows."""

    @property
    def any(self) -> bool:
        return (
            self.short_span or self.scatter > 0 or bool(self.doubt and self.doubt.explanation.best)
        )


def signs_of(trial: Trial) -> Signs:
    unknowns, corrections = trial.unknowns, trial.unknowns.corrections
    causes = tuple(cause for cause in suspects(trial.posed) if cause not in corrections.causes)
    deviations = {cause: corrections.deviation(cause) for cause in causes}
    beyond = np.full(0 if unknowns.trend else 2 * SPLINES_BEYOND, corrections.unit("source_height"))
    spread = np.append(list(deviations.values()), _HEIGHTS_BEYOND[0] * beyond)
    if not spread.size:
        return Signs(None, False, _scatter(trial))
    likelihood = trial.attempt.likelihood.with_unknowns(spread)
    here = np.append(trial.vector, np.zeros(len(spread)))
    posterior, *_ = likelihood.fitted(_probed(trial, causes), here)
    factor = trial.with_solver_error(likelihood.covariance_factor(), unknowns.size, causes)
    probed = slice(unknowns.size, len(here))
    evidence = Evidence.behind(posterior.step[probed], factor[probed], spread)
    as_stated = explain(evidence.over_last(0 * beyond), deviations, sources=False)
    short_span = beyond.size > 0 and any(
        explain(evidence.over_last(height * beyond), deviations, sources=False).log_evidence
        > as_stated.log_evidence + _ROUGH_BEYOND
        for height in _HEIGHTS_BEYOND
    )
    doubt = None
    if causes:
        # The splines beyond are held at zero, which is to follow none of them.
        design = np.eye(len(spread), len(causes))
        doubt = Doubt.of(
            replace(as_stated, design=design), trial, factor[: unknowns.size], factor[probed]
        )
    return Signs(doubt, short_span, _scatter(trial))


def _probed(trial: Trial, causes: tuple[str, ...]) -> list[NormalEquations]:
    """Each stage's, with the probes as further unknowns."""
    unknowns, likelihood, parts = trial.unknowns, trial.attempt.likelihood, []
    for stage, kept in zip(likelihood.stages, trial.attempt.tangents, strict=True):
        tangent = kept or trial.posed.problem.tangent(stage, trial.vector)
        probes = []
        for scene, seen, fields, jacobian in zip(
            stage.scenes, stage.observations, tangent.fields, tangent.jacobians, strict=True
        ):
            columns = [cause_probes(unknowns.corrections, causes, scene, fields, seen.incident)]
            if not unknowns.trend:
                columns.append(span_probes(scene, unknowns.basis, jacobian))
            probes.append(np.hstack(columns))
        parts.append(tangent.linearize(stage, trial.vector, likelihood.share, probes).equations)
    return parts


def _scatter(trial: Trial) -> float:
    corrections, attempt = trial.unknowns.corrections, trial.attempt
    if corrections.scatter or not receivers_may_scatter(trial.posed):
        return 0.0
    residuals, numbers, rays, sizes = [], [], [], []
    for stage, fitted in zip(trial.posed.stages, attempt.fit.whole, strict=True):
        residual = whitened_residual(stage, fitted, attempt.likelihood.share)
        size = float(np.sqrt(np.mean(np.abs(residual) ** 2))) or 1.0
        residuals.append(residual / size)
        sizes.append(np.full(len(residual), size))
        for scene in stage.scenes:
            numbers.append(corrections.receiver_numbers(scene)[scene.receiver])
            rays.append(directions(scene)[0] * scene.frequency / corrections.frequency)
    residual, receiver = np.concatenate(residuals), np.concatenate(numbers)
    ray = np.concatenate(rays)
    slopes = ray / np.concatenate(sizes)
    # An echo that comes straight up says nothing of x.
    along = np.where(np.abs(ray.real) > _LEAST_SINE * np.abs(ray), slopes.real, 0)
    return _own_offset(residual, receiver, slopes.imag) or _own_offset(residual, receiver, along)


def _own_offset(residual: Complexes, receiver: Indices, slope: Reals) -> float:
    """The rms offset that turns each residual by ``slope`` times it; 0 if chance could.

    Each receiver is compared with the next, since what they share is no offset of their own.
    """
    information = np.bincount(receiver, slope**2)
    heard = information > 1e-6 * information.max()
    if heard.sum() < _FEWEST_RECEIVERS:
        return 0.0
    # Each part of the residual has a variance of a half.
    variance = 0.5 / information[heard]
    chance = variance[1:] + variance[:-1]
    phases, amplitudes = (
        float(
            np.mean(
                np.diff(np.bincount(receiver, slope * part)[heard] * 2 * variance) ** 2 / chance
            )
        )
        for part in (residual.imag, residual.real)
    )
    least = max(_SCATTER_SIGMAS * math.sqrt(3 / len(chance)), _OVER_AMPLITUDES * (amplitudes - 1))
    return math.sqrt((phases - 1) * float(np.median(variance))) if phases - 1 > least else 0.0
