"""The last fit, of all frequencies at once, which removes the sweep's linearization error."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from roughinv.forward.plans import Plans
from roughinv.inverse.fit.likelihood import Likelihood
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.problem import Linearization, Problem, Tangent
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.steps.guarded import LONGEST_STEP
from roughinv.inverse.steps.sweep import Log
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.results.reconstruction import Progress

_MOST_PASSES = 12
# The forward model's error is kept this far below the noise.
_TOLERANCE_PER_NOISE = 0.03
# And this far with corrections, which rest on the little that no surface can mimic.
_WITH_CORRECTIONS = 0.008
# A term for the model's error that is always there takes up the solver's too.
_WHEN_WARY = 0.15
# A misfit that falls by less than this in a pass is not the linearization's.
_STALLED = 0.8
# A misfit within this factor of the noise has nothing left to explain.
_AT_NOISE = 2.0
# A misfit that grows by this factor shows a step that was too long, and it is half taken back.
_OVERSHOT = 1.1
# Two forms of the noise weigh the data alike if their additive shares are within this factor.
_SAME_FORM = 1.3


@dataclass(frozen=True, eq=False)
class JointFit:
    vector: Reals
    predictions: list[Prediction]
    """With the gain and the channels, but without the model's error."""
    whole: list[Prediction]
    """With that error too."""
    factor: Reals
    """Times its transpose, the covariance of the vector."""
    noise_level: float
    model_error: float
    excess: float
    """What the noise's variance was multiplied by, for what its neighbours still share."""
    tolerance: float
    """That of the last solves."""


def joint_fit(
    problem: Problem,
    stages: list[Stage],
    vector: Reals,
    tangents: list[Tangent | None],
    likelihood: Likelihood,
    log: Log,
    progress: Progress,
    parallel_map: ParallelMap,
) -> JointFit:
    """Gauss–Newton steps, each with the noise, the model's error and the prior estimated anew.

    A stage is solved again only if the surface has moved too far for its last tangent.
    ``tangents`` are left with the final fields.
    """
    finest = problem.unknowns.case.forward.tolerance
    per_noise = _WITH_CORRECTIONS if problem.unknowns.corrections.size else _TOLERANCE_PER_NOISE
    if likelihood.is_wary:
        per_noise = _WHEN_WARY
    noise = float(np.median([misfit for *_, misfit in log.stages]))
    last_misfit, change = np.inf, np.zeros_like(vector)
    done, most = 0, _MOST_PASSES
    foreseen = _foreseen_share(problem, likelihood, tangents, vector)
    while done < most:
        progress("Joint fit", done, most)
        done += 1
        problem = _resolving(problem, stages, vector, max(finest, per_noise * noise))
        parts = _linearized(problem, likelihood, tangents, vector, parallel_map)
        predictions = [part.prediction for part in parts]
        misfit = rms_misfit(stages, [prediction.values for prediction in predictions])
        if misfit > _OVERSHOT * last_misfit + problem.plans.tolerance:
            change = change / 2
            vector = vector + likelihood.move(-change, len(vector))
            log.record(np.nan, misfit, change)
            continue
        stalled = misfit > _STALLED * last_misfit
        may_join = stalled or likelihood.is_wary
        if may_join and likelihood.admits_error(predictions, problem.plans.tolerance):
            parts = _linearized(problem, likelihood, tangents, vector, parallel_map)
            most = done + _MOST_PASSES
        elif likelihood.is_wary:
            likelihood.follow(predictions)
        is_bare = problem.unknowns.trend is not None and not likelihood.gains.terms
        if is_bare and done > 2 and last_misfit < min(misfit, _AT_NOISE * noise):
            # Further steps would only chase the ground past the antennas, and roughen the prior.
            vector = vector - change
            break
        posterior, noise, size = likelihood.fitted([part.equations for part in parts], vector)
        del parts
        phase = problem.unknowns.phase(posterior.step[: len(vector)], stages[-1].wavenumber)
        phase = max(phase, likelihood.turn(posterior.step))
        change = problem.unknowns.bounded(vector, posterior.step / max(1.0, phase / LONGEST_STEP))
        vector = vector + likelihood.move(change, len(vector))
        log.record(np.nan, misfit, change)
        # Where the noise is estimated anew, a smoother surface may rightly fit worse.
        last_misfit = max(misfit, noise) if likelihood.gains.terms else misfit
        likelihood.observe(predictions)
        # The first pass counts if it had the weights and the tolerance that its own noise asks.
        is_fine = max(finest, per_noise * noise) >= problem.plans.tolerance / 2
        is_weighed = done > 1 or (is_fine and _is_near(foreseen, likelihood.share))
        # A step within the error bars leaves a next one far within them.
        if is_weighed and size < max(posterior.freedom, 1.0) * 2 and likelihood.settled:
            # A fit may converge before it ever stalls.
            if stalled or not likelihood.admits_error(predictions, problem.plans.tolerance):
                break
            most = done + _MOST_PASSES
    fields = _final_fields(problem, stages, list(tangents), vector, parallel_map)
    tangents[:] = [
        tangent and replace(tangent, vector=vector, fields=u)
        for tangent, u in zip(tangents, fields, strict=True)
    ]
    progress("Joint fit", most, most)
    predictions, noise_level, model_error = likelihood.outcome(fields, posterior.freedom)
    factor = likelihood.covariance_factor()[: len(vector)]
    whole = likelihood.predicted(fields)
    return JointFit(
        vector,
        predictions,
        whole,
        factor,
        noise_level,
        model_error,
        likelihood.excess,
        problem.plans.tolerance,
    )


def _foreseen_share(
    problem: Problem, likelihood: Likelihood, tangents: list[Tangent | None], vector: Reals
) -> float | None:
    """The noise's form, from the sweep's residual, so that one pass may be enough.

    Open ground and any gains take several passes in any case.
    """
    if problem.unknowns.trend or likelihood.gains.terms or likelihood.is_wary or not all(tangents):
        return None
    fields = [tangent.scattered(vector) for tangent in tangents if tangent]
    likelihood.observe(likelihood.predicted(fields))
    return likelihood.share


def _is_near(foreseen: float | None, share: float) -> bool:
    return foreseen is not None and 1 / _SAME_FORM < (1 - foreseen) / (1 - share) < _SAME_FORM


def _linearized(
    problem: Problem,
    likelihood: Likelihood,
    tangents: list[Tangent | None],
    vector: Reals,
    parallel_map: ParallelMap,
) -> list[Linearization]:
    stages, share = likelihood.stages, likelihood.share
    _refresh_fields(problem, stages, tangents, vector, parallel_map)
    stale = _drop_stale(problem, stages, tangents, vector)
    solved = iter(parallel_map(partial(problem.linearize, vector=vector, share=share), stale))
    parts = [
        tangent.linearize(stage, vector, share) if tangent else next(solved)
        for stage, tangent in zip(stages, tangents, strict=True)
    ]
    tangents[:] = [part.tangent for part in parts]
    return parts


def _final_fields(
    problem: Problem,
    stages: list[Stage],
    tangents: list[Tangent | None],
    vector: Reals,
    parallel_map: ParallelMap,
) -> list[list[Complexes]]:
    stale = _drop_stale(problem, stages, tangents, vector)
    solved = iter(parallel_map(partial(problem.scattered_fields, vector=vector), stale))
    return [tangent.scattered(vector) if tangent else next(solved) for tangent in tangents]


def _refresh_fields(
    problem: Problem,
    stages: list[Stage],
    tangents: list[Tangent | None],
    vector: Reals,
    parallel_map: ParallelMap,
) -> None:
    """Bring up to date the tangents that need new fields, but no new Jacobians."""
    due = {
        i: tangent
        for i, (stage, tangent) in enumerate(zip(stages, tangents, strict=True))
        if tangent
        and problem.steers(tangent, stage, vector)
        and not problem.holds(tangent, stage, vector)
    }
    solved = parallel_map(
        partial(problem.scattered_fields, vector=vector), [stages[i] for i in due]
    )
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
        scenes = [unknowns.scene(scene, vector) for stage in stages for scene in stage.scenes]
        plans = plans.settle(scenes, unknowns.profile(vector))
    return replace(problem, plans=plans)


def rms_misfit(stages: list[Stage], fitted: list[Complexes]) -> float:
    """The rms of the stages' relative misfits, which no frequency's gain can dominate."""
    misfits = [s.misfit(u) for s, u in zip(stages, fitted, strict=True)]
    return float(np.sqrt(np.mean(np.square(misfits))))
