"""One inversion, from measurements to a verdict."""

import time

import numpy as np

from roughinv.forward.basis import resolvable_basis
from roughinv.forward.memory import require_memory
from roughinv.forward.models import forward_model
from roughinv.forward.plans import Plans
from roughinv.forward.simulation import checked_scenes
from roughinv.inverse.guarded import GuardedStepper
from roughinv.inverse.joint import joint_fit
from roughinv.inverse.prior import Prior
from roughinv.inverse.problem import Problem
from roughinv.inverse.stages import grouped_stages
from roughinv.inverse.sweep import Log, sweep
from roughinv.inverse.verdict import complaint
from roughinv.model.case import Case
from roughinv.model.errors import InputError
from roughinv.model.measurements import Measurements
from roughinv.model.profile import Profile
from roughinv.model.reconstruction import Progress, Reconstruction, Status, no_progress

_SWEEP_TOLERANCE = 2e-3


def reconstruct(case: Case, data: Measurements, progress: Progress = no_progress) -> Reconstruction:
    """Of ``case.surface``, only the span and the level are read."""
    started = time.perf_counter()
    level = case.surface.level
    scenes = checked_scenes(case, data, Profile.flat(*case.surface.span, level))
    for scene in scenes:
        if not data.values[scene.rows].any():
            raise InputError(
                f"Every field at {scene.frequency:g} Hz is zero. Leave that frequency out."
            )
    stages, basis = grouped_stages(scenes, data), resolvable_basis(scenes)
    require_memory(
        8.0 * basis.size**2 * (len(stages) + 8),
        f"the surface needs {basis.size:,} splines",
        "Lower the highest frequency or shorten surface.length.",
    )
    finest = case.forward.tolerance
    problem = Problem(Plans(forward_model(case), max(finest, _SWEEP_TOLERANCE)), basis, level)
    stepper, log = GuardedStepper(problem, Prior.guess(basis, stages[0].wavenumber)), Log()
    coefficients = sweep(stages, stepper, np.zeros(basis.size), log, progress)
    fit = joint_fit(problem, stages, coefficients, stepper.prior, finest, log, progress)
    fitted = np.empty_like(data.values)
    fitted[np.concatenate([stage.rows for stage in stages])] = np.concatenate(fit.fitted)
    message = complaint(data, fitted)
    return Reconstruction(
        case=case,
        data=data,
        fitted=fitted,
        basis=basis,
        coefficients=fit.coefficients,
        stages=log.by_stage(),
        history=log.history(),
        noise_level=fit.noise_level,
        status=Status.POOR_FIT if message else Status.FITS,
        message=message,
        seconds=time.perf_counter() - started,
    )
