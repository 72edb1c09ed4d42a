"""The default method: a guarded sweep under a prior, then a joint fit of all frequencies."""

import numpy as np

from roughinv.forward.basis import resolvable_basis
from roughinv.forward.models import forward_model
from roughinv.forward.plans import Plans
from roughinv.inverse.guarded import GuardedStepper
from roughinv.inverse.joint import joint_fit
from roughinv.inverse.method import Fit, invertible_scenes, require_room_for
from roughinv.inverse.prior import Prior
from roughinv.inverse.problem import Problem
from roughinv.inverse.stages import grouped_stages
from roughinv.inverse.sweep import Log, sweep
from roughinv.model.case import Case
from roughinv.model.measurements import Measurements
from roughinv.model.reconstruction import Progress
from roughinv.model.spread import Spread

_SWEEP_TOLERANCE = 2e-3
_ADVICE = (
    "Check the media, the polarization, the span and the antenna positions. A tall surface needs "
    "lower frequencies."
)


def default_method(
    case: Case, data: Measurements, log: Log, progress: Progress, spread: Spread
) -> Fit:
    scenes = invertible_scenes(case, data)
    stages, basis = grouped_stages(scenes, data), resolvable_basis(scenes)
    mend = "Lower the highest frequency or shorten surface.length."
    require_room_for(basis, len(stages) + 8, mend)
    finest = case.forward.tolerance
    plans = Plans(forward_model(case), max(finest, _SWEEP_TOLERANCE))
    problem = Problem(plans, basis, case.surface.level)
    stepper = GuardedStepper(problem, Prior.guess(basis, stages[0].wavenumber))
    coefficients = sweep(stages, stepper, np.zeros(basis.size), log, progress)
    fit = joint_fit(problem, stages, coefficients, stepper.prior, finest, log, progress, spread)
    return Fit(basis, fit.coefficients, stages, fit.fitted, fit.noise_level, _ADVICE)
