"""Made-up results with layers, close to their truth. Nothing is solved."""

from dataclasses import replace

import numpy as np

from roughinv.model.data.echoes import Echoes
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import planned_survey
from roughinv.model.editing.keys import parse_case, with_keys
from roughinv.model.results.reconstruction import (
    History,
    Reconstruction,
    Stages,
    Status,
    Underside,
)
from roughinv.model.results.runs import HeldRuns
from roughinv.model.splines import SplineBasis
from roughinv.result import Result
from roughinv.study.realization import known_profile

ROUGH = {"kind": "gaussian", "rms_height": 0.03, "correlation_length": 0.5, "taper": 0.5}
SPLINES = 40
# Each interface has all the error of the one above, and this much of its own on each spline.
OWN_ERROR = (2e-3, 5e-4, 1e-3)


def layered_case(**changes):
    """Two layers. The names of changes have __ for a dot."""
    tables = {
        "frequencies": [2e8, 3e8, 4e8],
        "layers": [
            {"permittivity": 3, "thickness": 0.4, "surface": ROUGH},
            {"permittivity": 6, "thickness": 0.3, "surface": ROUGH | {"rms_height": 0.02}},
        ],
        "lower": {"permittivity": 9},
        "surface": {"length": 4, "level": 0.1, **ROUGH},
        "sources": [{"kind": "line", "x": 0.1, "y": 2}],
        "receivers": {"x": {"start": -1, "stop": 1, "step": 0.25}, "y": 1.5},
    }
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return with_keys(parse_case(tables, "test"), changes)


def layered_run(case, realization=0):
    plan, truth = planned_survey(case), known_profile(case, realization)
    values = np.random.default_rng(realization).normal(size=(len(plan), 2)) @ [1, 1j]
    columns = plan.frequency, plan.source, plan.receiver_x, plan.receiver_y, values
    spacing = case.surface.length / (SPLINES + 3)
    basis = SplineBasis(case.surface.span[0] + 2 * spacing, spacing, SPLINES, 3)
    steps, lit = np.array([0.5, 0.9]), np.hanning(SPLINES)
    faces, factor = [], np.empty((SPLINES, 0))
    for number, face in enumerate(truth.interfaces):
        weights = face.elevation(basis.centers)
        own = OWN_ERROR[number] * np.eye(SPLINES, dtype=np.float32)[:, : SPLINES - number]
        factor, seen = np.hstack([factor, own]), lit ** (number + 1)
        faces.append(Underside(weights, np.outer(steps, weights), factor, None, seen, 0.72 - seen))
    top, *undersides = faces
    return Reconstruction(
        case=case,
        data=Measurements(*columns, case.sources, truth=truth),
        fitted=0.99 * values,
        basis=basis,
        coefficients=top.coefficients,
        stages=Stages(4e8 * steps, top.stage_coefficients, 1 - steps),
        history=History(np.append(4e8 * steps, np.nan), *np.ones((2, 3))),
        noise_level=0.01,
        status=Status.FITS,
        message="",
        seconds=1.5,
        covariance_factor=top.covariance_factor,
        illumination=top.illumination,
        prior_share=top.prior_share,
        undersides=tuple(undersides),
    )


def with_lulls(data):
    """As if from traces that were gated from 10 to 50 ns, but for 14 to 30 and 34 to 46 ns."""
    ones, lulls = np.ones(len(data)), ((4e-9, 20e-9), (24e-9, 36e-9))
    gate = {"start": 10e-9 * ones, "stop": 50e-9 * ones, "lulls": lulls}
    return replace(data, _echoes=Echoes(ones + 0j, restored=0 * ones, calibrated=True, **gate))


def result_of(run):
    return Result(HeldRuns.single(run))
