"""The true surface of a case, which may have to be read from a file."""

from roughinv.io.formats.profile_table import in_metres, read_points
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import generate_profile, scanned_profile
from roughinv.model.profile import Profile
from roughinv.model.randomness import surface_stream


def true_profile(case: Case, realization: int = 0) -> Profile | None:
    """The profile that ``[surface]`` describes; None if it gives only the span."""
    surface = case.surface
    if surface.kind is None:
        return None
    if surface.kind == "file" and surface.path:
        points = read_points(surface.path, case.data)
        return scanned_profile(*in_metres(points, surface.unit), surface)
    return generate_profile(surface, surface_stream(case.seed, realization))
