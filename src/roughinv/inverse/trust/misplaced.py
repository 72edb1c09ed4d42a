"""A span that is not where the survey is: a forgotten centre, or positions in another unit."""

import math

import numpy as np

from roughinv.forward.geometry import check_geometry
from roughinv.forward.scene import Scene, scene_of
from roughinv.forward.sight import (
    greatest_effect,
    is_aimed,
    is_beside,
    is_off_centre,
    is_outsized,
    misplacement,
    normal_reflection,
)
from roughinv.forward.simple_fields import flat_reflection
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.trust.diagnosis import WRONG_STRENGTH, likely_mistake
from roughinv.model.arrays import Indices
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import TaperedWave
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import relative_misfit

# So many frequencies are judged, across the band. Their median forgives a spoilt one.
_SAMPLED, _SAMPLED_AFAR = 5, 3
# So many measurements of each are compared with flat ground's, which is computed this finely.
_COMPARED, _ACCURACY = 16, 1e-3
# Tall conductors in TM, which scatter most at grazing, come near the bound on the span's effect.
_MARGIN = 2.0
# A wrong gain, delay, level or medium leaves less than this, once each frequency has its own gain.
_MENDABLE = 0.05


def check_sight(case: Case, data: Measurements) -> None:
    """Refuse data that differ from flat ground's by more than any surface on the span explains."""
    scenes = _sampled_scenes(case, data)
    if not scenes or not (is_beside(scenes) or is_outsized(scenes)):
        return
    check_geometry(scenes, Profile.flat(*case.surface.span, case.surface.level))
    # From afar flat ground's echo is costly, and the more so at high frequencies.
    judged = scenes[:_SAMPLED_AFAR] if is_outsized(scenes) else scenes
    allowed = _MARGIN * float(np.median(list(map(greatest_effect, judged))))
    has_beam = any(isinstance(source, TaperedWave) for source in data.sources)
    is_scaled = {"gain", "channels"}.isdisjoint(case.inversion.estimate)
    if allowed >= 1 or (has_beam and not is_scaled):
        return
    parts = [scene.select(_spread(len(scene.rows), _COMPARED)) for scene in judged]
    stages = [Stage.of([part], data) for part in parts]
    fields = {part: flat_reflection(part, _ACCURACY) for part in parts}
    flat = [stage.predictions([fields[stage.scenes[0]]])[0] for stage in stages]
    most_gain = WRONG_STRENGTH if is_scaled else math.inf
    departure = _beside_beam(stages, flat) if has_beam else _beyond_gain(stages, flat, most_gain)
    if departure > max(allowed, _ACCURACY):
        mistake = likely_mistake(stages, data.total, fields.__getitem__)
        raise InputError(
            f"The survey does not see the rough span. {misplacement(scenes)} The data differ from "
            f"flat ground's by {departure:.0%} of its echo, and no surface on that span could "
            f"account for over {allowed:.1%}. {mistake}".rstrip()
        )


def misses_span(stages: list[Stage], predictions: list[Prediction]) -> bool:
    """Whether a survey beside its span is fitted so badly that no other start or mend can help."""
    scenes = [stages[0].scenes[0], stages[-1].scenes[-1]]
    if scenes[0].receiver_z is not None:
        return False
    if scenes[0].open_ends or is_aimed(scenes[0]) or not is_beside(scenes):
        return False
    return _beyond_gain(stages, predictions) > _MENDABLE


def span_advice(case: Case, data: Measurements) -> str:
    """For a poor fit; empty if the span is where the survey is."""
    scenes = _sampled_scenes(case, data)
    is_suspect = scenes and (is_off_centre(scenes) or is_outsized(scenes))
    return misplacement(scenes) if is_suspect else ""


def _sampled_scenes(case: Case, data: Measurements) -> list[Scene]:
    """None with open ends, which have no span to miss, nor over an area."""
    if case.surface.length is None or is_areal(case.surface):
        return []
    rows = rows_by_frequency(data)
    return [scene_of(case, data, rows[number]) for number in _spread(len(rows), _SAMPLED)]


def _spread(count: int, most: int) -> Indices:
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.intp))


def _beyond_gain(
    stages: list[Stage], predictions: list[Prediction], most_gain: float = math.inf
) -> float:
    """The median misfit of the stages, once each has the gain that suits it best.

    Data that are over ``most_gain`` times too strong count as off by the excess.
    """
    misfits = []
    for stage, part in zip(stages, predictions, strict=True):
        measured, fitted = stage.measured, part.values
        if measured.any() and fitted.any():
            gain = np.vdot(fitted, measured) / np.vdot(fitted, fitted)
            excess = np.linalg.norm(measured) / (most_gain * np.linalg.norm(fitted)) - 1
            misfits.append(max(relative_misfit(measured, gain * fitted), float(excess)))
    return float(np.median(misfits or [0.0]))


def _beside_beam(stages: list[Stage], predictions: list[Prediction]) -> float:
    """The median residual, relative to a beam's echo on its axis, which receivers may all miss."""
    misfits = [
        np.sqrt(np.mean(np.abs(stage.measured - part.values) ** 2))
        / max(normal_reflection(stage.scenes[0]), _ACCURACY)
        for stage, part in zip(stages, predictions, strict=True)
    ]
    return float(np.median(misfits))
