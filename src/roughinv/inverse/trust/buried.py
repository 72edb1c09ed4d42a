"""Whether each layer's underside is seen, resolved, and on the right cycle.

Its echo may be a small part of the field, so a fit can pass as a whole and yet have it wrong.
"""

import math
from dataclasses import replace

import numpy as np

from roughinv.inverse.fit.likelihood import Likelihood
from roughinv.inverse.fit.problem import Problem, Tangent
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.steps.joint import JointFit
from roughinv.inverse.trust.verdict import Verdict
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import trace_numbers
from roughinv.model.prefixes import quantity

# Within this factor of the least gap, it is the fit's bound that holds two interfaces apart.
_HELD = 1.05
# In its shortest wavelength: under this, a layer's two echoes are one.
_THIN = 0.25
# An underside is hidden if noise alone would move a spline by this many radians, or if its echo
# is under this share of the field, which the solver's own error then rivals.
_UNSEEN, _FAINTEST = 1.0, 3e-3
# In decibels, down and back: so much loss is what hides an echo.
_LOSSY = 12.0
# The neighbouring pairs of antennas, and the parts of the band, in which an echo is checked.
_NEIGHBOURS, _BANDS = 5, 5
# The data must hold this share of the modelled echo.
_LEAST_SHARE = 0.3
# A top whose echo is under this share of the field is checked as an underside is.
_FAINT_TOP = 0.6
# By so many deviations of noise, a shortfall is not chance.
_SIGMAS = 8.0
# A residual that is no noise must stay under this share of an underside's echo.
_UNEXPLAINED = 0.25
# A real probe with no calibration is allowed any strength, and more: all along, and in one place.
_UNCALIBRATED, _UNCALIBRATED_HERE = 0.3, 0.6

_NO_CONTRAST = "in the noise. Check the media on its two sides, which differ too little to show it."
_NOT_FOUND = (
    "or is not in the data. Check that the record and data.gate reach it, or give a thickness."
)


def layer_echoes(
    problem: Problem, likelihood: Likelihood, tangents: list[Tangent | None], vector: Reals
) -> list[Complexes]:
    """Each stage's echo of each underside, as (underside, measurement), before any gain.

    Raising an interface and all under it turns their echoes by 2kδs, and leaves the others.
    """
    unknowns, found = problem.unknowns, []
    for stage, kept in zip(likelihood.stages, tangents, strict=True):
        parts = []
        for scene, jacobian in zip(
            stage.scenes, (kept or problem.tangent(stage, vector)).jacobians, strict=True
        ):
            raised = [
                jacobian[:][:, unknowns.plane(n).start]
                if unknowns.trend
                else jacobian[:][:, unknowns.splines(n)].sum(axis=1)
                for n in unknowns.faces[1:]
            ]
            k = np.array(scene.wavenumbers[1:-1])[:, None]
            deeper = np.cumsum(raised[::-1], axis=0)[::-1] / (-2j * k)
            parts.append(-np.diff(deeper, axis=0, append=0))
        found.append(np.hstack(parts))
    return found


def judge_layers(
    verdict: Verdict,
    unknowns: Unknowns,
    data: Measurements,
    fit: JointFit,
    likelihood: Likelihood,
    echoes: list[Complexes],
    uncalibrated: bool,
) -> Verdict:
    allowed = _UNCALIBRATED_HERE if uncalibrated else _UNEXPLAINED
    stages = likelihood.stages
    # No other start or mend can help a fault. A doubt is worth one, and a remark is no complaint.
    faults: list[str] = []
    doubts: list[str] = []
    remarks: list[str] = []
    gaps = unknowns.gaps(fit.vector)[:, unknowns.surveyed]
    x = unknowns.basis.centers[unknowns.surveyed]
    for layer, gap in enumerate(gaps):
        own = [u[layer] * part.gain for u, part in zip(echoes, fit.predictions, strict=True)]
        share = _share_of(own, stages, fit)
        medium = unknowns.media(fit.vector).layers[layer]
        wavelength = 2 * math.pi / medium.wavenumber(stages[-1].frequency).real
        loss = _loss(unknowns, fit.vector, layer)
        information = likelihood.information[unknowns.splines(layer + 1)][unknowns.surveyed]
        k = medium.wavenumber(unknowns.corrections.frequency).real
        if share < _FAINTEST or np.median(information) * _UNSEEN**2 < k**2:
            faults.append(_hidden(layer, loss or _NO_CONTRAST))
            continue
        if unknowns.trend:
            held_share, misfit = _out_of_step(data, stages, fit, own, uncalibrated)
            if held_share < _LEAST_SHARE:
                (faults if loss else doubts).append(_hidden(layer, loss or _NOT_FOUND))
                continue
        held = gap <= _HELD * unknowns.least_gaps[layer]
        if held.mean() > 0.5:
            faults.append(_too_thin(layer, float(np.median(gap)), wavelength, x))
        elif held.any():
            doubts.append(
                f"Interfaces {layer + 1} and {layer + 2} meet or cross near x = "
                f"{quantity(float(x[gap.argmin()]), 'm')}, where the fit held them "
                f"{quantity(unknowns.least_gaps[layer], 'm')} apart. A layer must have some "
                "thickness everywhere: invert the stretches on either side by themselves."
            )
        elif (thin := gap < _THIN * wavelength).sum() > 1:
            # A pulse that was taken from merged echoes has absorbed the layer.
            is_lost = likelihood.gains.pulse and thin.mean() > 0.5
            (faults if is_lost else remarks).append(
                _too_thin(layer, float(gap.min()), wavelength, x[thin])
            )
        if unknowns.trend:
            doubts.append(misfit and f"Interface {layer + 2} does not fit the data: {misfit}")
        elif verdict.coherent > allowed * share:
            doubts.append(
                f"Interface {layer + 2} does not fit the data: a residual that is not noise is "
                f"{verdict.coherent / share:.0%} of its echo."
            )
    if unknowns.trend and not faults:
        # The top's echo may be the faint one.
        pairs = zip(echoes, fit.predictions, strict=True)
        own = [part.scattered - part.gain * deeper.sum(axis=0) for deeper, part in pairs]
        if _share_of(own, stages, fit) < _FAINT_TOP:
            held_share, misfit = _out_of_step(data, stages, fit, own, uncalibrated)
            misfit = misfit if held_share > _LEAST_SHARE else "its echo is not in them."
            doubts.append(misfit and f"Interface 1 does not fit the data: {misfit}")
    complaint = " ".join(filter(None, [*faults, verdict.complaint, *doubts]))
    is_final = bool(faults) and not verdict.complaint
    return replace(verdict, complaint=complaint, of_layers=is_final, remarks=tuple(remarks))


def _share_of(echoes: list[Complexes], stages: list[Stage], fit: JointFit) -> float:
    """Of the field, at a typical frequency."""
    triples = zip(echoes, stages, fit.predictions, strict=True)
    return float(np.median([np.sqrt(np.mean(np.abs(u) ** 2)) / s.size(p) for u, s, p in triples]))


def _hidden(layer: int, cause: str) -> str:
    return (
        f"The echo of interface {layer + 2} is hidden {cause} Its shape and the layer's thickness "
        "are only guesses."
    )


def _loss(unknowns: Unknowns, vector: Reals, layer: int) -> str:
    """In words, if there is enough of it over an underside to hide its echo."""
    media, frequency = unknowns.media(vector).layers[: layer + 1], unknowns.corrections.frequency
    rates = [40 / math.log(10) * medium.wavenumber(frequency).imag for medium in media]
    losses = rates * np.median(unknowns.gaps(vector)[: layer + 1, unknowns.surveyed], axis=1)
    if losses.sum() < _LOSSY:
        return ""
    worst, name = int(losses.argmax()), "attenuation" if media[0].speed else "conductivity"
    return (
        f"by loss: at {quantity(frequency, 'Hz')} it falls by 20 dB for every "
        f"{quantity(float(f'{20 / rates[worst]:.2g}'), 'm')} of layer {worst + 1}. Check "
        f"layers.{worst}.{name}, use lower frequencies, or make layers.{layer} the lower medium."
    )


def _too_thin(layer: int, thickness: float, wavelength: float, x: Reals) -> str:
    first, last, found, needed = (
        quantity(float(f"{length:.3g}"), "m")
        for length in (*x[[0, -1]], thickness, _THIN * wavelength)
    )
    return (
        f"Layer {layer + 1} is too thin to resolve between x = {first} and {last}: about {found}, "
        f"where a quarter of the shortest wavelength in it is {needed}. Its two echoes merge, so "
        "its thickness rests on their strength and on the stated media. Use higher frequencies."
    )


def _out_of_step(
    data: Measurements,
    stages: list[Stage],
    fit: JointFit,
    echoes: list[Complexes],
    uncalibrated: bool,
) -> tuple[float, str]:
    """The share of an underside's modelled echo that the data hold, and any place where not.

    Summed over a part of the band against that echo, the residual at other delays drops out.
    """
    first, pair = trace_numbers(data)
    bands = min(_BANDS, max(1, len(stages) // 2))
    products, squares = np.zeros((2, bands, len(first)), dtype=np.complex128)
    power = np.full((bands, len(first)), 1e-300)
    # The model's smooth error is left out, since it could cancel the echo of a flat underside.
    for number, (stage, part, echo) in enumerate(zip(stages, fit.predictions, echoes, strict=True)):
        band, scale = number * bands // len(stages), stage.size(part) ** 2
        left = (stage.measured - part.values) * echo.conj() / scale
        np.add.at(products[band], pair[stage.rows], left)
        np.add.at(squares[band], pair[stage.rows], np.abs(left) ** 2)
        np.add.at(power[band], pair[stage.rows], np.abs(echo) ** 2 / scale)
    # An echo that is too strong or too weak all along is the fault of the media.
    share = 1 + products.real.sum() / power.sum()
    chance = np.median(squares.real / power, axis=1, keepdims=True)
    own = 1 + products.real.sum(axis=0) / power.sum(axis=0)
    strength = own.clip(0) if uncalibrated else share
    excess = np.sum(np.abs(products - (strength - 1) * power) ** 2 / power - chance, axis=0)
    count = min(_NEIGHBOURS, len(first))
    along = np.convolve(excess, np.ones(count) / count, "valid")
    spread = float(np.linalg.norm(chance)) / math.sqrt(count)
    usual = share**2 * float(np.median(power.sum(axis=0)))
    here, all_along = (_UNCALIBRATED_HERE, _UNCALIBRATED) if uncalibrated else (_UNEXPLAINED,) * 2
    if np.median(along) > max(
        all_along**2 * usual, _SIGMAS * spread * math.sqrt(count / len(first))
    ):
        return share, "its echo is not theirs along most of the survey."
    if along.max() < max(here**2 * usual, _SIGMAS * spread):
        return share, ""
    x = float(data.receiver_x[first[along.argmax() + count // 2]])
    return share, f"its echo is not theirs near x = {quantity(x, 'm')}."
