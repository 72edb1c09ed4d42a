"""The last fit, of all frequencies at once, which removes the sweep's linearization error."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roughinv.forward.plans import Plans
from roughinv.inverse.guarded import LONGEST_STEP, phase_of
from roughinv.inverse.noise import UNKNOWN_SHARE, likeliest_share, stage_variances
from roughinv.inverse.normal import NormalEquations
from roughinv.inverse.prior import Posterior, Prior
from roughinv.inverse.problem import Problem
from roughinv.inverse.stages import Stage
from roughinv.inverse.sweep import Log
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.reconstruction import Progress, relative_misfit
from roughinv.model.spread import Spread

_MOST_PASSES = 12
_SMOOTHEST = 50.0
# The forward model's error is kept this far below the noise.
_TOLERANCE_PER_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class JointFit:
    coefficients: Reals
    fitted: list[Complexes]
    posterior: Posterior
    noise_level: float


def joint_fit(
    problem: Problem,
    stages: list[Stage],
    coefficients: Reals,
    prior: Prior,
    finest: float,
    log: Log,
    progress: Progress,
    spread: Spread,
) -> JointFit:
    """Gauss–Newton steps, each with the noise and the prior estimated anew.

    ``finest`` is the least forward tolerance to use, however clean the data.
    """
    measured = np.concatenate([stage.measured for stage in stages])
    share, noise = UNKNOWN_SHARE, float(np.median([misfit for *_, misfit in log.stages]))
    last_misfit, change = np.inf, np.zeros_like(coefficients)
    for done in range(_MOST_PASSES):
        progress("Joint fit", done, _MOST_PASSES)
        tolerance = max(finest, _TOLERANCE_PER_NOISE * noise)
        if not done or tolerance < problem.plans.tolerance / 2:
            plans = problem.plans
            plans = plans if tolerance >= plans.tolerance / 2 else Plans(plans.model, tolerance)
            here = problem.basis.profile(coefficients, problem.level)
            problem = replace(problem, plans=plans.anchored(here))
        parts = spread(partial(problem.linearize, coefficients=coefficients, share=share), stages)
        fitted = [part.fitted for part in parts]
        misfit = relative_misfit(measured, np.concatenate(fitted))
        if misfit > 1.1 * last_misfit + problem.plans.tolerance:
            change = change / 2
            coefficients = coefficients - change
            log.record(np.nan, misfit, change)
            continue
        last_misfit = misfit
        prior, posterior, noise, gain = _linear_fit(
            [part.equations for part in parts], coefficients, prior, finest
        )
        phase = phase_of(posterior.step, problem, stages[-1].wavenumber)
        change = posterior.step / max(1.0, phase / LONGEST_STEP)
        coefficients = coefficients + change
        log.record(np.nan, misfit, change)
        residuals = [stage.measured - fields for stage, fields in zip(stages, fitted, strict=True)]
        share = likeliest_share(residuals, fitted)
        # A step within the error bars leaves a next one far within them.
        if done and gain < max(posterior.freedom, 1.0) * 2:
            break
    fitted = spread(partial(problem.fields, coefficients=coefficients), stages)
    progress("Joint fit", _MOST_PASSES, _MOST_PASSES)
    # The measured field includes the noise; the level is relative to the field without it.
    noise *= min(3.0, float(np.linalg.norm(measured) / np.linalg.norm(np.concatenate(fitted))))
    return JointFit(coefficients, fitted, posterior, noise)


def _linear_fit(
    parts: list[NormalEquations], coefficients: Reals, prior: Prior, least_noise: float
) -> tuple[Prior, Posterior, float, float]:
    """Alternate between step, noise and prior. Also gives the step's size in variances."""
    counts = np.array([part.count for part in parts], dtype=np.float64)
    step, freedom = np.zeros_like(coefficients), 0.0
    for turn in range(3):
        squares = np.array([part.square_after(step) for part in parts])
        variances = stage_variances(squares, counts, freedom, least_noise)
        total = NormalEquations.empty(len(step))
        for part, variance in zip(parts, variances, strict=True):
            total += part / variance
        if turn == 1:
            prior = prior.fitted(total, coefficients, _SMOOTHEST)
        posterior = prior.posterior(total, coefficients)
        step, freedom = posterior.step, posterior.freedom
    noise = float(np.sqrt(2 * np.average(variances, weights=counts)))
    return prior, posterior, noise, float(step @ total.matrix @ step)
