"""About where open ground lies, which the window of delays of a dense sweep needs to know."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from roughinv.calibration.thinning import ground_under
from roughinv.inverse.line.cutting import hinted_for, middle_height, sections_of
from roughinv.inverse.starts.descent import top_down
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import Surface, is_areal, spanning
from roughinv.model.data.line_parts import excerpt
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import surveyed_span
from roughinv.model.editing.strata import with_media
from roughinv.model.profile import Profile

# In reaches. On a long line a trace keeps the echoes of the ground this far to either side.
_HEARD = 2.5


def ground_by_row(case: Case, data: Measurements) -> Callable[[int], Case]:
    """For each measurement, the case with a span over the ground that it may hear."""
    if is_areal(case.surface):
        whole = case.model_copy(update={"surface": ground_under(case, data)})
        return lambda row: whole
    if not (sections := sections_of(case, data)):
        layered, plane = _sounded(case, data)
        whole = _over(layered, plane.start, plane.stop, plane.level)
        return lambda row: whole
    stations, heard = sections.stations, _HEARD * sections.reach
    middle, owner, found = middle_height(data), np.zeros(len(data), np.intp), []
    for number in range(len(sections)):
        part = excerpt(data, rows := sections.rows(number))
        owner[rows[sections.owns(number, rows)]] = number
        found.append(_sounded(hinted_for(case, part, middle), part))

    def around(row: int) -> Case:
        (layered, plane), x = found[owner[row]], float(stations.x[stations.of_row[row]])
        return _over(layered, x - heard, x + heard, float(plane.height(x)))

    return around


def _sounded(case: Case, data: Measurements) -> tuple[Case, Profile]:
    """The case with the layers' rough thicknesses, and the plane of the ground."""
    plane = top_down(case, data, migrates=False).plane(*surveyed_span(case, data))
    depths = (top.level - bottom.level for top, bottom in pairwise(plane.interfaces))
    return with_media(case, {f"layers.{n}.thickness": d for n, d in enumerate(depths)}), plane


def _over(case: Case, start: float, stop: float, level: float) -> Case:
    return case.model_copy(update={"surface": spanning(Surface(), start, stop, level=level)})
