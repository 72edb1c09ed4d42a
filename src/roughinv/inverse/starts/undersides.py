"""Where a layer's underside lies, from the delay of its echo after those of the faces above."""

import math
from dataclasses import dataclass, replace

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.sight import echo_strengths
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.sounding import Soundings, along_ridge
from roughinv.model.arrays import Reals

# In radians of the highest frequency, between the paths that are tried.
_STEP = 0.3
_MOST_STEPS = 4000
# An echo is believed if it has this share of the strength that a flat underside's would have.
_PLAUSIBLE = 0.2
# What is left of the echo above lies within this share of the resolution, and counts for less.
_REMNANT = 0.5
# An echo stands this many times over the noise, which is this quantile of all the delays.
_OVER_NOISE, _QUIET = 3.0, 0.25
# No echo is heard below this share of the top's.
_FAINTEST = 3e-3
# The share of a stated thickness by which it may be off.
_HINT = 0.5
# An underside that loss hides starts where its echo is this share of the least that is heard.
_UNHEARD = 0.05


@dataclass(frozen=True, eq=False)
class _Rays:
    """Each pair's mirror path, as if through one medium that has the layers' rms speed."""

    offset: Reals
    optical: Reals
    """Straight down and back, in metres of the upper medium."""
    spread: Reals
    """The distance in the upper medium over which a wave would spread as much."""

    def deeper(self, depth: Reals, index: float) -> "_Rays":
        return _Rays(self.offset, self.optical + 2 * depth * index, self.spread + 2 * depth / index)

    @property
    def lengths(self) -> Reals:
        return np.sqrt(self.optical**2 + self.offset**2 * self.optical / self.spread)


def under(
    above: Soundings, arrivals: Arrivals, scene: Scene, hint: float | None
) -> tuple[Soundings, Arrivals | None]:
    """The next interface and, if its echo was heard, the arrivals without those above it.

    ``scene`` has every layer, in the middle of the band.
    """
    number, (x, column) = len(above.below), arrivals.columns()
    wavenumbers = np.array(scene.wavenumbers[: number + 2])
    *indices, index = wavenumbers.real / wavenumbers[0].real
    source_x, source_y, receiver_x, receiver_y = arrivals.pairs[..., None]
    heights = [np.interp(x, face.x, face.height) for face in above.interfaces]
    legs = -np.diff([(source_y + receiver_y) / 2, *(h[column, None] for h in heights)], axis=0)
    rays = [_Rays(receiver_x - source_x, 0 * source_x, 0 * source_x)]
    for leg, own in zip(legs.clip(1e-3 / wavenumbers[0].real), indices, strict=True):
        rays.append(rays[-1].deeper(leg, own))
    left, top_sizes = arrivals.without(np.array([ray.lengths[:, 0] for ray in rays[1:]]))
    more = _further_paths(left, rays[-1].lengths[:, 0], hint and 2 * index * hint)
    depth, top_size = more / (2 * index), float(np.median(top_sizes))
    tried = rays[-1].deeper(depth, index)
    power = _by_column(left, tried)

    strengths = echo_strengths(scene)
    loss = 2 * (wavenumbers[1:-1].imag @ legs[1:].mean(axis=(1, 2)) + wavenumbers[-1].imag * depth)
    expected = top_size * strengths[number + 1] / max(strengths[0], 1e-3) * np.exp(-loss)
    expected = expected * np.median(rays[1].spread / tried.spread, axis=0) + 1e-150
    score = power * np.minimum(np.sqrt(power) / (_PLAUSIBLE * expected), 1) ** 2
    score *= 1 - np.exp(-((more / (_REMNANT * left.resolution)) ** 4))
    if hint:
        score *= np.exp(-(((depth - hint) / (_HINT * hint + left.resolution)) ** 2))
    if number + 1 < len(scene.layers):
        score = _first_echoes(score, more, expected, left.resolution)
    # The ridge is traced in height, in which an underside is as a rule the smoother.
    y = np.arange(heights[-1].min() - depth[-1], heights[-1].max(), depth[1] - depth[0])
    by_height = _at(heights[-1][:, None] - y, depth, score)
    found = along_ridge(x, y, by_height, index * float(left.wavenumbers.mean()))

    gap = np.maximum(heights[-1] - found.height, depth[1])
    heard = np.sqrt(_at(gap[:, None], depth, power)[:, 0])
    noise = math.sqrt(np.quantile(power[power > 0], _QUIET)) if power.any() else 0.0
    least = max(_OVER_NOISE * noise, _FAINTEST * top_size)
    if np.median(heard / np.interp(gap, depth, np.maximum(_PLAUSIBLE * expected, least))) > 1:
        return replace(found, height=heights[-1] - gap), left
    # With no echo of its own, it lies too deep to be heard, or else too near the face above.
    deep, near = depth[expected < _UNHEARD * least], _REMNANT * left.resolution / (4 * index)
    deep = deep if len(deep) or expected[-1] >= least else depth[-1:]
    return at_depth(above, hint or max([near, *deep[:1]])), None


def at_depth(above: Soundings, thickness: float) -> Soundings:
    """An underside that follows the last interface found."""
    last = above.interfaces[-1]
    return replace(last, height=last.height - thickness)


def _further_paths(left: Arrivals, lengths: Reals, hint: float | None) -> Reals:
    """How much longer than these the next echo's path may be."""
    k, first = left.wavenumbers, 0.0
    if left.gates is not None:
        last = float(np.max(left.gates[1] - lengths))
    else:
        # Even frequencies repeat every echo, and only a hint can choose a later repeat.
        period = 2 * math.pi / float(np.median(np.diff(k)))
        first = max(0.0, (hint or 0.0) - period / 2)
        last = first + period - (0.0 if first else left.resolution)
    last = max(last, first + 2 * left.resolution)
    return np.linspace(first, last, min(math.ceil((last - first) * k[-1] / _STEP), _MOST_STEPS))


def _by_column(left: Arrivals, rays: _Rays) -> Reals:
    """The mean power at each path, as (column, path). Steep rays count the most."""
    (x, column), lengths, step = left.columns(), rays.lengths, _STEP / left.wavenumbers[-1]
    paths = np.arange(lengths.min(), lengths.max() + step, step)
    weights = np.mean(rays.optical / lengths, axis=1) ** 2
    power = np.zeros((len(x), lengths.shape[1]))
    np.add.at(
        power, column, weights[:, None] * _at(lengths, paths, np.abs(left.compressed(paths)) ** 2)
    )
    return power / np.bincount(column, weights)[:, None]


def _at(wanted: Reals, tried: Reals, values: Reals) -> Reals:
    pairs = zip(wanted, values, strict=True)
    return np.array([np.interp(own, tried, row, left=0, right=0) for own, row in pairs])


def _first_echoes(score: Reals, more: Reals, expected: Reals, width: float) -> Reals:
    """A deeper interface may be the brighter, so all that follows a likely echo is dimmed."""
    loud = score >= (2 * _PLAUSIBLE * expected) ** 2
    first = np.where(loud.any(axis=1), more[loud.argmax(axis=1)], more[-1])[:, None]
    early = np.where(more < first + width, score, 0)
    dimmed: Reals = np.minimum(score, early.max(axis=1, keepdims=True) / 4)
    return np.maximum(early, dimmed)
