"""Where open ground lies, from the delay of its echo under each pair of antennas."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from roughinv.forward.scene import split_by_frequency
from roughinv.forward.sight import echo_strengths
from roughinv.forward.simple_fields import flat_reflection
from roughinv.inverse.fit.stages import without_beats
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.ridge import open_ridge
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.data.survey import antenna_pairs, surveyed_span
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

# In radians of the highest frequency, between the heights that are tried.
_HEIGHT_STEP = 0.3
_MOST_HEIGHTS = 4000
# Even frequencies repeat every echo. So many repeats are searched, and one is chosen by its size.
_REPEATS = 4
# A peak with this share of the greatest power may be one of those repeats.
_ALIKE = 0.7
# The ground follows the antennas if its echoes then add up to this much more. The share of them
# nearest to the median height then choose the repeat.
_SHARPER, _AT_USUAL_HEIGHT = 1.3, 0.1
# Under this ratio of frequencies an echo is too long to be timed.
_NARROW = 1.05
# A column fainter than this share of the usual one is not brightened further, for it is noise.
_FAINT = 0.2
# An echo that should be so many times any later one is simply taken to be the strongest.
_DOMINANT = 3.0
# Otherwise it is the first to reach this share of its expected strength, and stand over sidelobes.
_OF_EXPECTED, _SIDELOBES = 0.4, 0.07
# The others count for this much, in case it was noise. Each is placed to this share of the
# resolution.
_DIMMED, _PICKED = 0.3, 0.25


@dataclass(frozen=True, eq=False)
class Soundings:
    """Heights under the midpoints of the pairs, and how much each is to be believed, up to 1."""

    x: Reals
    height: Reals
    weight: Reals
    below: tuple["Soundings", ...] = ()
    """Those of each layer's underside."""

    @property
    def interfaces(self) -> tuple["Soundings", ...]:
        return (replace(self, below=()), *self.below)

    def plane(self, start: float, stop: float) -> Profile:
        """Each interface's. That of an underside is parallel to the top's, so that none cross."""
        top, levels = self._plane(start, stop), []
        for over, under in pairwise(self.interfaces):
            gaps = np.interp(under.x, over.x, over.height) - under.height
            levels.append(float(np.average(gaps, weights=under.weight)))
        return Profile.stacked(
            replace(top, level=top.level - depth) for depth in accumulate(levels, initial=0.0)
        )

    def _plane(self, start: float, stop: float) -> Profile:
        """The one that fits best, or a level one if the midpoints hardly spread."""
        middle, slope = np.average(self.x, weights=self.weight), 0.0
        level = np.average(self.height, weights=self.weight)
        if len(self.x) > 2:
            slope = np.polyfit(self.x - middle, self.height, 1, w=np.sqrt(self.weight))[0]
        return Profile.plane(
            start, stop, float(level + slope * ((start + stop) / 2 - middle)), float(slope)
        )


def soundings(case: Case, data: Measurements, share: float = math.inf) -> Soundings:
    """Of the top interface, whose echo is expected to be this ``share`` of any later one."""
    pairs = antenna_pairs(data)
    if np.isnan(pairs).any() or not np.ptp(pairs[::2]):
        raise InputError(
            "surface.length: open ends need sources that have a position, and antennas at more "
            "than one x. Give the length of the rough span."
        )
    if not holds_times(data):
        return at_hint(case, pairs)
    arrivals = Arrivals.of(data, case.upper, data.values, layered=math.isfinite(share))
    if "gain" in case.inversion.estimate and arrivals.gates is None:
        # Cables delay every echo alike, so only the hint can say how far away the ground is.
        apart = np.abs(arrivals.pairs[::2] - arrivals.pairs[::2].mean()).sum(axis=0)
        middle = int(apart.argmin())
        hint = at_hint(case, arrivals.pairs[:, [middle]])
        arrivals = referred(arrivals, float(hint.height[0]), middle)
    return _traced(arrivals, case, data, share)


def holds_times(data: Measurements) -> bool:
    frequencies = data.frequencies
    return not (data.phaseless or data.total or frequencies[-1] < _NARROW * frequencies[0])


def at_hint(case: Case, pairs: Reals) -> Soundings:
    if case.surface.level >= pairs[1::2].min():
        raise InputError(
            "surface.level: these data hold no travel times, so they cannot find open ground. Give "
            "its rough height as surface.level, below the antennas."
        )
    return Soundings(np.array([pairs[::2].mean()]), np.array([case.surface.level]), np.ones(1))


def referred(arrivals: Arrivals, level: float, middle: int) -> Arrivals:
    """With the gain that puts the middle pair's echo on this level."""
    phases = arrivals.wavenumbers * arrivals.mirror_paths(level, middle)
    turn = np.exp(1j * (phases - np.angle(arrivals.values[:, middle])))
    return replace(arrivals, values=arrivals.values * turn[:, None])


def _traced(arrivals: Arrivals, case: Case, data: Measurements, share: float) -> Soundings:
    k = arrivals.wavenumbers
    period = math.pi / float(np.median(np.diff(k)))
    y = heights_to_try(arrivals, period, case.surface.level)
    paths = np.linspace(
        arrivals.mirror_paths(y[-1]).min(), arrivals.mirror_paths(y[0]).max(), 2 * len(y)
    )
    power = _by_column(arrivals, np.abs(arrivals.compressed(paths)) ** 2, paths, y)
    near = np.ones(len(paths), dtype=np.bool_)
    if arrivals.gates is None:
        levels = _rough_levels(arrivals, power, y, case, data)
        power *= np.exp(-(((y - levels[:, None]) / (2 * period)) ** 2))
        mirrored = arrivals.mirror_paths(levels[arrivals.columns()[1]])
        near = (paths > mirrored.min() - period) & (paths < mirrored.max() + period)
    if share < _DOMINANT:
        echoes = _first_echoes(arrivals, paths[near], share, len(case.layers) + 2)
        power = _by_column(arrivals, echoes, paths[near], y)
    return along_ridge(arrivals.columns()[0], y, power, float(k.mean()))


def _rough_levels(
    arrivals: Arrivals, power: Reals, y: Reals, case: Case, data: Measurements
) -> Reals:
    """Under each column: one level, or one clearance if the antennas were carried over hills."""
    x, column = arrivals.columns()
    rise = np.bincount(column, arrivals.pairs[1::2].min(axis=0)) / np.bincount(column)
    rise -= np.quantile(rise, 0.5, method="lower")
    level = power.sum(axis=0)
    following = sum(np.interp(y + r, y, own, 0, 0) for r, own in zip(rise, power, strict=True))
    if np.max(following) <= _SHARPER * level.max():
        return np.full(len(x), likeliest_level(level, y, case, data))
    usual = np.abs(rise) <= np.quantile(np.abs(rise), _AT_USUAL_HEIGHT)
    there = data.select(usual[column[arrivals.cell[1]]])
    return likeliest_level(np.asarray(following), y, case, there) + rise


def _by_column(arrivals: Arrivals, echoes: Reals, paths: Reals, y: Reals) -> Reals:
    """From each pair's power at these paths to each column's at these heights."""
    x, column = arrivals.columns()
    power = np.zeros((len(x), len(y)))
    for pair, echo in enumerate(echoes):
        power[column[pair]] += arrivals.by_height(pair, echo, paths, y)
    return power


def _first_echoes(arrivals: Arrivals, paths: Reals, share: float, count: int) -> Reals:
    """A power that is 1 at each pair's first echo, however strong the later ones."""
    at, sizes = arrivals.separated(paths, count)
    least = max(_OF_EXPECTED * min(share, 1.0), _SIDELOBES) * np.median(sizes.max(axis=0))
    first = np.where(sizes >= least, at, np.inf).min(axis=0)
    weights = np.where(at == first, 1, _DIMMED * np.minimum(sizes / (least or 1.0), 1))
    apart = (paths - at[..., None]) / (_PICKED * arrivals.resolution)
    return np.asarray(np.max(weights[..., None] * np.exp(-(apart**2)), axis=0), np.float64)


def along_ridge(x: Reals, y: Reals, power: Reals, k: float) -> Soundings:
    """The brightest smooth path through an echo's power, as (x, y), for waves of about k."""
    peak = power.max(axis=1)
    score = power / np.maximum(peak, _FAINT * np.median(peak) or 1.0)[:, None]
    rows = open_ridge(score, x * k, y * k)
    weight = power[np.arange(len(x)), rows] / (np.quantile(peak, 0.75) or 1.0)
    return Soundings(x, y[rows], np.clip(weight, 1e-3, 1))


def heights_to_try(arrivals: Arrivals, period: float, hint: float) -> Reals:
    """Those worth trying, rising."""
    source_x, source_y, x, y = arrivals.pairs
    top, step = float(np.minimum(source_y, y).max()), _HEIGHT_STEP / arrivals.wavenumbers[-1]
    if arrivals.gates is None:
        reach = min(_REPEATS * period, _MOST_HEIGHTS * step)
        bottom = top - reach
        if hint and hint < top - reach / 2:
            bottom, top = hint - reach / 2, hint + reach / 2
    else:
        drops = np.sqrt(np.maximum(arrivals.gates.clip(0) ** 2 - (x - source_x) ** 2, 0))
        highest, lowest = (source_y + y - drops) / 2
        bottom, top = float(lowest.min()), min(top, float(highest.max()))
    return np.linspace(bottom, top, int(np.clip((top - bottom) / step, 8, _MOST_HEIGHTS)))


def likeliest_level(power: Reals, y: Reals, case: Case, data: Measurements) -> float:
    """Among an echo's repeats: that nearest the hint, or of the right strength, or the first."""
    edges = np.flatnonzero(np.diff(np.pad(power >= _ALIKE * power.max(), 1))).reshape(-1, 2)
    levels = np.array([y[a + power[a:b].argmax()] for a, b in edges])[::-1]
    hinted = bool(case.surface.level or "gain" in case.inversion.estimate)
    clear = levels[levels < antenna_pairs(data)[1::2].min() - (y[1] - y[0])]
    if len(clear) < 2 or hinted:
        levels = clear if len(clear) else levels
        nearest = np.abs(levels - case.surface.level).argmin()
        return float(levels[nearest] if hinted else levels[0])
    lowest = data.select(data.frequency == data.frequency.min())
    planes = [Profile.plane(*surveyed_span(case, data), level) for level in clear.tolist()]
    scenes = [split_by_frequency(case, lowest, plane)[0] for plane in planes]
    strengths = echo_strengths(scenes[0])
    with_deeper = np.linalg.norm(strengths) / strengths[0] if case.layers and strengths[0] else 1
    sizes = [with_deeper * np.linalg.norm(flat_reflection(s.faces[0], 1e-2)) for s in scenes]
    return float(clear[np.abs(np.log(np.array(sizes) / _size_at_lowest(case, data))).argmin()])


def _size_at_lowest(case: Case, data: Measurements) -> float:
    """The norm of the lowest frequency's fields, without the beating of any layers' echoes."""
    sizes = np.array([np.linalg.norm(data.values[rows]) for rows in rows_by_frequency(data)])
    return float((without_beats(data.frequencies, sizes) if case.layers else sizes)[0])
