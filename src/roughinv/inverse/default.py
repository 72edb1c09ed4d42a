"""The default method: guarded sweeps under a prior, each ending in a joint fit."""

import numpy as np

from roughinv.forward.basis import resolvable_basis
from roughinv.forward.compiled.threads import sparing_threads
from roughinv.forward.models import forward_model
from roughinv.forward.plans import Plans
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage, grouped_stages
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.method import Fit, invertible_scenes, require_room_for
from roughinv.inverse.starts.search import Search
from roughinv.inverse.starts.views import Imaging
from roughinv.inverse.trust.estimates import caveats, medium_estimates
from roughinv.model.case.definition import Case
from roughinv.model.measurements import Measurements
from roughinv.model.profile import Profile
from roughinv.model.results.image import Image
from roughinv.model.results.reconstruction import Progress
from roughinv.model.spread import Spread

_SWEEP_TOLERANCE = 2e-3
# Entries of the Jacobian that may stay in memory: 0.6 GB in single precision.
_MOST_KEPT = 75_000_000
_ADVICE = (
    "Check the media, the polarization, the span, the antenna positions and the data's "
    "calibration. A tall surface needs lower frequencies, or inversion.start."
)


def _pose(case: Case, data: Measurements) -> tuple[Problem, list[Stage]]:
    scenes = invertible_scenes(case, data)
    stages = grouped_stages(scenes, data, "gain" in case.inversion.estimate)
    basis = resolvable_basis(scenes)
    mend = "Lower the highest frequency or shorten surface.length."
    require_room_for(basis, len(stages) + 8, mend)
    plans = Plans(forward_model(case), max(case.forward.tolerance, _SWEEP_TOLERANCE))
    unknowns = Unknowns(case, basis, scenes[len(scenes) // 2].frequency)
    return Problem(plans, unknowns, len(data) * basis.size <= _MOST_KEPT), stages


@sparing_threads()
def migration_image(case: Case, data: Measurements) -> Image:
    return Imaging(*_pose(case, data)).of_data()


def default_method(
    case: Case, data: Measurements, start: Profile | None, progress: Progress, spread: Spread
) -> Fit:
    problem, stages = _pose(case, data)
    search, unknowns = Search(problem, stages, data), problem.unknowns
    best = search.run(start, progress, spread)
    complaint, vector, splines = best.verdict.complaint, best.fit.vector, unknowns.basis.size
    factor = best.verdict.widening * best.fit.posterior.factor
    return Fit(
        basis=unknowns.basis,
        coefficients=vector[:splines],
        stages=stages,
        predictions=best.fit.predictions,
        log=best.log,
        noise_level=best.fit.noise_level,
        failure=complaint and f"{complaint} {search.mistake or _ADVICE}",
        caveats=tuple(caveats(unknowns, vector, factor)),
        estimates=medium_estimates(unknowns, vector, factor),
        # Rounded as files store it, so that a loaded result gives the very same numbers.
        covariance_factor=factor[:splines].astype(np.float32).astype(np.float64),
    )
