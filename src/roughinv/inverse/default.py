"""The default method: guarded sweeps under a prior, each ending in a joint fit."""

import math

import numpy as np

from roughinv.forward.basis import lit_span, resolvable_basis
from roughinv.forward.compiled.threads import sparing_threads
from roughinv.forward.plans import Plans
from roughinv.forward.selection import forward_model
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage, grouped_stages
from roughinv.inverse.fit.unknowns import Trend, Unknowns
from roughinv.inverse.method import Fit, invertible_scenes, require_room_for
from roughinv.inverse.starts.first_surfaces import start_from_soundings
from roughinv.inverse.starts.search import Search
from roughinv.inverse.starts.sounding import Soundings, soundings
from roughinv.inverse.starts.views import Imaging, open_image
from roughinv.inverse.trust.diagnosis import check_scale
from roughinv.inverse.trust.estimates import caveats, medium_estimates
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import surveyed_span
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.image import Image
from roughinv.model.results.reconstruction import Progress

# The sweep need only reach the right basin. The joint fit solves as finely as the noise asks.
_SWEEP_TOLERANCE = 2e-3
# Entries of the Jacobian that may stay in memory: 0.6 GB in single precision.
_MOST_KEPT = 75_000_000
# In wavelengths: how well the onset of an echo gives the level.
_TIMED = 0.5
# The share of the lit ground past the last antenna that a result covers.
_BEYOND = 0.2
_ADVICE = (
    "Check the media, the polarization, the span, the antennas' kind and positions, and the "
    "data's calibration. A tall surface needs lower frequencies, or inversion.start."
)


def _pose(case: Case, data: Measurements) -> tuple[Problem, list[Stage], Soundings | None]:
    found = plane = trend = None
    if case.surface.length is None:
        check_scale(case, data)
        found = soundings(case, data)
        plane = found.plane(*lit_span(case, data, found.plane(*surveyed_span(case, data))))
        trend = _trend(case, data, plane)
    scenes = invertible_scenes(case, data, plane)
    stages = grouped_stages(scenes, data, "gain" in case.inversion.estimate)
    basis = resolvable_basis(scenes)
    mend = "Lower the highest frequency, or shorten surface.length or the survey."
    require_room_for(basis, len(stages) + 8, mend)
    plans = Plans(forward_model(case), max(case.forward.tolerance, _SWEEP_TOLERANCE))
    unknowns = Unknowns(case, basis, scenes[len(scenes) // 2].frequency, trend)
    return Problem(plans, unknowns, len(data) * basis.size <= _MOST_KEPT), stages, found


def _trend(case: Case, data: Measurements, plane: Profile) -> Trend:
    assert plane.tails is not None
    wavelength = 2 * math.pi / case.upper.wavenumber(float(np.median(data.frequencies))).real
    # An estimated pulse is timed to a part of its period. Otherwise the level is all but free.
    timed = data._echoes is not None and not data._echoes.calibrated
    doubt = wavelength * (_TIMED if timed else 1)
    return Trend(plane.level, plane.tails[0], doubt, surveyed_span(case, data))


def _seen(unknowns: Unknowns) -> tuple[float, float] | None:
    """The open ground under the antennas, and a little of what lies beyond."""
    if unknowns.trend is None:
        return None
    (start, stop), centers = unknowns.trend.under, unknowns.basis.centers
    return start - _BEYOND * float(start - centers[0]), stop + _BEYOND * float(centers[-1] - stop)


@sparing_threads()
def migration_image(case: Case, data: Measurements) -> Image:
    problem, stages, found = _pose(case, data)
    if found is None:
        return Imaging(problem, stages).of_data()
    start = start_from_soundings(problem.unknowns, found, stages[0].wavenumber)
    return open_image(problem, stages, data, start.vector)


def default_method(
    case: Case,
    data: Measurements,
    start: Profile | None,
    progress: Progress,
    parallel_map: ParallelMap,
) -> Fit:
    problem, stages, found = _pose(case, data)
    search, unknowns = Search(problem, stages, data, found), problem.unknowns
    best = search.run(start, progress, parallel_map)
    complaint, vector = best.verdict.complaint, best.fit.vector
    # What the fit has already allowed for is not counted twice.
    factor = max(1.0, best.verdict.widening / math.sqrt(best.fit.excess)) * best.fit.factor
    of_surface = unknowns.moves(factor)
    if factor.shape[1] > unknowns.size:
        of_surface = np.transpose(np.linalg.qr(of_surface.T, mode="r"))
    return Fit(
        unknowns=unknowns,
        vector=vector,
        stages=stages,
        predictions=best.fit.predictions,
        log=best.log,
        noise_level=best.fit.noise_level,
        failure=complaint and f"{complaint} {search.mistake or _ADVICE}",
        caveats=tuple(caveats(unknowns, stages, vector, factor)),
        estimates=medium_estimates(unknowns, vector, factor),
        # Rounded as files store it, so that a loaded result gives the very same numbers.
        covariance_factor=of_surface.astype(np.float32).astype(np.float64),
        seen=_seen(unknowns),
        model_error=best.fit.model_error,
    )
