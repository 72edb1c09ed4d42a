"""One inversion, from measurements to a verdict."""

import time

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.inverse.default import default_method
from roughinv.inverse.fit.stages import in_row_order
from roughinv.inverse.method import Method
from roughinv.inverse.published import paper_method
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress, Reconstruction, Status, no_progress

_METHODS: dict[str, Method] = {
    "default": default_method,
    "paper": paper_method,
}


def reconstruct(
    case: Case,
    data: Measurements,
    progress: Progress = no_progress,
    parallel_map: ParallelMap = in_turn,
    start: Profile | None = None,
) -> Reconstruction:
    """Of ``case.surface``, only the span and the level are read."""
    started = time.perf_counter()
    with sparing_threads():
        fit = _METHODS[case.inversion.method](case, data, start, progress, parallel_map)
    return Reconstruction(
        case=case,
        data=data,
        fitted=in_row_order(fit.stages, [part.values for part in fit.predictions]),
        basis=fit.unknowns.basis,
        coefficients=fit.unknowns.coefficients(fit.vector),
        stages=fit.log.by_stage(fit.unknowns.coefficients),
        history=fit.log.history(),
        noise_level=fit.noise_level,
        status=Status.POOR_FIT if fit.failure else Status.FITS,
        message=" ".join(filter(None, [fit.failure, *fit.caveats])),
        seconds=time.perf_counter() - started,
        gain=in_row_order(fit.stages, [part.gain for part in fit.predictions]),
        estimates=fit.estimates,
        covariance_factor=fit.covariance_factor,
        seen=fit.seen,
        model_error=fit.model_error,
    )
