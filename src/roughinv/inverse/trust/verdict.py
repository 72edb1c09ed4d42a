"""Whether a result explains its data.

The noise is estimated from the residual, so the residual's size alone says little. But noise
differs from one measurement to the next, and the residual of a wrong surface does not. Nor does a
wrong surface that fits half of the band predict the other half.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from roughinv.inverse.fit.left_out import LeftOut
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.stages import Stage, in_row_order
from roughinv.inverse.trust.diagnosis import FlatFields
from roughinv.model.areal.terrain import Terrain, midpoints_over
from roughinv.model.arrays import Complexes, Indices
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import trace_numbers
from roughinv.model.prefixes import quantity
from roughinv.model.profile import Profile

# Coherent residuals, relative to the scattered field: one not worth another attempt, and the
# most that an imperfect model of a real survey may leave.
_NEGLIGIBLE = 0.02
_ALLOWED = 0.1
# The most that it may be beside the residual of flat ground.
_UNEXPLAINED = 0.5
# By so many deviations of white noise, what neighbours share is not chance.
_SIGMAS = 4.0
# The largest that chance may hide.
_UNDETECTED = 0.2
# Less is allowed if k₁ times the error bars is this large: the surface is then loose enough to
# make a wrong cycle's residual look like noise.
_SPARSE, _LOOSE_PHASE = 0.03, 0.1
# Right fits leave k₁ times their error bars at 0.02 or so, and wrong cycles at 0.09 or more.
_UNSURE_PHASE = 0.05
# Noise as strong as the field leaves a misfit of 0.71.
NOTHING_EXPLAINED = 0.85
# Within this ratio of frequencies, surfaces half a wavelength apart give nearly the same data.
_NARROW_BAND = 1.15
# The residual that such a surface may leave there.
_SKIPPED_CYCLE = 0.15
# The k₁ max|s| up to which no cycle can be skipped. An uncalibrated probe always leaves a large
# residual, so it is given all the room that a flat start has.
_GENTLE, _GENTLE_UNCALIBRATED = math.pi / 4, 1.3
# What a real probe with no calibration may leave, most of it in amplitude.
_ALLOWED_UNCALIBRATED = 0.45
# Over so many neighbouring pairs, the mean cosine of the phase error must keep above this. One
# cycle off, a band an octave wide leaves 0.4.
_NEIGHBOURS, _IN_PHASE = 6, 0.75
# Correlation counts up to this, which widens a band 4.4 times.
_MOST_CORRELATION = 0.9


@dataclass(frozen=True)
class Verdict:
    complaint: str
    """Why the surface is not to be trusted; empty if it is."""
    coherent: float
    residual: float
    hidden: float
    """The coherent part that chance could hide. All are rms, relative to the scattered field."""
    left_out: LeftOut | None
    of_layers: bool = False
    """Whether the complaint is of the layers themselves, which no other start or mend can help."""
    remarks: tuple[str, ...] = ()

    def settled(self, gentle: bool) -> bool:
        """Whether no other start is worth trying. Only a tall surface has other cycles."""
        unseen = 0.0 if gentle else self.hidden
        return not self.complaint and max(self.coherent, unseen) <= _NEGLIGIBLE

    @property
    def widening(self) -> float:
        """What standard deviations grow by, since correlated errors do not average out."""
        correlation = (
            min(_MOST_CORRELATION, (self.coherent / self.residual) ** 2) if self.residual else 0.0
        )
        return math.sqrt((1 + correlation) / (1 - correlation))


class Statistics(NamedTuple):
    """What a method with error bars can add to a verdict."""

    std: float
    """The rms of the profile's standard deviation."""
    whole: list[Prediction]
    """With the model's smooth error."""
    left_out: LeftOut | None
    """None for an uncalibrated instrument, whose own errors differ across the band."""


def judge(
    data: Measurements,
    stages: list[Stage],
    predictions: list[Prediction],
    profile: Profile,
    flat_fields: FlatFields,
    statistics: Statistics | None = None,
    uncalibrated: bool = False,
) -> Verdict:
    """An ``uncalibrated`` instrument is allowed more, but must be in phase everywhere."""
    std, whole, left_out = statistics or Statistics(0.0, predictions, None)
    coherent, size = _residuals(data, stages, predictions)
    allowed = _ALLOWED_UNCALIBRATED if uncalibrated else _ALLOWED
    is_open = bool(profile.tails)
    complaint = _too_coherent(coherent, allowed)
    # Open ground has no flat level to be mistaken for.
    if not (complaint or is_open or uncalibrated):
        # A smooth error is in the band, however gentle the surface.
        rest = _residuals(data, stages, whole)[0] if coherent > _NEGLIGIBLE else coherent
        complaint = _no_better_than_flat(data, stages, flat_fields, rest)
    complaint = complaint or _impossible(data, stages, profile, size)
    if not complaint and (is_open or uncalibrated):
        complaint = _out_of_phase(data, stages, predictions)
    verdict = Verdict(complaint, coherent, size, _hidden(size, len(data)), left_out)
    # The residual that is shared has been seen, and so is not what chance may hide.
    unshared = math.sqrt(max(size**2 - coherent**2, 0.0)) if uncalibrated else size
    tallest = _GENTLE_UNCALIBRATED if uncalibrated else _GENTLE
    k = stages[-1].wavenumber
    tall = k * _greatest_relief(profile) > tallest
    doubt = _doubt(data, tall, unshared, k * verdict.widening * std)
    if tall and left_out and k * std > _UNSURE_PHASE and left_out.sigmas > _SIGMAS:
        doubt = (
            "The surface may be on the wrong cycle: fitted to half of the band, it predicts the "
            f"other half {math.sqrt(left_out.ratio):.2g} times as badly as its error bars allow."
        )
    return replace(verdict, complaint=complaint or doubt)


def _residuals(
    data: Measurements, stages: list[Stage], predictions: list[Prediction]
) -> tuple[float, float]:
    """The coherent part and the whole."""
    # Without the fitted phase, a wrong surface's residual varies slowly.
    parts: list[Any] = [
        (stage.measured - part.values)
        * (1 if data.phaseless else np.exp(-1j * np.angle(part.scattered)))
        / stage.size(part)
        for stage, part in zip(stages, predictions, strict=True)
    ]
    residual = in_row_order(stages, parts)
    places = data.receiver_x, data.receiver_z
    along_array = np.lexsort((*places, data.source, data.receiver_y, data.frequency))
    along_band = np.lexsort((data.frequency, *places, data.receiver_y, data.source))
    coherent = math.sqrt(max(_shared_power(residual, order) for order in (along_array, along_band)))
    return coherent, float(np.sqrt(np.mean(np.abs(residual) ** 2)))


def _over(flat_fields: FlatFields, stage: Stage) -> Prediction:
    return Prediction.joined(stage.predictions(list(map(flat_fields, stage.scenes))))


def _shared_power(residual: Complexes, order: Indices) -> float:
    """The power that neighbours share; 0 if chance could give as much."""
    products = residual[order[1:]] * residual[order[:-1]].conj()
    shared, chance = abs(products.sum()), np.linalg.norm(products) / np.sqrt(2)
    return float(shared) / len(order) if shared > _SIGMAS * chance else 0.0


def _hidden(size: float, count: int) -> float:
    return size * math.sqrt(_SIGMAS / math.sqrt(2 * count))


def _too_coherent(coherent: float, allowed: float) -> str:
    if coherent > allowed:
        return (
            f"The surface does not fit the data: a residual of {coherent:.0%} of the field is "
            "shared by neighbouring measurements, so it is not noise."
        )
    return ""


def _no_better_than_flat(
    data: Measurements, stages: list[Stage], flat_fields: FlatFields, coherent: float
) -> str:
    """A gentle surface changes the field so little that a wrong one leaves a small residual."""
    if coherent > _NEGLIGIBLE:
        _, flat = _residuals(data, stages, [_over(flat_fields, stage) for stage in stages])
        if coherent > _UNEXPLAINED * flat:
            return (
                f"The surface does not fit the data: a residual of {coherent:.0%} of the field is "
                f"not noise, and flat ground leaves only {flat:.0%}."
            )
    return ""


def _out_of_phase(data: Measurements, stages: list[Stage], predictions: list[Prediction]) -> str:
    """A short stretch on the wrong cycle hardly shows in the residual of a long survey."""
    first, pair = trace_numbers(data)
    blocks = max(1, len(first) // _NEIGHBOURS)
    block = pair * blocks // len(first)
    products = np.zeros((len(stages), blocks), dtype=np.complex128)
    for sums, stage, part in zip(products, stages, predictions, strict=True):
        each = stage.measured * part.values.conj() / np.mean(np.abs(stage.measured) ** 2)
        each *= stage.null**2
        np.add.at(sums, block[stage.rows], each)
    strength = np.abs(products).sum(axis=0)
    # Faint echoes are mostly noise.
    cosine = np.where(
        strength > strength.mean() / 4, products.real.sum(axis=0) / (strength + 1e-300), 1
    )
    if cosine.min() >= _IN_PHASE:
        return ""
    worst = block == cosine.argmin()
    x, z = (quantity(float(np.mean(at[worst])), "m") for at in (data.receiver_x, data.receiver_z))
    place = f"x = {x}" if stages[0].scenes[0].receiver_z is None else f"x = {x}, z = {z}"
    return f"The surface does not fit the data: it is out of phase with the echoes near {place}."


def _impossible(data: Measurements, stages: list[Stage], profile: Profile, size: float) -> str:
    if not size < NOTHING_EXPLAINED and not data.total:
        return f"The surface does not fit the data: the residual is {size:.0%} of the field."
    x, y = np.hstack([scene.antennas for stage in stages for scene in stage.scenes])
    # The three-dimensional model refuses such a surface itself.
    if not isinstance(profile, Terrain) and (profile.height(x) >= y).any():
        return "The surface does not fit the survey: it rises above an antenna."
    return ""


def _greatest_relief(profile: Profile) -> float:
    if isinstance(profile, Terrain):
        # That of the splines alone, which leaves out any plane.
        axes = (midpoints_over(span, profile.detail) for span in profile.sheet.spans)
        return float(np.abs(profile.sheet.on_grid(*axes)).max())
    relief = profile.elevation(profile.sample_points(2))
    if profile.tails:
        relief -= np.linspace(relief[0], relief[-1], len(relief))
    return float(np.abs(relief).max())


def _doubt(data: Measurements, tall: bool, size: float, looseness: float) -> str:
    """Why the residual, though it looks like noise, may not be. ``looseness`` is k₁ times std."""
    hidden = _hidden(size, len(data))
    narrow = data.frequency.max() < _NARROW_BAND * data.frequency.min()
    if tall and narrow and size > _SKIPPED_CYCLE:
        return (
            f"The surface may be on the wrong cycle: in so narrow a band, a residual of {size:.0%} "
            "cannot be told from noise. Add frequencies."
        )
    if hidden > _UNDETECTED or (tall and hidden > _SPARSE and looseness > _LOOSE_PHASE):
        return (
            f"The surface may be wrong: among only {len(data)} measurements, a residual of "
            f"{size:.0%} cannot be told from noise. Add receivers or frequencies."
        )
    return ""
