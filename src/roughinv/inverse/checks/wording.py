"""Findings in plain words: what is wrong, by how much, and what to change."""

import math
from typing import NamedTuple

import numpy as np

from roughinv.inverse.checks.extent import rough_span
from roughinv.inverse.checks.inquiry import Conclusion
from roughinv.inverse.checks.outliers import Outliers
from roughinv.inverse.checks.trial import Trial
from roughinv.inverse.fit.properties import (
    FACTORS,
    is_buried,
    key_of,
    layer_of,
    name_of,
)
from roughinv.model.arrays import Indices
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_z
from roughinv.model.editing.strata import media_value
from roughinv.model.prefixes import quantity, with_error
from roughinv.model.results.findings import Finding

# A message names so many channels or readings. The result marks them all.
_LISTED = 4
# A correction within so many of its error bars is no finding.
_LEAST_SIGMAS = 2.0
_CALIBRATE = 'Calibrate the data, or add "gain" to inversion.estimate.'


class Words(NamedTuple):
    subject: str
    key: str
    unit: str
    sentence: str = ""
    """With a place for the amount, and one for the word of its sign."""
    signs: tuple[str, str] = ("", "")
    """For a positive amount, and for a negative one."""
    per_unit: float = 1.0
    """The value of one neper or radian."""


def _antennas(side: str, axis: str) -> Words:
    what, signs = (
        ("height", ("higher", "lower")) if axis == "y" else ("x", ("toward +x", "toward −x"))
    )
    stated = "than stated" if axis == "y" else "of their stated places"
    mend = f"Correct {side}s.{axis}, or {side}_{axis} in the data."
    sentence = f"The {side}s seem {{}} {{}} {stated}. {mend}"
    return Words(f"the {side}s' {what}", f"{side}s.{axis}", "m", sentence, signs)


def _instrument(name: str, unit: str, signs: tuple[str, str], per_unit: float = 1.0) -> Words:
    sentence = f"The data seem to hold a {name} error: they are {{}} {{}}. {_CALIBRATE}"
    return Words(f"a {name} error", "inversion.estimate", unit, sentence, signs, per_unit)


WORDS = {
    "level": Words(
        "the flat ground's level",
        "surface.level",
        "m",
        "The flat ground seems {} {} than stated.",
        ("higher", "lower"),
    ),
    "receiver_height": _antennas("receiver", "y"),
    "receiver_along": _antennas("receiver", "x"),
    "source_height": _antennas("source", "y"),
    "source_along": _antennas("source", "x"),
    "delay": _instrument("delay", "s", ("late", "early")),
    "gain": _instrument("gain", "dB", ("too strong", "too weak"), 20 / math.log(10)),
    "phase": _instrument("phase", "degree", ("behind", "ahead"), 180 / math.pi),
    "permittivity": Words("the permittivity", "lower.permittivity", ""),
    "conductivity": Words("the conductivity", "lower.conductivity", "S/m"),
    "speed": Words("the speed of sound", "lower.speed", "m/s"),
    "density": Words("the density", "lower.density", "kg/m³"),
    "attenuation": Words("the attenuation", "lower.attenuation", "Np/m"),
    "thickness": Words("the thickness", "", "m"),
}


def _words(cause: str) -> Words:
    words = WORDS[name_of(cause)]
    if (layer := layer_of(cause)) is None:
        return words
    return words._replace(subject=f"{words.subject} of layer {layer + 1}", key=cause)


def subjects(causes: list[str]) -> str:
    return " or ".join(_words(cause).subject for cause in causes)


def findings_of(conclusion: Conclusion, case: Case, data: Measurements) -> tuple[Finding, ...]:
    trial = conclusion.trial
    found = [_of_cause(conclusion, cause) for cause in _standing_out(trial)]
    found += _of_scatter(trial) + _of_span(trial, case)
    return (*found, *(outlier_findings(conclusion.outliers, data) if conclusion.outliers else ()))


def _standing_out(trial: Trial) -> list[str]:
    """The freed causes that the last fit still finds."""
    rows, causes = trial.unknowns.corrected, trial.unknowns.corrections.causes
    clear = np.abs(trial.vector[rows]) > _LEAST_SIGMAS * np.linalg.norm(trial.factor[rows], axis=1)
    return [cause for cause, is_clear in zip(causes, clear, strict=False) if is_clear]


def _of_cause(conclusion: Conclusion, cause: str) -> Finding:
    trial, words = conclusion.trial, _words(cause)
    unknowns, corrections = trial.unknowns, trial.unknowns.corrections
    row = unknowns.corrected.start + corrections.causes.index(cause)
    value = unknowns.amounts(trial.vector)[cause] * words.per_unit
    std = float(np.linalg.norm(trial.factor[row])) * corrections.unit(cause) * words.per_unit
    if is_buried(cause):
        value = media_value(unknowns.media(trial.vector), key_of(cause))
        std *= value if name_of(cause) in FACTORS else 1
        amount = with_error(value, std, words.unit, prefixed=words.unit == "m")
        message = (
            f"{words.subject.capitalize()} seems to be {amount}, not "
            f"{media_value(unknowns.case, words.key):g}. Set {words.key} = {_rounded(value, std)}."
        )
    else:
        amount = with_error(abs(value), std, words.unit, prefixed=words.unit in ("m", "s"))
        message = words.sentence.format(amount, words.signs[value < 0])
    if cause == "level":
        value += unknowns.case.surface.level
        message += f" Set surface.level = {_rounded(value, std)}."
    assert conclusion.doubt is not None
    if others := conclusion.doubt.explanation.instead_of(cause):
        message += f" The data cannot tell this from {subjects(others)}, which the band allows for."
    return Finding(cause, words.key, value, std, words.unit, message, tuple(others))


def _of_scatter(trial: Trial) -> list[Finding]:
    corrections, found = trial.unknowns.corrections, []
    variances = np.sum(trial.attempt.fit.factor[trial.unknowns.corrected] ** 2, axis=1)
    for name, own in corrections.own_offsets(variances).items():
        prior, key = corrections.scatter[name], WORDS[name].key
        rms, decided = prior * corrections.unit(name), (1 - own / prior**2).clip(1e-3)
        std = rms / math.sqrt(2 * float(decided @ decided))
        message = (
            f"Each receiver seems off in {key[-1]} by its own amount, {with_error(rms, std, 'm')} "
            f"rms, which was fitted. Measure {key} again or, if the cables differ, add "
            '"channels" to inversion.estimate.'
        )
        found.append(Finding(f"{name}_scatter", key, rms, std, "m", message))
    return found


def _of_span(trial: Trial, case: Case) -> list[Finding]:
    if trial.posed.mends.span is None:
        return []
    (start, stop), (first, last) = rough_span(trial, case.surface.span), trial.posed.mends.span
    # Each end is placed to about a spline's reach.
    length, std = stop - start, trial.unknowns.basis.reach
    message = (
        f"The ground seems rough past the stated span, over at least {with_error(length, std, 'm')}"
        f". Set surface.length = {_rounded(last - first, std)} and surface.center = "
        f"{_rounded((first + last) / 2, std)}, as was fitted."
    )
    return [Finding("span", "surface.length", length, std, "m", message)]


def outlier_findings(outliers: Outliers, data: Measurements) -> list[Finding]:
    found = []
    for kind, rows in outliers.channels.items():
        names = list(dict.fromkeys(_channel(kind, data, row) for row in rows.tolist()))
        message = (
            f"{len(rows):,} readings were set aside, for a dead or faulty {kind}: {_some(names)}."
        )
        found.append(Finding(f"dead_{kind}", "data", float(len(rows)), 0.0, "", message))
    if count := len(outliers.wild):
        what = "1 wild reading was" if count == 1 else f"{count:,} wild readings were"
        message = f"{what} set aside, of {len(data):,}: {_readings(outliers.wild, data)}"
        found.append(Finding("wild_readings", "data", float(count), 0.0, "", message))
    return found


def kept_readings(rows: Indices, data: Measurements, case: Case) -> str:
    """Of wild readings that the fit did not set aside."""
    what = "1 wild reading spoils" if len(rows) == 1 else f"{len(rows):,} wild readings spoil"
    would_check = "paper" not in (case.inversion.method, case.forward.model)
    check = ", or set inversion.check = true" if would_check and not case.inversion.check else ""
    return (
        f"{what} the fit, of {len(data):,}: {_readings(rows, data)} Remove the rows of failed "
        f"readings from the data{check}."
    )


def _readings(rows: Indices, data: Measurements) -> str:
    """By number, and by what a file shows, whose rows may have been merged or left out."""
    each = []
    for row in rows[:_LISTED].tolist():
        value = data.values[row].real if data.phaseless else data.values[row]
        source = data.sources[data.source[row]]
        sent = str(data.source[row])
        if isinstance(source, LineSource):
            sent = f"x = {source.x:.8g} m{_across(data, source.z)}"
        each.append(
            f"{value:.4g} at {_channel('frequency', data, row)}, source {sent}, "
            f"receiver x = {data.receiver_x[row]:.8g} m{_across(data, data.receiver_z[row])}"
        )
    return f"counting from 0, {_some([str(row) for row in rows.tolist()])} ({'; '.join(each)})."


def _channel(kind: str, data: Measurements, row: int) -> str:
    if kind == "frequency":
        return quantity(float(data.frequency[row]), "Hz")
    if kind == "source":
        return f"number {data.source[row]}"
    return f"at x = {data.receiver_x[row]:g} m{_across(data, data.receiver_z[row])}"


def _across(data: Measurements, z: float) -> str:
    return f" and z = {z:.8g} m" if np.ptp(antenna_z(data)) else ""


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _rounded(value: float, std: float) -> str:
    """For a case file: to the first digit of its error bar."""
    return f"{round(value, -math.floor(math.log10(std))) + 0:.12g}"
