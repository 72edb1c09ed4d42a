"""Finding the interfaces of open ground from the top down, with no solve."""

import math
from dataclasses import replace

import numpy as np

from roughinv.forward.scene import scene_of
from roughinv.forward.sight import echo_strengths
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.refraction import migrated
from roughinv.inverse.starts.sounding import Soundings, holds_times, soundings
from roughinv.inverse.starts.undersides import at_depth, under
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

# A start is made of so many points of a given profile.
_GIVEN_POINTS = 200
# In its shortest wavelength: no layer starts thinner.
_THINNEST = 1 / 8


def top_down(
    case: Case, data: Measurements, given: Profile | None = None, migrates: bool = True
) -> Soundings:
    """Under layers, ``given`` holds the first few interfaces. Only the rest are looked for."""
    if not case.layers:
        return soundings(case, data)
    rows = rows_by_frequency(data)
    scene = scene_of(case, data, rows[len(rows) // 2])
    top, *deeper = echo_strengths(scene).tolist()
    found = _of(given) if given else soundings(case, data, top / (max(deeper) + 1e-9))
    is_timed = holds_times(data) and ("gain" not in case.inversion.estimate or data._echoes)
    for number, layer in list(enumerate(case.layers))[len(found.below) :]:
        if is_timed:
            arrivals = Arrivals.of(data, case.upper, data.values, layered=True)
            face, left = under(found, arrivals, scene, layer.thickness)
            face = migrated(found, face, left, scene) if left and migrates else face
        elif layer.thickness:
            face = at_depth(found, layer.thickness)
        else:
            raise InputError(
                f"layers.{number}.thickness: these data hold no travel times, so they cannot find "
                "the layer's underside. Give its rough thickness."
            )
        least = _THINNEST * 2 * math.pi / layer.wavenumber(float(data.frequency.max())).real
        ceiling = at_depth(found, min(least, layer.thickness or least))
        height = np.minimum(face.height, np.interp(face.x, ceiling.x, ceiling.height))
        found = replace(found, below=(*found.below, replace(face, height=height)))
    return found


def _of(profile: Profile) -> Soundings:
    faces = []
    for face in profile.interfaces:
        x = np.linspace(face.start, face.stop, _GIVEN_POINTS)
        faces.append(Soundings(x, face.height(x), np.ones(len(x))))
    return replace(faces[0], below=tuple(faces[1:]))
