"""One inversion, from measurements to a verdict."""

import time

import numpy as np

from roughinv.forward.threads import sparing_threads
from roughinv.inverse.default import default_method
from roughinv.inverse.method import Method
from roughinv.inverse.paper import paper_method
from roughinv.inverse.sweep import Log
from roughinv.inverse.verdict import complaint
from roughinv.model.case import Case
from roughinv.model.measurements import Measurements
from roughinv.model.reconstruction import Progress, Reconstruction, Status, no_progress
from roughinv.model.spread import Spread, in_turn

_METHODS: dict[str, Method] = {
    "default": default_method,
    "paper": paper_method,
}


def reconstruct(
    case: Case, data: Measurements, progress: Progress = no_progress, spread: Spread = in_turn
) -> Reconstruction:
    """Of ``case.surface``, only the span and the level are read."""
    started, log = time.perf_counter(), Log()
    with sparing_threads():
        fit = _METHODS[case.inversion.method](case, data, log, progress, spread)
    fitted = np.empty_like(data.values)
    fitted[np.concatenate([stage.rows for stage in fit.stages])] = np.concatenate(fit.fitted)
    message = fit.failure or complaint(data, fitted, fit.advice)
    return Reconstruction(
        case=case,
        data=data,
        fitted=fitted,
        basis=fit.basis,
        coefficients=fit.coefficients,
        stages=log.by_stage(),
        history=log.history(),
        noise_level=fit.noise_level,
        status=Status.POOR_FIT if message else Status.FITS,
        message=message,
        seconds=time.perf_counter() - started,
    )
