"""The method of arXiv:2408.15298: its splines, its forward model and its Tikhonov steps."""

import math

import numpy as np

from roughinv.forward.paper.truncated import TruncatedModel
from roughinv.forward.plans import Plans
from roughinv.forward.simple_fields import flat_reflection
from roughinv.inverse.fit.corrections import Corrections
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.method import Fit, invertible_scenes, require_room_for
from roughinv.inverse.steps.sweep import Log, sweep
from roughinv.inverse.steps.tikhonov import TikhonovStepper
from roughinv.inverse.trust.diagnosis import likely_mistake
from roughinv.inverse.trust.verdict import judge
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.settings import Inversion
from roughinv.model.data.measurements import Measurements
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress, Reconstruction
from roughinv.model.splines import SplineBasis


def paper_basis(span: tuple[float, float], size: int, order: int) -> SplineBasis:
    """Appendix B. Its three spacings at each end widen for orders that would overhang them."""
    margin = max(3, (order + 1) / 2)
    spacing = (span[1] - span[0]) / (size - 1 + 2 * margin)
    return SplineBasis(span[0] + margin * spacing, spacing, size, order)


def paper_method(
    case: Case,
    data: Measurements,
    start: Profile | None,
    progress: Progress,
    parallel_map: ParallelMap,
) -> Reconstruction:
    settings = case.inversion
    forward = case.forward.model_copy(update={"model": "paper"})
    scenes = invertible_scenes(case.model_copy(update={"forward": forward}), data)
    stages = [Stage.of([scene], data) for scene in scenes]
    basis = paper_basis(case.surface.span, settings.basis_size, settings.spline_order)
    require_room_for(basis, 4, "Lower inversion.basis_size.")
    model = TruncatedModel(forward.segments_per_wavelength, settings.derivative == "fixed-field")
    unknowns = Unknowns(case, basis, Corrections(case, scenes[0].frequency))
    problem = Problem(Plans(model, forward.tolerance), unknowns)
    stepper, log = TikhonovStepper(problem, settings, scenes), Log(basis.size)
    coefficients = sweep(stages, stepper, _fitted_to(start, problem.unknowns), log, progress)
    predictions = [problem.predict(stage, coefficients) for stage in stages]
    advice = (
        f"That is common with the paper's method: {basis.size} splines may be too few for the "
        "surface, and its model cuts the ground off at the ends of the span. Raise "
        'inversion.basis_size, or set inversion.method = "default".'
    )
    failure = _failure(log.unconverged, stepper.diverged, settings)
    verdict = judge(
        data, stages, predictions, problem.unknowns.profile(coefficients), flat_reflection
    )
    if not failure and verdict.complaint:
        failure = (
            f"{verdict.complaint} {likely_mistake(stages, data.total, flat_reflection) or advice}"
        )
    # The method makes no estimate of the noise.
    fit = Fit(unknowns, coefficients, stages, predictions, log, math.nan, failure)
    return fit.reconstruction(case, data)


def _fitted_to(start: Profile | None, unknowns: Unknowns) -> Reals:
    basis, surface = unknowns.basis, unknowns.case.surface
    if start is None:
        return np.zeros(basis.size)
    x = np.linspace(*surface.span, 8 * basis.size + 48)
    design = basis.combine(np.eye(basis.size), x)
    fit = np.linalg.lstsq(design, start.height(x) - surface.level, rcond=None)
    return np.asarray(fit[0], dtype=np.float64)


def _failure(unconverged: list[float], diverged: list[float], settings: Inversion) -> str:
    outcomes = {
        f"did not converge in {TikhonovStepper.most_iterations} iterations": unconverged,
        "diverged": diverged,
    }
    found = [
        f"{outcome} at {', '.join(f'{frequency:g}' for frequency in frequencies)} Hz"
        for outcome, frequencies in outcomes.items()
        if frequencies
    ]
    if not found:
        return ""
    mend = (
        'Full steps overshoot; set inversion.step = "controlled".'
        if settings.step == "full"
        else "Raise inversion.tikhonov or inversion.step_tolerance."
    )
    return f"The paper's method {', and '.join(found)}. {mend}"
