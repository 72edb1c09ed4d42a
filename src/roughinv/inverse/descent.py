"""Finding the interfaces of open, layered ground from the top down.

Each interface found so far is fitted as if nothing lay under it. Over the whole band the deeper
echoes hardly disturb that fit, since they come later. What it leaves shows the next interface.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from roughinv.forward.scene import scene_of
from roughinv.forward.sight import echo_strengths
from roughinv.inverse.fit.likelihood import Likelihood
from roughinv.inverse.fit.stages import in_row_order
from roughinv.inverse.posing import Mends, Posed, least_gaps, pose
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.first_surfaces import start_from_soundings
from roughinv.inverse.starts.sounding import Soundings, holds_times, soundings
from roughinv.inverse.starts.undersides import at_depth, under
from roughinv.inverse.steps.guarded import LONGEST_STEP
from roughinv.inverse.trust.diagnosis import check_scale
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.media import Medium
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress, no_progress

# The share of the band, from its low end, that each Gauss–Newton step of such a fit takes.
_SHARES = (0.5, 0.7, 1.0, 1.0)
# A start is made of so many points of a given profile.
_GIVEN_POINTS = 200


def top_down(
    case: Case, data: Measurements, given: Profile | None, progress: Progress
) -> Soundings | None:
    """None for a span, whose flat levels are stated. ``given`` holds the first few interfaces."""
    if case.surface.length is not None:
        return None
    return _descended(case, data, given, progress, fits=True)


def first_soundings(case: Case, data: Measurements) -> Soundings:
    """Of open ground, with no solve. They are rougher, and may miss a thin layer."""
    return _descended(case, data, None, no_progress, fits=False)


def _descended(
    case: Case, data: Measurements, given: Profile | None, progress: Progress, fits: bool
) -> Soundings:
    if not case.layers:
        return soundings(case, data)
    check_scale(case, data)
    rows = rows_by_frequency(data)
    scene = scene_of(case, data, rows[len(rows) // 2])
    top, *deeper = echo_strengths(scene).tolist()
    found = _of(given) if given else soundings(case, data, top / (max(deeper) + 1e-9))
    is_timed = holds_times(data) and ("gain" not in case.inversion.estimate or data._echoes)
    for number, layer in list(enumerate(case.layers))[len(found.below) :]:
        progress("Finding interfaces", number, len(case.layers))
        if is_timed:
            fields = np.zeros_like(data.values)
            if fits:
                posed = pose(_down_to(case, number), data, Mends(deeper=True), found)
                vector, fields = _fitted(posed)
                found = _refined(found, posed.problem.unknowns.profile(vector))
            left = Arrivals.of(data, case.upper, data.values - fields, layered=True)
            size = _size(case, data, fields) if fits else top / math.hypot(top, *deeper)
            face = under(found, left, size, scene, layer.thickness, subtracted=fits)
        elif layer.thickness:
            face = at_depth(found, layer.thickness)
        else:
            raise InputError(
                f"layers.{number}.thickness: these data hold no travel times, so they cannot find "
                "the layer's underside. Give its rough thickness."
            )
        ceiling = at_depth(found, 2 * least_gaps(case, float(data.frequency.max()))[number])
        height = np.minimum(face.height, np.interp(face.x, ceiling.x, ceiling.height))
        found = replace(found, below=(*found.below, replace(face, height=height)))
    return found


def _of(profile: Profile) -> Soundings:
    faces = []
    for face in profile.interfaces:
        x = np.linspace(face.start, face.stop, _GIVEN_POINTS)
        faces.append(Soundings(x, face.height(x), np.ones(len(x))))
    return replace(faces[0], below=tuple(faces[1:]))


def _down_to(case: Case, number: int) -> Case:
    """With this layer as the lower medium, and the media as they are stated."""
    layer = case.layers[number]
    lower = Medium.model_validate(layer.model_dump(exclude={"thickness", "surface"}))
    estimate = tuple(name for name in case.inversion.estimate if name in ("gain", "channels"))
    inversion = case.inversion.model_copy(update={"estimate": estimate})
    keys = {"layers": case.layers[:number], "lower": lower, "inversion": inversion}
    return case.model_copy(update=keys)


def _fitted(posed: Posed) -> tuple[Reals, Complexes]:
    """The unknowns after a few steps from the soundings, and the fields that they give."""
    assert posed.found is not None
    problem, stages, unknowns = posed.problem, posed.stages, posed.problem.unknowns
    start = start_from_soundings(unknowns, posed.found, stages[0].wavenumber)
    likelihood, vector = Likelihood(unknowns, posed.data, stages), start.vector
    likelihood.balance(partial(problem.scattered, vector=vector))
    likelihood.begin_with(start.prior)
    for share in _SHARES:
        used = likelihood.stages[: math.ceil(share * len(stages))]
        tangents = [problem.tangent(stage, vector) for stage in used]
        parts = [t.linearize(s, vector, 0.0).equations for t, s in zip(tangents, used, strict=True)]
        step = likelihood.step_from(parts, vector)
        phase = unknowns.phase(step[: len(vector)], used[-1].wavenumber)
        step = unknowns.bounded(vector, step / max(1.0, phase / (2 * LONGEST_STEP)))
        vector = vector + likelihood.move(step, len(vector))
    fitted = likelihood.predicted([tangent.scattered(vector) for tangent in tangents])
    return vector, in_row_order(stages, [part.values for part in fitted])


def _refined(found: Soundings, profile: Profile) -> Soundings:
    pairs = zip(found.interfaces, profile.interfaces, strict=True)
    top, *below = (replace(own, height=face.height(own.x)) for own, face in pairs)
    return replace(top, below=tuple(below))


def _size(case: Case, data: Measurements, fields: Complexes) -> float:
    """Of the modelled echoes, on the scale of the data's arrivals."""
    values = Arrivals.of(data, case.upper, fields, layered=True).values
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
