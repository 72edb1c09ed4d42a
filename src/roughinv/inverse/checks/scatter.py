"""Receivers that are each off by an amount of their own."""

import math

import numpy as np

from roughinv.inverse.checks.probes import directions
from roughinv.inverse.checks.suspects import receivers_may_scatter
from roughinv.inverse.checks.trial import Trial
from roughinv.inverse.fit.gains.model_error import whitened_residual
from roughinv.model.arrays import Complexes, Indices, Reals

# Receivers scatter if their phases differ from their neighbours' by so many deviations of chance,
# and by so many times the variance of their amplitudes, which a position hardly changes.
_SCATTER_SIGMAS, _OVER_AMPLITUDES = 5.0, 4.0
# Fewer receivers than this have no rms worth the name.
_FEWEST_RECEIVERS = 8
# An echo that comes up more steeply than this says nothing of x.
_LEAST_SINE = 0.1
# A receiver with under this share of the most information is left out.
_UNHEARD = 1e-6
# The log of the odds at which receivers are taken to scatter in one direction.
_SCATTERED = 8.0
# The variances that are tried, relative to the first guess.
_TRIED = np.append(0, np.geomspace(1e-3, 1e2, 101))


def sign_of_scatter(trial: Trial) -> float:
    """The rms offset that a residual shows, in radians of the middle frequency; or 0."""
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
    along = np.where(np.abs(ray.real) > _LEAST_SINE * np.abs(ray), slopes.real, 0)
    return _own_offset(residual, receiver, slopes.imag) or _own_offset(residual, receiver, along)


def _own_offset(residual: Complexes, receiver: Indices, slope: Reals) -> float:
    """The rms offset that turns each residual by ``slope`` times it; 0 if chance could.

    Each receiver is compared with the next, since what they share is no offset of their own.
    """
    information = np.bincount(receiver, slope**2)
    heard = information > _UNHEARD * information.max()
    if heard.sum() < _FEWEST_RECEIVERS:
        return 0.0
    # Each part of the residual has a variance of a half.
    variance = 0.5 / information[heard]
    chance = variance[1:] + variance[:-1]
    pulls = [np.bincount(receiver, slope * part)[heard] for part in (residual.imag, residual.real)]
    phases, amplitudes = np.mean(np.diff(pulls / information[heard]) ** 2 / chance, axis=1).tolist()
    least = max(_SCATTER_SIGMAS * math.sqrt(3 / len(chance)), _OVER_AMPLITUDES * (amplitudes - 1))
    return math.sqrt((phases - 1) * float(np.median(variance))) if phases - 1 > least else 0.0


def scatter_of(wide: Trial) -> dict[str, float]:
    """The rms offset that maximizes the evidence, in each direction in which it is not chance."""
    corrections, rows = wide.unknowns.corrections, wide.unknowns.corrected
    variances = corrections.own_offsets(np.sum(wide.attempt.fit.factor[rows] ** 2, axis=1))
    found = {}
    for name, offsets in corrections.own_offsets(wide.vector[rows]).items():
        prior = corrections.scatter[name] ** 2
        decided = np.clip(1 - variances[name] / prior, 1e-9, 1 - 1e-9)
        # Each receiver's offset, and its variance, by the data alone.
        alone, noise = offsets / decided, variances[name] / decided
        tried = prior * _TRIED[:, None]
        scores = -np.sum(alone**2 / (tried + noise) + np.log(tried + noise), axis=1) / 2
        if scores.max() > scores[0] + _SCATTERED:
            found[name] = math.sqrt(tried[scores.argmax(), 0])
    return found
