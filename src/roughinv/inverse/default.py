"""The default method: guarded sweeps under a prior, a joint fit, and a check of the description."""

import cmath
from dataclasses import replace
from functools import partial

import numpy as np

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.inverse.areal.examination import ArealInquiry
from roughinv.inverse.checks.error_bars import ErrorBars, error_bars
from roughinv.inverse.checks.inquiry import Conclusion, Inquiry
from roughinv.inverse.checks.outliers import predicted
from roughinv.inverse.checks.trial import Trial
from roughinv.inverse.checks.wording import findings_of
from roughinv.inverse.fit.corrections import log_gain
from roughinv.inverse.fit.properties import name_of
from roughinv.inverse.method import Fit
from roughinv.inverse.posing import Mends, pose
from roughinv.inverse.starts.first_surfaces import start_from_soundings
from roughinv.inverse.starts.views import Imaging, open_image
from roughinv.inverse.trust.estimates import caveats, medium_estimates
from roughinv.inverse.trust.illumination import illumination, prior_share
from roughinv.inverse.trust.misplaced import check_sight
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements
from roughinv.model.memo import Memo
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.image import Image
from roughinv.model.results.reconstruction import Estimate, Progress, Reconstruction, Underside

_ADVICE = (
    "Check antennas.kind, the polarization, the media, the span, the antennas' positions and the "
    "data's calibration. A tall surface needs lower frequencies, or inversion.start."
)


@sparing_threads()
def migration_image(case: Case, data: Measurements) -> Image:
    check_sight(case, data)
    posed = pose(case, data, Mends())
    problem, stages = posed.problem, posed.stages
    if posed.found is None:
        return Imaging(problem, stages).of_data()
    start = start_from_soundings(problem.unknowns, posed.found, stages[0].wavenumber)
    return open_image(problem, stages, data, start.vector)


def default_method(
    case: Case,
    data: Measurements,
    start: Profile | None,
    progress: Progress,
    parallel_map: ParallelMap,
    memo: Memo,
) -> Reconstruction:
    inquiry = ArealInquiry if is_areal(case.surface) else Inquiry
    conclusion = inquiry(case, data, start, progress, parallel_map, memo).conclusion()
    return concluded(conclusion, error_bars(conclusion), case, data)


def failure_of(conclusion: Conclusion) -> str:
    """The verdict's complaint with advice on it; empty if the surface fits."""
    verdict = conclusion.trial.attempt.verdict
    advice = "" if verdict.of_layers else conclusion.advice or _ADVICE
    return verdict.complaint and f"{verdict.complaint} {advice}".rstrip()


def reservations(conclusion: Conclusion, bars: ErrorBars) -> list[str]:
    """What the data could not determine."""
    trial = conclusion.trial
    stages, left_out = trial.posed.stages, trial.attempt.verdict.left_out
    rest = caveats(trial.unknowns, stages, trial.vector, bars.of_vector, left_out)
    return list(filter(None, [bars.note, conclusion.remark, *rest]))


def concluded(
    conclusion: Conclusion, bars: ErrorBars, case: Case, data: Measurements
) -> Reconstruction:
    trial, findings = conclusion.trial, findings_of(conclusion, case, data)
    posed, attempt, unknowns, vector = trial.posed, trial.attempt, trial.unknowns, trial.vector
    fit, failure = attempt.fit, failure_of(conclusion)
    remarks = [failure, *attempt.verdict.remarks, *(found.message for found in findings)]
    remarks += reservations(conclusion, bars)
    estimates = medium_estimates(unknowns, vector, bars.of_vector) | {
        finding.cause: Estimate(finding.value, finding.std)
        for finding in findings
        if name_of(finding.cause) in ("permittivity", "conductivity")
    }
    seen, seen_z, *_ = (*unknowns.seen, None, None)
    plain = Fit(
        unknowns, vector, posed.stages, fit.predictions, attempt.log, fit.noise_level, failure
    )
    run = replace(
        _of_all_data(plain.reconstruction(case, posed.data), trial, data),
        message=" ".join(filter(None, remarks)),
        estimates=estimates,
        seen=seen,
        seen_z=seen_z,
        model_error=fit.model_error,
        findings=findings,
        longer_span=posed.mends.span,
    )
    return _with_interfaces(run, trial, bars)


def _of_all_data(run: Reconstruction, trial: Trial, data: Measurements) -> Reconstruction:
    """With the readings that were set aside, and with any gain that was found."""
    fitted = predicted(trial, data, trial.attempt.fit.predictions)
    amounts = trial.unknowns.amounts(trial.vector)
    gains = np.array([cmath.exp(log_gain(amounts, frequency)) for frequency in data.frequencies])
    return replace(
        run,
        data=data,
        fitted=fitted.values,
        gain=fitted.gain * gains[np.searchsorted(data.frequencies, data.frequency)],
        set_aside=np.isin(np.arange(len(data)), trial.posed.mends.aside),
    )


def _with_interfaces(run: Reconstruction, trial: Trial, bars: ErrorBars) -> Reconstruction:
    """Coefficients count from the stated levels. More splines carry the true ones past the span."""
    unknowns, attempt, basis = trial.unknowns, trial.attempt, run.basis
    moved = {
        cause for cause in unknowns.corrections.causes if name_of(cause) in ("level", "thickness")
    }
    more = basis.degree if moved else 0
    ends = ((0, 0), (more, more), (0, 0))
    of_level = bars.of_level[:, None] if moved else 0.0
    factors = _as_stored(np.pad(bars.of_surface - of_level, ends) + of_level)
    faces = []
    for n, (profile, factor) in enumerate(zip(trial.profile.interfaces, factors, strict=True)):
        rise = float(unknowns.rises(trial.vector, n))
        by_stage = attempt.log.by_stage(partial(unknowns.coefficients, face=n)).coefficients
        share = prior_share(unknowns, attempt.likelihood, trial.factor, n)
        face = Underside(
            coefficients=np.pad(unknowns.coefficients(trial.vector, n), more) + rise,
            stage_coefficients=np.pad(by_stage, ends[:2]) + rise,
            covariance_factor=factor,
            level=profile.level if rise else None,
            illumination=np.pad(illumination(unknowns, attempt.likelihood, n), more, mode="edge"),
            prior_share=np.pad(share, more, mode="edge"),
        )
        faces.append(face)
    top, *undersides = faces
    return replace(
        run,
        level=top.level,
        basis=replace(basis, first=basis.first - more * basis.spacing, size=basis.size + 2 * more),
        coefficients=top.coefficients,
        stages=replace(run.stages, coefficients=top.stage_coefficients),
        covariance_factor=top.covariance_factor,
        illumination=top.illumination,
        prior_share=top.prior_share,
        undersides=tuple(undersides),
    )


def _as_stored(factors: Reals) -> list[Reals]:
    """Triangular, and rounded as files store them, so that a loaded result is the same.

    Each interface then has only its own modes and those of the interfaces above it.
    """
    faces, size, modes = factors.shape
    whole = factors.reshape(faces * size, modes)
    if modes > size:
        whole = np.transpose(np.linalg.qr(whole.T, mode="r"))
    whole = whole.astype(np.float32).astype(np.float64)
    return [whole[n * size : (n + 1) * size, : (n + 1) * size] for n in range(faces)]
