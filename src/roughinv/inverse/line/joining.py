"""The reconstruction of a whole line, from the fits of its sections."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.inverse.checks.outliers import Outliers
from roughinv.inverse.checks.wording import outlier_findings
from roughinv.inverse.line.blending import Blend
from roughinv.inverse.line.levelling import joints_of, levelled
from roughinv.inverse.line.pooling import (
    pooled_estimates,
    pooled_findings,
    pooled_history,
    pooled_texts,
    stage_numbers,
    where,
)
from roughinv.inverse.line.section_fit import FAULTS, SectionFit
from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.line_parts import Sections
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.strata import stated_levels
from roughinv.model.prefixes import quantity
from roughinv.model.results.reconstruction import (
    Estimate,
    Reconstruction,
    Stages,
    Status,
    Underside,
)

# Neighbours disagree if their step is this many radians of the highest frequency, and this many
# times what their error bars allow. A smaller step only widens the band.
_APART, _SIGMAS = 0.4, 4.0


def wavenumbers_over(case: Case, data: Measurements) -> Reals:
    """At the highest frequency, in the medium over each interface."""
    highest = float(data.frequency.max())
    return np.array([medium.wavenumber(highest).real for medium in (case.upper, *case.layers)])


def joined(
    sections: Sections, fits: list[SectionFit], case: Case, data: Measurements
) -> Reconstruction:
    level = levelled(sections, fits)
    fits, blend = level.fits, Blend(sections, level)
    reports, owned = [fit.report for fit in fits], _Owned(sections, len(data))
    frequencies = max((fit.stages[0] for fit in fits), key=len)
    reached = [stage_numbers(fit, frequencies) for fit in fits]
    top, *undersides = (
        _interface(blend, fits, reached, face, stated)
        for face, stated in enumerate(stated_levels(case))
    )
    fault = owned.column([fit.fault for fit in fits])
    wild, *others = (np.flatnonzero(fault == kind) for kind in range(len(FAULTS)))
    channels = {kind: rows for kind, rows in zip(FAULTS[1:], others, strict=True) if rows.size}
    findings = pooled_findings(sections, reports) + outlier_findings(Outliers(wild, channels), data)
    estimates, variations = pooled_estimates(reports)
    # A finding has its own value for its cause, and says if that varies.
    for finding in findings:
        if finding.cause in estimates:
            estimates[finding.cause] = Estimate(finding.value, finding.std)
            variations.pop(finding.cause, None)
    failures = pooled_texts(sections, [[report.failure] for report in reports])
    failures += _disagreements(sections, fits, wavenumbers_over(case, data))
    remarks = [*failures, *(finding.message for finding in findings), *variations.values()]
    remarks += pooled_texts(sections, [report.remarks for report in reports])
    gain = owned.column([fit.gain for fit in fits])
    if "gain" in case.inversion.estimate and not data.phaseless:
        # The gain takes up what moving a section does to its echoes.
        frequency, band = np.unique(data.frequency, return_inverse=True)
        k = np.array([case.upper.wavenumber(f).real for f in frequency.tolist()])
        gain *= np.exp(2j * k[band] * owned.column(list(level.rises[:, 0])))
    misfits = [fit.stages[1, numbers] for fit, numbers in zip(fits, reached, strict=True)]
    return Reconstruction(
        case=case,
        data=data,
        fitted=owned.column([fit.fitted for fit in fits]),
        basis=blend.basis,
        coefficients=top.coefficients,
        stages=Stages(frequencies.copy(), top.stage_coefficients, _rms(misfits)),
        history=pooled_history(fits),
        noise_level=float(_rms([report.noise_level for report in reports])),
        status=Status.POOR_FIT if failures else Status.FITS,
        message=" ".join(remarks),
        seconds=math.nan,
        gain=gain,
        estimates=estimates,
        covariance_factor=top.covariance_factor,
        seen=(reports[0].seen[0], reports[-1].seen[1]),
        model_error=float(_rms([report.model_error for report in reports])),
        findings=tuple(findings),
        set_aside=owned.column([fit.set_aside for fit in fits]),
        illumination=top.illumination,
        prior_share=top.prior_share,
        undersides=tuple(undersides),
    )


class _Owned:
    """Which section speaks for each measurement."""

    def __init__(self, sections: Sections, count: int) -> None:
        self._count, self._rows = count, list(map(sections.rows, range(len(sections))))
        self._own = [sections.owns(number, rows) for number, rows in enumerate(self._rows)]

    def column(self, parts: list[NDArray[Any]]) -> NDArray[Any]:
        """From each section's values for its measurements, or one value for them all."""
        whole = np.empty(self._count, parts[0].dtype)
        for part, rows, own in zip(parts, self._rows, self._own, strict=True):
            whole[rows[own]] = np.broadcast_to(part, own.shape)[own]
        return whole


def _interface(
    blend: Blend, fits: list[SectionFit], reached: list[Indices], face: int, stated: float
) -> Underside:
    by_stage = (fit.stage_heights[face][:, n] for fit, n in zip(fits, reached, strict=True))
    strength = blend.values(fit.strength[face] for fit in fits).clip(0)
    return Underside(
        coefficients=blend.coefficients(fit.heights[face] - stated for fit in fits),
        stage_coefficients=np.ascontiguousarray(blend.coefficients(by_stage).T - stated),
        covariance_factor=blend.factor(face),
        level=None,
        illumination=strength / (float(strength.max()) or 1.0),
        prior_share=blend.values(fit.prior_share[face] for fit in fits).clip(0, 1),
    )


def _disagreements(sections: Sections, fits: list[SectionFit], k: Reals) -> list[str]:
    """A complaint of any neighbours that each fit their data, and yet do not meet."""
    steps = {}
    for number, joint in enumerate(joints_of(sections, fits)):
        step = np.sqrt(np.mean(joint.step**2, axis=1))
        apart = (k * step > _APART) & (step > _SIGMAS * joint.spread)
        if joint.holds and apart.any():
            steps[number] = float(step[apart].max()), int(apart.argmax())
    if not steps:
        return []
    size, face = max(steps.values())
    shape = f"Interface {face + 1}" if len(k) > 1 else "The surface"
    return [
        where(sections, sorted({n + side for n in steps for side in (0, 1)}))
        + f"{shape} may be on the wrong cycle: neighbouring stretches of the line fit their data, "
        f"but where they overlap they are up to {quantity(float(f'{size:.2g}'), 'm')} apart. Add "
        "lower frequencies, or give inversion.start."
    ]


def _rms(values: list[Any]) -> Reals:
    return np.asarray(np.sqrt(np.mean(np.square(values), axis=0)))
