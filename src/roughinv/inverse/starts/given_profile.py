"""A user's starting profile, and the checks that it passes before any solve."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from roughinv.model.arrays import Reals
from roughinv.model.case.sources import LineSource
from roughinv.model.case.surfaces import Surface
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

Points = tuple[ArrayLike, ArrayLike]
"""x and height, in metres."""
_MEND = "Give x and height in the antennas' coordinates, and check their unit."


def starting_profile(points: Points, surface: Surface, data: Measurements, name: str) -> Profile:
    """The spline through the points, cut to the span. ``name`` says where they came from."""
    whole = Profile.through(*_in_order(points, name), surface.level)
    first, last = surface.span
    profile = replace(whole, start=max(whole.start, first), stop=min(whole.stop, last))
    if profile.start >= profile.stop:
        raise InputError(
            f"{name}: x runs from {whole.start:g} to {whole.stop:g} m, outside the span "
            f"{first:g} to {last:g} m. {_MEND}"
        )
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
    tallest = np.abs(profile.elevation(np.linspace(profile.start, profile.stop, 1001))).max()
    if surface.length and tallest > surface.length:
        raise InputError(
            f"{name}: the profile lies up to {tallest:g} m from the flat level, y = "
            f"{surface.level:g} m, which is more than the span's length. {_MEND}"
        )
    return profile


def _in_order(points: Points, name: str) -> tuple[Reals, Reals]:
    try:
        table = np.array(points)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.dtype.kind not in "iuf" or table.ndim != 2 or len(table) != 2 or table.size < 4:
        raise InputError(
            f"{name}: give (x, height), two arrays of real numbers with the same length, at "
            "least 2. For a profile table, set inversion.start."
        )
    if (bad := ~np.isfinite(table).all(axis=0)).any():
        raise InputError(f"{name}: point {bad.argmax()} is not finite. Leave it out.")
    x, height = np.unique(table.astype(np.float64), axis=1)
    if (repeated := np.diff(x) == 0).any():
        raise InputError(
            f"{name}: there are two heights at x = {x[repeated.argmax()]:g} m. Keep one."
        )
    if len(x) < 2:
        raise InputError(f"{name}: all the points are the same. Give at least 2 that differ in x.")
    return x, height
