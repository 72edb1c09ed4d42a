"""The last fit, of all frequencies at once, which removes the sweep's linearization error."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roughinv.forward.plans import Plans
from roughinv.inverse.fit.guarded import LONGEST_STEP, GuardedStepper
from roughinv.inverse.fit.noise import UNKNOWN_SHARE, likeliest_share, stage_variances
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.prior import Posterior, Prior
from roughinv.inverse.fit.problem import Problem, Tangent
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.sweep import Log
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.results.reconstruction import Progress, relative_misfit
from roughinv.model.spread import Spread

_MOST_PASSES = 12
_SMOOTHEST = 50.0
# The forward model's error is kept this far below the noise.
_TOLERANCE_PER_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class JointFit:
    vector: Reals
    predictions: list[Prediction]
    posterior: Posterior
    noise_level: float


def joint_fit(
    problem: Problem,
    stages: list[Stage],
    vector: Reals,
    swept: GuardedStepper,
    log: Log,
    progress: Progress,
    spread: Spread,
) -> JointFit:
    """Gauss–Newton steps, each with the noise and the prior estimated anew.

    A stage is solved again only if the surface has moved too far for its last tangent.
    """
    finest, prior, tangents = problem.unknowns.case.forward.tolerance, swept.prior, swept.tangents
    share, noise = UNKNOWN_SHARE, float(np.median([misfit for *_, misfit in log.stages]))
    last_misfit, change = np.inf, np.zeros_like(vector)
    for done in range(_MOST_PASSES):
        progress("Joint fit", done, _MOST_PASSES)
        problem = _resolving(problem, stages, vector, max(finest, _TOLERANCE_PER_NOISE * noise))
        _refresh_fields(problem, stages, tangents, vector, spread)
        stale = _drop_stale(problem, stages, tangents, vector)
        solved = iter(spread(partial(problem.linearize, vector=vector, share=share), stale))
        parts = [
            tangent.linearize(stage, vector, share) if tangent else next(solved)
            for stage, tangent in zip(stages, tangents, strict=True)
        ]
        tangents[:] = [part.tangent for part in parts]
        fitted = [part.prediction.values for part in parts]
        misfit = rms_misfit(stages, fitted)
        if misfit > 1.1 * last_misfit + problem.plans.tolerance:
            change = change / 2
            vector = vector - change
            log.record(np.nan, misfit, change)
            continue
        last_misfit = misfit
        prior, posterior, noise, size = _linear_fit(
            [part.equations for part in parts], vector, prior, finest
        )
        del parts, solved
        phase = problem.unknowns.phase(posterior.step, stages[-1].wavenumber)
        change = posterior.step / max(1.0, phase / LONGEST_STEP)
        vector = vector + change
        log.record(np.nan, misfit, change)
        residuals = [stage.measured - fields for stage, fields in zip(stages, fitted, strict=True)]
        share = likeliest_share(residuals, fitted)
        # A step within the error bars leaves a next one far within them.
        if done and size < max(posterior.freedom, 1.0) * 2:
            break
    stale = _drop_stale(problem, stages, tangents, vector)
    predicted = iter(spread(partial(problem.predict, vector=vector), stale))
    predictions = [
        Prediction.joined(tangent.predict(stage, vector)) if tangent else next(predicted)
        for stage, tangent in zip(stages, tangents, strict=True)
    ]
    progress("Joint fit", _MOST_PASSES, _MOST_PASSES)
    return JointFit(vector, predictions, posterior, _noise_level(stages, predictions, posterior))


def _refresh_fields(
    problem: Problem,
    stages: list[Stage],
    tangents: list[Tangent | None],
    vector: Reals,
    spread: Spread,
) -> None:
    """Bring up to date the tangents that need new fields, but no new Jacobians."""
    due = {
        i: tangent
        for i, (stage, tangent) in enumerate(zip(stages, tangents, strict=True))
        if tangent
        and problem.steers(tangent, stage, vector)
        and not problem.holds(tangent, stage, vector)
    }
    solved = spread(partial(problem.scattered_fields, vector=vector), [stages[i] for i in due])
    for (i, old), fields in zip(due.items(), solved, strict=True):
        tangents[i] = replace(old, vector=vector, fields=fields, tolerance=problem.plans.tolerance)


def _drop_stale(
    problem: Problem, stages: list[Stage], tangents: list[Tangent | None], vector: Reals
) -> list[Stage]:
    """Free the tangents that do not hold at this vector, and list their stages."""
    pairs = list(zip(stages, tangents, strict=True))
    tangents[:] = [t if problem.holds(t, stage, vector) else None for stage, t in pairs]
    return [stage for stage, tangent in zip(stages, tangents, strict=True) if tangent is None]


def _resolving(problem: Problem, stages: list[Stage], vector: Reals, tolerance: float) -> Problem:
    """The problem with settled plans, made anew only for a much finer tolerance."""
    plans, unknowns = problem.plans, problem.unknowns
    if tolerance < plans.tolerance / 2:
        plans = Plans(plans.model, tolerance)
    if not plans.settled:
        media = unknowns.media(vector)
        scenes = [scene.between(media) for stage in stages for scene in stage.scenes]
        plans = plans.settle(scenes, unknowns.profile(vector))
    return replace(problem, plans=plans)


def rms_misfit(stages: list[Stage], fitted: list[Complexes]) -> float:
    """The rms of the stages' relative misfits, which no frequency's gain can dominate."""
    misfits = [relative_misfit(s.measured, u) for s, u in zip(stages, fitted, strict=True)]
    return float(np.sqrt(np.mean(np.square(misfits))))


def _noise_level(stages: list[Stage], predictions: list[Prediction], posterior: Posterior) -> float:
    """The residual relative to the fitted field, plus the part of the noise that was fitted."""
    count = sum(seen.count for stage in stages for seen in stage.observations)
    fitted = Prediction.joined(predictions).values
    residual = np.concatenate([stage.measured for stage in stages]) - fitted
    # A magnitude shows only one of the noise's two components.
    components = 2 * len(fitted) / max(count - posterior.freedom, 0.1 * count)
    size = max(np.linalg.norm(fitted), np.linalg.norm(residual) / 3, 1e-300)
    return float(np.sqrt(components) * np.linalg.norm(residual) / size)


def _linear_fit(
    parts: list[NormalEquations], vector: Reals, prior: Prior, least_noise: float
) -> tuple[Prior, Posterior, float, float]:
    """Alternate between step, noise and prior. Also gives the step's size in variances."""
    counts = np.array([part.count for part in parts], dtype=np.float64)
    step, freedom = np.zeros_like(vector), 0.0
    for turn in range(2):
        squares = np.array([part.square_after(step) for part in parts])
        variances = stage_variances(squares, counts, freedom, least_noise)
        total = NormalEquations.weighted_sum(parts, 1 / variances)
        if turn == 1:
            prior = prior.fitted(total, vector, _SMOOTHEST)
        posterior = prior.posterior(total, vector)
        step, freedom = posterior.step, posterior.freedom
    noise = float(np.sqrt(2 * np.average(variances, weights=counts)))
    return prior, posterior, noise, float(step @ total.matrix @ step)
