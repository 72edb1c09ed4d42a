"""The default method: a guarded sweep under a prior, then a joint fit of all frequencies."""

import numpy as np

from roughinv.forward.basis import resolvable_basis
from roughinv.forward.models import forward_model
from roughinv.forward.plans import Plans
from roughinv.inverse.diagnosis import likely_mistake
from roughinv.inverse.estimates import caveats, medium_estimates
from roughinv.inverse.guarded import GuardedStepper
from roughinv.inverse.joint import joint_fit
from roughinv.inverse.method import Fit, invertible_scenes, require_room_for
from roughinv.inverse.prior import Prior
from roughinv.inverse.problem import Problem
from roughinv.inverse.stages import grouped_stages
from roughinv.inverse.sweep import Log, sweep
from roughinv.inverse.unknowns import Unknowns
from roughinv.inverse.verdict import complaint
from roughinv.model.case import Case
from roughinv.model.measurements import Measurements
from roughinv.model.reconstruction import Progress
from roughinv.model.spread import Spread

_SWEEP_TOLERANCE = 2e-3
_ADVICE = (
    "Check the media, the polarization, the span, the antenna positions and the data's "
    "calibration. A tall surface needs lower frequencies."
)


def default_method(case: Case, data: Measurements, progress: Progress, spread: Spread) -> Fit:
    scenes = invertible_scenes(case, data)
    stages = grouped_stages(scenes, data, "gain" in case.inversion.estimate)
    basis = resolvable_basis(scenes)
    mend = "Lower the highest frequency or shorten surface.length."
    require_room_for(basis, len(stages) + 8, mend)
    unknowns = Unknowns(case, basis, scenes[len(scenes) // 2].frequency)
    finest = case.forward.tolerance
    problem = Problem(Plans(forward_model(case), max(finest, _SWEEP_TOLERANCE)), unknowns)
    stepper, log = (
        GuardedStepper(problem, Prior.guess(unknowns, stages[0].wavenumber)),
        Log(basis.size),
    )
    vector = sweep(stages, stepper, np.zeros(unknowns.size), log, progress)
    fit = joint_fit(problem, stages, vector, stepper.prior, log, progress, spread)
    failure = complaint(data, stages, fit.predictions)
    if failure:
        failure += " " + (likely_mistake(problem, stages, data.total) or _ADVICE)
    factor = fit.posterior.factor
    return Fit(
        basis,
        fit.vector[: basis.size],
        stages,
        fit.predictions,
        log,
        fit.noise_level,
        failure,
        tuple(caveats(unknowns, fit.vector, factor)),
        medium_estimates(unknowns, fit.vector, factor),
        factor[: basis.size],
    )
