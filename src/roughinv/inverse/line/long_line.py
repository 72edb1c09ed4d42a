"""The default method on a long line: each section is inverted alone, and the results are joined.

Time then grows as the length, and memory holds one section's Jacobians. The cut depends on the
data alone, so any number of ranks gives the same numbers.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from roughinv.inverse.line.cutting import hinted_for, middle_height, rests_on_hint, with_level
from roughinv.inverse.line.joining import joined, wavenumbers_over
from roughinv.inverse.line.levelling import joints_of, offsets
from roughinv.inverse.line.section_fit import Order, SectionFit, fit_section
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.line_parts import Sections, excerpt
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import surveyed_span
from roughinv.model.memo import Memo
from roughinv.model.parallel_map import ParallelMap, Tally, in_turn, map_long
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress, Reconstruction, relative_misfit

# In radians of the highest frequency: a section this far from the others is in another basin.
_ASTRAY = math.pi / 4
# Its second fit is taken unless the misfit grows by more than this factor.
_NO_WORSE = 1.02

Fitter = Callable[[list[Order], str], list[SectionFit]]


def line_method(
    sections: Sections,
    memo: Memo,
    case: Case,
    data: Measurements,
    start: Profile | None,
    progress: Progress,
    parallel_map: ParallelMap,
) -> Reconstruction:
    fit_all = partial(_fit_all, memo, progress, parallel_map)
    middle, orders = middle_height(data), []
    for number in range(len(sections)):
        part = excerpt(data, sections.rows(number))
        own = start and _cropped(start, surveyed_span(case, part), sections.reach)
        orders.append(Order(hinted_for(case, part, middle), part, own))
    fits = fit_all(orders, "Sections")
    return joined(sections, _with_strays_refitted(sections, orders, fits, fit_all), case, data)


def _fit_all(
    memo: Memo, progress: Progress, parallel_map: ParallelMap, orders: list[Order], activity: str
) -> list[SectionFit]:
    fit, left = partial(fit_section, memo=memo), [one for one in orders if one.key not in memo]
    tally = Tally(activity, len(orders) - len(left))
    fresh = dict(zip(left, map_long(fit, left, parallel_map, progress, tally), strict=True))
    return [fresh.get(order) or fit(order, in_turn) for order in orders]


def _cropped(profile: Profile, under: tuple[float, float], reach: float) -> Profile | None:
    """The interfaces, from the top, that are given for some of this stretch."""
    faces = []
    for face in profile.interfaces:
        if face.start >= under[1] or face.stop <= under[0]:
            break
        start, stop = max(face.start, under[0] - reach), min(face.stop, under[1] + reach)
        faces.append(replace(face, start=start, stop=stop))
    return Profile.stacked(faces) if faces else None


def _with_strays_refitted(
    sections: Sections, orders: list[Order], fits: list[SectionFit], fit_all: Fitter
) -> list[SectionFit]:
    """A section on another cycle than the rest, or far from its hint, starts again from them."""
    rises = offsets(joints_of(sections, fits), len(fits[0].heights))
    phases = np.abs(rises) * wavenumbers_over(orders[0].case, orders[0].data)
    strays = np.flatnonzero(phases.max(axis=1) > _ASTRAY).tolist()
    if not strays:
        return fits
    again = [_restarted(orders[n], fits[n], rises[n]) for n in strays]
    fits = list(fits)
    for number, second in zip(strays, fit_all(again, "Sections again"), strict=True):
        values = orders[number].data.values
        old, new = (
            relative_misfit(values[~fit.set_aside], fit.fitted[~fit.set_aside])
            for fit in (fits[number], second)
        )
        if not second.report.failure and new <= _NO_WORSE * old:
            fits[number] = second
    return fits


def _restarted(order: Order, fit: SectionFit, rises: Reals) -> Order:
    x = np.linspace(*fit.report.seen, 2 * fit.report.basis.size)
    heights = fit.at(fit.heights.T, x).T + rises[:, None]
    faces = (replace(Profile.through(x, y, float(y.mean())), tails=(0.0, 0.0)) for y in heights)
    case = order.case
    if rests_on_hint(case, order.data):
        case = with_level(case, float(heights[0, len(x) // 2]))
    return Order(case, order.data, Profile.stacked(faces))
