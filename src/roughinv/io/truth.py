"""The true surface of a case, which may have to be read from a file."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from roughinv.io.formats.profile_table import in_metres, read_points
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import Surface, is_random
from roughinv.model.data.interpretation import with_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, surveyed_span
from roughinv.model.editing.stack import interface_tables
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile
from roughinv.model.randomness import surface_stream
from roughinv.model.true_profiles import generate_profile, open_profile, scanned_profile

# Random open ground is rough for this many antenna heights past both ends of the survey.
_ROUGH_BEYOND = 3.0
_UNSCORED = (
    "The result is not scored: surface.kind is random, and these data do not say which surface "
    'they came from. Simulated HDF5 data do; otherwise give the truth with surface.kind = "file".'
)


def with_truth(data: Measurements, case: Case) -> Measurements:
    """With the surface that scores them: their own, or else the case's unless that is random."""
    # Data that were read from an earlier result bring its note.
    notes = tuple(note for note in data.notes if note != _UNSCORED)
    if data.truth is None and is_random(case.surface):
        return replace(data, notes=(*notes, _UNSCORED))
    truth = data.truth or true_profile(case, survey=with_sources(data, case))
    return replace(data, truth=truth, notes=notes)


def true_profile(
    case: Case, realization: int = 0, survey: Measurements | None = None
) -> Profile | None:
    """The interfaces that the case describes, down to the first that it does not.

    Open ends need the ``survey``.
    """
    tables = takewhile(lambda table: table.kind, interface_tables(case))
    faces = [
        _interface(case, table, surface_stream(case.seed, realization, number), survey)
        for number, table in enumerate(tables)
    ]
    return Profile.stacked(faces) if faces else None


def _interface(
    case: Case, surface: Surface, stream: np.random.Generator, survey: Measurements | None
) -> Profile:
    if surface.kind == "file" and surface.path:
        points = read_points(surface.path, case.data)
        return scanned_profile(*in_metres(points, surface.unit), surface)
    if surface.length:
        return generate_profile(surface, stream)
    assert survey is not None
    (start, stop), heights = surveyed_span(case, survey), antenna_pairs(survey)[3] - surface.level
    beyond = _ROUGH_BEYOND * float(abs(heights).max()) or 1.0
    return open_profile(surface, start - beyond, stop + beyond, stream)


def with_flat_undersides(case: Case) -> Case:
    """For a simulation, in which an underside that has no shape is flat."""
    layers = []
    for number, layer in enumerate(case.layers):
        surface = layer.surface if layer.surface and layer.surface.kind else Surface(kind="flat")
        is_placed = surface.kind == "polyline" or (surface.kind == "file" and not surface.align)
        if layer.thickness is None and not (is_placed and number + 1 == len(case.layers)):
            raise InputError(f"layers.{number}.thickness: a simulation needs it. Add this key.")
        layers.append(layer.model_copy(update={"surface": surface}))
    return case.model_copy(update={"layers": tuple(layers)})
