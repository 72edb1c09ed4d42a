"""Whether a fit's residual shows a mistake: the cheap test that every inversion takes."""

from dataclasses import dataclass, replace

import numpy as np

from roughinv.inverse.checks.explanations import Evidence, explain
from roughinv.inverse.checks.extent import is_cut_off
from roughinv.inverse.checks.probes import SPLINES_BEYOND, cause_probes, span_probes
from roughinv.inverse.checks.scatter import sign_of_scatter
from roughinv.inverse.checks.suspects import suspects
from roughinv.inverse.checks.trial import Doubt, Trial
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.properties import is_buried

# In radians of the middle frequency: the heights that are tried past the ends of the span.
_HEIGHTS_BEYOND = (0.3, 0.03)
# The log of the odds that calls for a longer span, and that which does if the surface is cut off.
# The solver's own error can reach the second.
_ROUGH_BEYOND, _WHEN_CUT_OFF = 20.0, 3.0


@dataclass(frozen=True, eq=False)
class Signs:
    doubt: Doubt | None
    """Of the suspects that the fit held fixed; None if it held none."""
    short_span: bool
    cut_off: bool
    """A weaker sign of that, for when the model's error hides the first."""
    scatter: float
    """The receivers' rms offset, in radians of the middle frequency; 0 if none shows."""

    @property
    def any(self) -> bool:
        blamed = bool(self.doubt and self.doubt.explanation.best)
        return blamed or self.short_span or self.cut_off or self.scatter > 0


def signs_of(trial: Trial) -> Signs:
    unknowns, corrections = trial.unknowns, trial.unknowns.corrections
    causes = tuple(cause for cause in suspects(trial.posed) if cause not in corrections.causes)
    deviations = {cause: corrections.deviation(cause) for cause in causes}
    count = 0 if unknowns.trend else 2 * SPLINES_BEYOND * len(unknowns.faces)
    beyond = np.full(count, corrections.unit("source_height"))
    spread = np.append(list(deviations.values()), _HEIGHTS_BEYOND[0] * beyond)
    if not spread.size:
        return Signs(None, False, False, sign_of_scatter(trial))
    likelihood = trial.attempt.likelihood.with_unknowns(spread)
    here = np.append(trial.vector, np.zeros(len(spread)))
    posterior, *_ = likelihood.fitted(_probed(trial, causes), here)
    factor, probed = likelihood.covariance_factor(), slice(unknowns.size, len(here))
    evidence = Evidence.behind(posterior.step[probed], factor[probed], spread)
    evidence = trial.discounted(evidence, causes, by_rays=True)
    as_stated = explain(evidence.over_last(0 * beyond), deviations, sources=False, mended=False)
    cut_off = trial.attempt.fit.model_error > 0 and is_cut_off(trial)
    short_span = beyond.size > 0 and any(
        explain(evidence.over_last(height * beyond), deviations, sources=False).log_evidence
        > as_stated.log_evidence + (_WHEN_CUT_OFF if cut_off else _ROUGH_BEYOND)
        for height in _HEIGHTS_BEYOND
    )
    doubt = None
    if causes:
        # The splines beyond are held at zero, which is to follow none of them.
        design = np.eye(len(spread), len(causes))
        factor = trial.with_solver_error(factor, unknowns.size, causes)
        doubt = Doubt.of(
            replace(as_stated, design=design), trial, factor[: unknowns.size], factor[probed]
        )
    return Signs(doubt, short_span, cut_off, sign_of_scatter(trial))


def _probed(trial: Trial, causes: tuple[str, ...]) -> list[NormalEquations]:
    """Each stage's, with the probes as further unknowns."""
    unknowns, likelihood, parts = trial.unknowns, trial.attempt.likelihood, []
    # Rays cannot say what the media do to the echoes of rough layers. Such causes come last.
    buried = tuple(c for c in causes if unknowns.case.layers and is_buried(c))
    by_rays, problem = causes[: len(causes) - len(buried)], trial.posed.problem
    for stage, kept in zip(likelihood.stages, trial.attempt.tangents, strict=True):
        tangent = kept or problem.tangent(stage, trial.vector)
        probes = []
        for scene, seen, fields, jacobian in zip(
            stage.scenes, stage.observations, tangent.fields, tangent.jacobians, strict=True
        ):
            columns = [cause_probes(unknowns.corrections, by_rays, scene, fields, seen.incident)]
            if buried:
                iterative = tangent.inexactness > 0
                columns.append(problem.media_probes(scene, trial.vector, buried, iterative))
            for face in () if unknowns.trend else unknowns.faces:
                columns.append(
                    span_probes(scene, unknowns.basis, jacobian[:][:, unknowns.splines(face)])
                )
            probes.append(np.hstack(columns))
        parts.append(tangent.linearize(stage, trial.vector, likelihood.share, probes).equations)
    return parts
