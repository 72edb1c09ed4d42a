"""The true interfaces of a case, which may have to be read from files."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from roughinv.io.formats.height_map import read_height_map
from roughinv.io.formats.profile_table import (
    height_columns,
    in_metres,
    read_points,
    surface_unit_key,
    unread_heights,
)
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.areal.true_terrains import generate_terrain, scanned_terrain
from roughinv.model.case.definition import Case
from roughinv.model.case.layers import Layer
from roughinv.model.case.surfaces import Surface, is_areal, is_random, z_span
from roughinv.model.data.interpretation import with_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import surveyed_span, surveyed_z_span
from roughinv.model.editing.strata import interface_tables
from roughinv.model.errors import InputError
from roughinv.model.profile import ERROR_SAMPLES, Profile
from roughinv.model.randomness import surface_stream
from roughinv.model.true_profiles import (
    Origin,
    aligned,
    generate_profile,
    open_profile,
    scanned_profile,
    surface_key,
)

# Random open ground is rough for this many antenna heights past both ends of the survey.
_ROUGH_BEYOND = 3.0
_UNSCORED = (
    "The result is not scored: surface.kind is random, and these data do not say which surface "
    'they came from. Simulated HDF5 data do; otherwise give the truth with surface.kind = "file".'
)
_UNSCORED_BELOW = (
    "A random underside is not scored, nor any below it: these data do not say which surface they "
    "came from. Simulated HDF5 data do; otherwise give its truth in a file."
)


def with_truth(data: Measurements, case: Case) -> Measurements:
    """With the surface that scores them: their own, or else the case's unless that is random."""
    # Data that were read from an earlier result bring its note.
    notes = tuple(note for note in data.notes if note not in (_UNSCORED, _UNSCORED_BELOW))
    if data.truth:
        return replace(data, notes=notes)
    if is_random(case.surface):
        return replace(data, notes=(*notes, _UNSCORED))
    if case.surface.kind == "file" and case.surface.path and is_areal(case.surface):
        terrain, remarks = _mapped(case)
        return replace(data, truth=terrain, notes=(*notes, *remarks))
    if case.surface.kind == "file" and case.surface.path:
        notes += unread_heights(case.surface.path, 1 + len(case.layers))
    fixed = tuple(takewhile(lambda one: not (one.surface and is_random(one.surface)), case.layers))
    if case.surface.kind and fixed != case.layers:
        notes += (_UNSCORED_BELOW,)
    truth = true_profile(case.model_copy(update={"layers": fixed}), survey=with_sources(data, case))
    return replace(data, truth=truth, notes=notes)


def true_profile(
    case: Case, realization: int = 0, survey: Measurements | None = None
) -> Profile | None:
    """The interfaces that the case describes, down to the first that it does not.

    Open ends need the ``survey``.
    """
    if case.surface.kind is None:
        return None
    if is_areal(case.surface):
        return _terrain(case, surface_stream(case.seed, realization), survey)
    faces = [_interface(case, case.surface, None, surface_stream(case.seed, realization), survey)]
    tables, in_table = interface_tables(case), _layers_in_table(case)
    for number, layer in enumerate(case.layers):
        is_above_placed = number - 1 in in_table or _is_placed(tables[number])
        level = faces[-1].level
        if is_above_placed and case.surface.length is None:
            # Open ground that is given by its points lies at no stated level.
            level = float(faces[-1].height(faces[-1].sample_points(ERROR_SAMPLES)).mean())
        level -= layer.thickness or 0.0
        own = tables[number + 1].model_copy(update={"level": level})
        if number in in_table:
            faces.append(_from_column(case, number, level))
        elif own.kind and (layer.thickness or _is_placed(own)):
            stream = surface_stream(case.seed, realization, number + 1)
            faces.append(_interface(case, own, number, stream, survey))
        else:
            break
    return Profile.stacked(faces)


def _has_shape(layer: Layer) -> bool:
    return bool(layer.surface and layer.surface.kind)


def _is_placed(surface: Surface) -> bool:
    """Whether its points give their own y."""
    return surface.kind == "polyline" or (surface.kind == "file" and not surface.align)


def _layers_in_table(case: Case) -> set[int]:
    """Those, from 0, whose undersides are columns of the top's table."""
    shapeless = [number for number, layer in enumerate(case.layers) if not _has_shape(layer)]
    if not (shapeless and case.surface.kind == "file" and case.surface.path):
        return set()
    columns = height_columns(case.surface.path)
    return {number for number in shapeless if number + 2 in columns}


def _from_column(case: Case, layer: int, level: float) -> Profile:
    top = case.surface
    assert top.path is not None
    table = read_points(top.path, case.data, layer + 2)
    points = in_metres(table, top.unit)
    if top.align:
        points = aligned(points, in_metres(read_points(top.path, case.data), top.unit), top)
    origin = Origin(f"{top.path}, {height_columns(top.path)[layer + 2]}", "surface", layer)
    return scanned_profile(points, top.model_copy(update={"level": level}), origin)


def _from_file(case: Case, surface: Surface, layer: int | None) -> Profile:
    assert surface.path is not None
    table, column = surface_key(layer), 1
    if layer is not None:
        columns = height_columns(surface.path)
        if len(columns) > 1:
            raise InputError(
                f"{table}.path: {surface.path} has the heights {', '.join(columns.values())}, and "
                "an underside's own table has one. Keep one, or give this table as surface.path "
                "alone, where it serves every interface."
            )
        column = layer + 2 if layer + 2 in columns else 1
    points = in_metres(read_points(surface.path, case.data, column), surface.unit, table)
    if surface.align:
        points = aligned(points, points, surface)
    return scanned_profile(points, surface, Origin(str(surface.path), table, layer))


def _interface(
    case: Case,
    surface: Surface,
    layer: int | None,
    stream: np.random.Generator,
    survey: Measurements | None,
) -> Profile:
    if surface.kind == "file":
        return _from_file(case, surface, layer)
    if surface.length:
        return generate_profile(surface, stream, layer)
    assert survey is not None
    return open_profile(surface, *_widened(surveyed_span(case, survey), survey, surface), stream)


def _widened(span: Span, survey: Measurements, surface: Surface) -> Span:
    beyond = _ROUGH_BEYOND * float(abs(survey.receiver_y - surface.level).max()) or 1.0
    return span[0] - beyond, span[1] + beyond


def _terrain(case: Case, stream: np.random.Generator, survey: Measurements | None) -> Terrain:
    surface = case.surface
    if surface.kind == "file":
        return _mapped(case)[0]
    if surface.length:
        return generate_terrain(surface, (surface.span, z_span(surface)), stream)
    assert survey is not None
    along = _widened(surveyed_span(case, survey), survey, surface)
    across = _widened(surveyed_z_span(case, survey), survey, surface)
    return generate_terrain(surface, (along, across), stream)


def _mapped(case: Case) -> tuple[Terrain, tuple[str, ...]]:
    """The surface in the case's file, and the notes on reading it."""
    surface = case.surface
    assert surface.path is not None
    scan = read_height_map(surface.path, case.data, surface_unit_key(surface.unit))
    return scanned_terrain(scan, surface, str(surface.path)), scan.notes


def with_flat_undersides(case: Case) -> Case:
    """For a simulation, in which an underside is flat unless a table gives it a shape."""
    layers, in_table = list(case.layers), _layers_in_table(case)
    for number, layer in enumerate(case.layers):
        if number in in_table:
            continue
        surface = layer.surface if layer.surface and _has_shape(layer) else Surface(kind="flat")
        if layer.thickness is None and not _is_placed(surface):
            raise InputError(f"layers.{number}.thickness: a simulation needs it. Add this key.")
        layers[number] = layer.model_copy(update={"surface": surface})
    return case.model_copy(update={"layers": tuple(layers)})
