"""The inversion of one section, and the little of it that is kept."""

import json
from dataclasses import asdict, astuple, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.forward.compiled.threads import sparing_threads
from roughinv.inverse.checks.error_bars import error_bars
from roughinv.inverse.checks.inquiry import Conclusion, Inquiry
from roughinv.inverse.default import concluded, failure_of, reservations
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.antennas import pattern_numbers
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, surveyed_span
from roughinv.model.editing.strata import stated_levels
from roughinv.model.errors import InputError
from roughinv.model.memo import Arrays, Memo, digest_of
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.findings import Finding
from roughinv.model.results.reconstruction import Estimate, no_progress
from roughinv.model.splines import SplineBasis

FAULTS = ("wild", "receiver", "source", "frequency")
"""Why a reading was set aside."""


@dataclass(frozen=True, eq=False)
class Order:
    """All that a section's fit depends on."""

    case: Case
    data: Measurements
    start: Profile | None

    @cached_property
    def key(self) -> str:
        """The checkpoint as a whole answers for the rest of the case."""
        data, echoes = self.data, self.data._echoes
        parts: list[Any] = [data.frequency, antenna_pairs(data), data.values]
        parts += [self.case.surface.level, data.total, data.phaseless]
        parts += [echoes.start, echoes.stop, echoes.restored] if echoes else []
        for face in self.start.interfaces if self.start else ():
            parts += [x := face.sample_points(2), face.height(x)]
        return digest_of(*parts, *pattern_numbers(self.case.antennas))


@dataclass(frozen=True, eq=False)
class Report:
    """What a section's fit has to say."""

    failure: str
    remarks: list[str]
    findings: list[Finding]
    """But for those of bad readings."""
    estimates: dict[str, Estimate]
    causes: list[str]
    """The mistakes that were fitted."""
    noise_level: float
    model_error: float
    seen: tuple[float, float]
    basis: SplineBasis

    @classmethod
    def parse(cls, text: str) -> "Report":
        held = json.loads(text)
        findings = [one | {"alternatives": tuple(one["alternatives"])} for one in held["findings"]]
        held["findings"] = [Finding(**one) for one in findings]
        held["estimates"] = {name: Estimate(*one) for name, one in held["estimates"].items()}
        return cls(**held | {"seen": tuple(held["seen"]), "basis": SplineBasis(**held["basis"])})


@dataclass(frozen=True, eq=False)
class SectionFit:
    """Arrays over splines have the interface as their first axis, and the spline next."""

    report: Report
    heights: Reals
    """Coefficients of y itself."""
    stage_heights: Reals
    """The same after each stage, along the last axis."""
    factor: NDArray[np.float32]
    """Of the band. Each interface adds as many modes as it has splines."""
    slack: Reals
    """Last axis: how the fit follows one standard deviation of each interface's mean level, with
    the levels above it held. Mistakes that were not fitted moved nothing, and do not count."""
    whole_slack: Reals
    """The same with those mistakes."""
    strength: Reals
    """How strongly the data respond to the height, relative to their mean under the antennas."""
    prior_share: Reals
    stages: Reals
    """Rows of frequency and misfit."""
    history: Reals
    """Rows of frequency, misfit and step."""
    fitted: Complexes
    gain: Complexes
    fault: Indices
    """For each measurement, an index into ``FAULTS``, or −1."""
    set_aside: NDArray[np.bool_]

    @classmethod
    def of(cls, arrays: Arrays) -> "SectionFit":
        report: Any = Report.parse(arrays["report"].tobytes().decode())
        return cls(**{**arrays, "report": report})

    def at(self, coefficients: NDArray[Any], x: Reals) -> Reals:
        """One interface's values. Beyond where the splines sum to one, they stay as they end."""
        basis = self.report.basis
        inset = basis.reach - basis.spacing
        return basis.combine(coefficients, x.clip(basis.first + inset, basis.centers[-1] - inset))


def fit_section(order: Order, parallel_map: ParallelMap, memo: Memo) -> SectionFit:
    return SectionFit.of(memo(order.key, partial(_fitted, order, parallel_map)))


@sparing_threads()
def _fitted(order: Order, parallel_map: ParallelMap) -> Arrays:
    case, data = order.case, order.data
    try:
        conclusion = Inquiry(case, data, order.start, no_progress, parallel_map).conclusion()
    except InputError as error:
        start, stop = surveyed_span(case, data)
        raise InputError(f"{error} That was met between x = {start:g} and {stop:g} m.") from None
    trial, bars = conclusion.trial, error_bars(conclusion)
    run = concluded(conclusion, bars, case, data)
    faces, basis, levels = run.interfaces, run.basis, np.array(stated_levels(case))
    assert run.seen is not None
    report = Report(
        failure_of(conclusion),
        [*trial.attempt.verdict.remarks, *reservations(conclusion, bars)],
        [finding for finding in run.findings if finding.key != "data"],
        dict(run.estimates),
        list(trial.posed.mends.causes),
        run.noise_level,
        run.model_error,
        run.seen,
        basis,
    )
    factor = np.zeros((len(faces), basis.size, len(faces) * basis.size), np.float32)
    for room, face in zip(factor, faces, strict=True):
        assert face.covariance_factor is not None
        room[:, : face.covariance_factor.shape[1]] = face.covariance_factor
    surveyed, information = trial.unknowns.surveyed, trial.attempt.likelihood.information
    strength = np.sqrt(information[: trial.unknowns.medium.start].clip(0)).reshape(len(faces), -1)
    return {
        "report": np.frombuffer(json.dumps(asdict(report)).encode(), np.uint8),
        "heights": np.array([face.coefficients for face in faces]) + levels[:, None],
        "stage_heights": np.array([f.stages.coefficients.T for f in faces]) + levels[:, None, None],
        "factor": factor,
        "slack": _slack(error_bars(Conclusion(trial)).of_surface, surveyed),
        "whole_slack": _slack(bars.of_surface, surveyed),
        "strength": strength
        / np.maximum(strength[:, surveyed].mean(axis=1, keepdims=True), 1e-300),
        "prior_share": np.array([face.prior_share for face in faces]),
        "stages": np.array([run.stages.frequency, run.stages.misfit]),
        "history": np.array(astuple(run.history)),
        "fitted": run.fitted,
        "gain": run.gain,
        "fault": _faults(conclusion, len(data)),
        "set_aside": ~run.used,
    }


def _slack(factors: Reals, surveyed: NDArray[np.bool_]) -> Reals:
    directions, sizes = np.linalg.qr(factors[:, surveyed].mean(axis=1).T)
    return np.ascontiguousarray(factors @ (directions * np.sign(sizes.diagonal())))


def _faults(conclusion: Conclusion, count: int) -> Indices:
    fault = np.full(count, -1, np.intp)
    if outliers := conclusion.outliers:
        for kind, rows in {"wild": outliers.wild, **outliers.channels}.items():
            fault[rows] = FAULTS.index(kind)
    return fault
