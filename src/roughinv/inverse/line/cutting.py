"""Whether a survey is a long line, which depends on how far its antennas see."""

from contextlib import suppress

import numpy as np

from roughinv.forward.basis import lit_span
from roughinv.inverse.starts.descent import top_down
from roughinv.inverse.starts.sounding import holds_times
from roughinv.inverse.trust.diagnosis import check_scale
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.line_parts import LONGEST_STEP, SECTION, Sections, Stations, excerpt
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, surveyed_span
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

# The ground is sounded at these shares of the line, each time under so many stations.
_PLACES, _SOUNDED = (0.2, 0.5, 0.8), 12


def sections_of(case: Case, data: Measurements) -> Sections | None:
    """None for a survey that is fitted whole."""
    if case.surface.length is not None or is_areal(case.surface):
        return None
    if case.inversion.method != "default" or np.isnan(pairs := antenna_pairs(data)).any():
        return None
    stations, half_offset = Stations.of(data), float(np.abs(pairs[0] - pairs[2]).max()) / 2
    least = 2 * SECTION
    if len(stations.x) * LONGEST_STEP < least or np.ptp(stations.x) < least * half_offset:
        return None
    check_scale(case, data)
    middle, sights = middle_height(data), []
    for first in (round(place * len(stations.x)) for place in _PLACES):
        part = excerpt(data, stations.rows(first, first + _SOUNDED))
        # If none can be sounded, the fit of the whole survey will say why.
        with suppress(InputError):
            sights.append(_sight(hinted_for(case, part, middle), part))
    if not sights:
        return None
    sections = Sections(stations, float(np.median(sights)) + half_offset)
    return sections if len(sections) > 1 else None


def _sight(case: Case, data: Measurements) -> float:
    """How far the lit ground goes past the antennas. So few stations cannot show its slope."""
    under = surveyed_span(case, data)
    found = top_down(case, data, migrates=False).interfaces
    ground = Profile.stacked(Profile.plane(*under, float(np.median(f.height))) for f in found)
    start, stop = lit_span(case, data, ground)
    return max(under[0] - start, stop - under[1])


def middle_height(data: Measurements) -> float:
    """That of the receivers about the middle of these data."""
    stations = Stations.of(data)
    first = (len(stations.x) - _SOUNDED) // 2
    return float(data.receiver_y[stations.rows(first, first + _SOUNDED)].mean())


def rests_on_hint(case: Case, data: Measurements) -> bool:
    """Whether only ``surface.level`` says how far away the ground is."""
    return not holds_times(data) or ("gain" in case.inversion.estimate and not data._echoes)


def hinted_for(case: Case, part: Measurements, middle: float) -> Case:
    """A hint is of the line's middle. Elsewhere the ground is taken to follow the antennas."""
    if not rests_on_hint(case, part):
        return case
    return with_level(case, case.surface.level + middle_height(part) - middle)


def with_level(case: Case, level: float) -> Case:
    return case.model_copy(update={"surface": case.surface.model_copy(update={"level": level})})
