"""Whether a survey is a long line, which depends on how far its antennas see."""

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

# The ground is sounded at these shares of the line, each time under so many stations.
_PLACES, _SOUNDED = (0.2, 0.5, 0.8), 12


def sections_of(case: Case, data: Measurements) -> Sections | None:
    """None for a survey that is fitted whole."""
    if case.surface.length is not None or is_areal(case.surface):
        return None
    if case.inversion.method != "default" or np.isnan(pairs := antenna_pairs(data)).any():
        return None
    stations = Stations.of(data)
    if len(stations.x) * LONGEST_STEP < 2 * SECTION:
        return None
    check_scale(case, data)
    firsts = (round(place * len(stations.x)) for place in _PLACES)
    parts = [excerpt(data, stations.rows(first, first + _SOUNDED)) for first in firsts]
    middle = middle_height(data, stations)
    beyond = np.median([_sight(hinted_for(case, part, middle), part) for part in parts])
    sections = Sections(stations, float(beyond + np.abs(pairs[0] - pairs[2]).max() / 2))
    return sections if len(sections) > 1 else None


def _sight(case: Case, data: Measurements) -> float:
    """How far the lit ground goes past the antennas."""
    under = surveyed_span(case, data)
    start, stop = lit_span(case, data, top_down(case, data, migrates=False).plane(*under))
    return max(under[0] - start, stop - under[1])


def middle_height(data: Measurements, stations: Stations) -> float:
    """That of the receivers about the middle of the line."""
    first = (len(stations.x) - _SOUNDED) // 2
    return float(data.receiver_y[stations.rows(first, first + _SOUNDED)].mean())


def rests_on_hint(case: Case, data: Measurements) -> bool:
    """Whether only ``surface.level`` says how far away the ground is."""
    return not holds_times(data) or ("gain" in case.inversion.estimate and not data._echoes)


def hinted_for(case: Case, part: Measurements, middle: float) -> Case:
    """A hint is of the line's middle. Elsewhere the ground is taken to follow the antennas."""
    if not rests_on_hint(case, part):
        return case
    return with_level(case, case.surface.level + float(part.receiver_y.mean()) - middle)


def with_level(case: Case, level: float) -> Case:
    return case.model_copy(update={"surface": case.surface.model_copy(update={"level": level})})
