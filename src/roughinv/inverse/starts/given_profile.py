"""A user's starting profile, and the checks that it passes before any solve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from roughinv.model.areal.gridding import HeightMap, on_a_grid
from roughinv.model.areal.terrain import Terrain
from roughinv.model.areal.true_terrains import within_rectangle
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource
from roughinv.model.case.surfaces import Surface, is_areal
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, antenna_z
from roughinv.model.editing.strata import interface_tables
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile
from roughinv.model.true_profiles import Scan

Points = tuple[ArrayLike, ...]
"""x and the height of each interface from the top, in metres. The deepest may be left out.

With ``surface.width`` they are x, z and the height: at each point, or two axes and a map (x, z).
"""
_LEAST_POINTS = 1001
_MEND = "Give x and height in the antennas' coordinates, and check their unit."
_AREAL_MEND = "Give x, z and height in the antennas' coordinates, and check their unit."


def starting_profile(points: Points, case: Case, data: Measurements, name: str) -> Profile:
    """The splines through the points, cut to the span. ``name`` says where they came from."""
    if is_areal(case.surface):
        return areal_start(_as_map(points, name), case, data, name)
    x, *heights = _in_order(points, name)
    if len(heights) > (count := 1 + len(case.layers)):
        raise InputError(
            f"{name}: there are {len(heights)} arrays of heights after x, and the case has room "
            f"for {count}. Give (x, height), and one more array for each of its [[layers]]."
        )
    return stacked_start([(x, height) for height in heights], case, data, name)


def stacked_start(scans: Sequence[Scan], case: Case, data: Measurements, name: str) -> Profile:
    """Likewise, where each interface has points of its own."""
    tables = interface_tables(case)
    top = _within_span(scans[0], case.surface, name)
    _check_antennas(top, case.surface, data, name)
    names = [name, *(f"{name}, height_{number}" for number in range(2, len(scans) + 1))]
    faces = [top, *map(_within_span, scans[1:], tables[1:], names[1:])]
    for face, table, called in zip(faces, tables, names, strict=False):
        _check_size(face, table, called)
    for layer, (upper, lower) in enumerate(pairwise(faces)):
        x = np.union1d(upper.sample_points(_LEAST_POINTS), lower.sample_points(_LEAST_POINTS))
        height = Profile.height if case.surface.length else Profile.known_height
        if (crossed := height(upper, x) <= height(lower, x)).any():
            above = f"height_{layer + 1}" if layer else "height"
            raise InputError(
                f"{name}: height_{layer + 2} meets or crosses {above} at x = "
                f"{x[crossed.argmax()]:g} m. Give each interface's y, from the top down, and not "
                "a depth or a thickness."
            )
    return Profile.stacked(faces)


def areal_start(scan: HeightMap, case: Case, data: Measurements, name: str) -> Terrain:
    """The spline through a map, cut to the rectangle. Open ground goes on level from its edges."""
    surface = case.surface
    terrain = within_rectangle(scan, surface, name, _AREAL_MEND)
    pairs = antenna_pairs(data)
    x, y, z = pairs[::2].ravel(), pairs[1::2].ravel(), antenna_z(data).ravel()
    ground = terrain.height(x, z)
    counted = y > surface.level if surface.length else np.isfinite(terrain.covers(x, z))
    if (buried := (y <= ground) & counted).any():
        at = buried.argmax()
        raise InputError(
            f"{name}: the surface rises to y = {ground[at]:g} m at x = {x[at]:g} m, z = {z[at]:g} "
            f"m, where an antenna is at y = {y[at]:g} m. {_AREAL_MEND}"
        )
    tallest = np.abs(terrain.elevation_on(scan.x, scan.z)).max()
    if surface.length and tallest > surface.length:
        raise InputError(
            f"{name}: the surface lies up to {tallest:g} m from the flat level, y = "
            f"{surface.level:g} m, which is more than the span's length. {_AREAL_MEND}"
        )
    return terrain


def _as_map(points: Points, name: str) -> HeightMap:
    try:
        x, z, height = map(np.asarray, points)
        if x.ndim == z.ndim == 1 and height.shape == (len(x), len(z)):
            x = x[:, None]
        elif not x.ndim == z.ndim == height.ndim:
            raise ValueError
        table: Reals = np.array(np.broadcast_arrays(x, z, height)).reshape(3, -1)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.dtype.kind not in "iuf" or not table.size:
        raise InputError(
            f"{name}: with surface.width, give (x, z, height): three arrays of real numbers with "
            "one shape, or two axes and heights of the shape (x, z). For a table, set "
            "inversion.start."
        )
    if (bad := ~np.isfinite(table).all(axis=0)).any():
        raise InputError(f"{name}: point {bad.argmax()} is not finite. Leave it out.")
    x, z, height = table.astype(np.float64)
    return on_a_grid(x, z, height, name)


def _within_span(scan: Scan, surface: Surface, name: str) -> Profile:
    whole = Profile.through(*scan, surface.level)
    first, last = surface.span
    profile = replace(whole, start=max(whole.start, first), stop=min(whole.stop, last))
    if profile.start >= profile.stop:
        raise InputError(
            f"{name}: x runs from {whole.start:g} to {whole.stop:g} m, outside the span "
            f"{first:g} to {last:g} m. {_MEND}"
        )
    return profile


def _check_antennas(profile: Profile, surface: Surface, data: Measurements, name: str) -> None:
    lines = [(s.x, s.y) for s in data.sources if isinstance(s, LineSource)]
    x, y = np.hstack([(data.receiver_x, data.receiver_y), np.reshape(lines, (-1, 2)).T])
    # An antenna under the flat ground is the survey's fault, and has a message of its own.
    counted = y > surface.level if surface.length else (x >= profile.start) & (x <= profile.stop)
    if (buried := (y <= profile.height(x)) & counted).any():
        at = buried.argmax()
        raise InputError(
            f"{name}: the profile rises to y = {float(profile.height(x[at])):g} m at x = "
            f"{x[at]:g} m, where an antenna is at y = {y[at]:g} m. {_MEND}"
        )


def _check_size(profile: Profile, surface: Surface, name: str) -> None:
    x = np.linspace(profile.start, profile.stop, _LEAST_POINTS)
    tallest = np.abs(profile.elevation(x)).max()
    if surface.length and tallest > surface.length:
        raise InputError(
            f"{name}: the profile lies up to {tallest:g} m from the flat level, y = "
            f"{surface.level:g} m, which is more than the span's length. {_MEND}"
        )


def _in_order(points: Points, name: str) -> Reals:
    try:
        table = np.array(points)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.dtype.kind not in "iuf" or table.ndim != 2 or min(table.shape) < 2:
        raise InputError(
            f"{name}: give (x, height), two arrays of real numbers with the same length, at "
            "least 2, and any undersides' heights after them. For a profile table, set "
            "inversion.start."
        )
    if (bad := ~np.isfinite(table).all(axis=0)).any():
        raise InputError(f"{name}: point {bad.argmax()} is not finite. Leave it out.")
    distinct = np.unique(table.astype(np.float64), axis=1)
    x = distinct[0]
    if (repeated := np.diff(x) == 0).any():
        raise InputError(
            f"{name}: there are two heights at x = {x[repeated.argmax()]:g} m. Keep one."
        )
    if len(x) < 2:
        raise InputError(f"{name}: all the points are the same. Give at least 2 that differ in x.")
    return distinct
