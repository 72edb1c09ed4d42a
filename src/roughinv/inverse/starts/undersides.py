"""Where a layer's underside lies, from the echoes that the interfaces above it leave."""

import math
from dataclasses import replace

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.sight import echo_strengths
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.sounding import Soundings, along_ridge
from roughinv.model.arrays import Reals

# In radians of the highest frequency, between the thicknesses that are tried.
_STEP = 0.3
_MOST_STEPS = 4000
# An echo is believed if it has this share of the strength that a flat underside's would have.
_PLAUSIBLE = 0.2
# What is left of the echo above lies within this share of the resolution, and counts for less.
_REMNANT = 0.5
# An echo stands this many times over the noise, which is the median of all the delays.
_OVER_NOISE = 2.5
# The share of a stated thickness by which it may be off.
_HINT = 0.5


def under(
    above: Soundings,
    left: Arrivals,
    top_size: float,
    scene: Scene,
    hint: float | None,
    subtracted: bool,
) -> Soundings:
    """The next interface. ``left`` is the residual, on a scale on which the top's echo has a size.

    ``scene`` has every layer, in the middle of the band. Unless the echoes of those ``above`` were
    ``subtracted``, the residual is the data themselves.
    """
    number, k = len(above.below), left.wavenumbers
    indices = np.real(scene.wavenumbers[: number + 2]) / scene.upper_wavenumber.real
    (x, column), (source_x, source_y, receiver_x, receiver_y) = left.columns(), left.pairs
    heights = [np.interp(x, face.x, face.height) for face in above.interfaces]
    legs = -np.diff([(source_y + receiver_y) / 2, *(h[column] for h in heights)], axis=0).clip(
        max=0
    )
    # A pair's path grows with its offset as if through one medium of the rms speed.
    optical, geometric = 2 * indices[:-1] @ legs, 2 / indices[:-1] @ legs
    more = _paths(left, optical, hint and 2 * indices[-1] * hint)
    depth = more / (2 * indices[-1])
    straight, spread = optical[:, None] + more, geometric[:, None] + more / indices[-1] ** 2
    lengths = straight * np.sqrt(1 + (receiver_x - source_x)[:, None] ** 2 / (straight * spread))
    paths = np.arange(lengths.min(), lengths.max() + _STEP / k[-1], _STEP / k[-1])
    power, weights = np.zeros((len(x), len(more))), np.zeros(len(x))
    for pair, echo in enumerate(np.abs(left.compressed(paths)) ** 2):
        steepness = float(np.mean(straight[pair] / lengths[pair])) ** 2
        power[column[pair]] += steepness * np.interp(lengths[pair], paths, echo)
        weights[column[pair]] += steepness
    power /= weights[:, None]
    strengths = echo_strengths(scene)
    loss = 2 * np.imag(scene.wavenumbers[1 : number + 1]) @ legs[1:].mean(axis=1)
    expected = top_size * strengths[number + 1] / max(strengths[0], 1e-3)
    expected *= np.exp(-loss - 2 * scene.layers[number].wavenumber.imag * depth)
    expected *= np.median(2 * legs[0][:, None] / spread, axis=0)
    noise = math.sqrt(float(np.median(power[power > 0]))) if power.any() else 0.0
    score = power * np.minimum(power / (_PLAUSIBLE * expected + 1e-300) ** 2, 1)
    score *= 1 - np.exp(-((more / (_REMNANT * left.resolution)) ** 4))
    score *= subtracted | (more > left.resolution)
    if hint:
        score *= np.exp(-(((depth - hint) / (_HINT * hint + left.resolution)) ** 2))
    if number + 1 < len(scene.layers):
        score = _first_echoes(score, more, expected, left.resolution)
    # The ridge is traced in height, in which an underside is as a rule the smoother.
    y = np.arange(heights[-1].min() - depth[-1], heights[-1].max(), depth[1] - depth[0])
    found = along_ridge(x, y, _at(heights[-1][:, None] - y, depth, score), indices[-1] * k.mean())
    gap = np.maximum(heights[-1] - found.height, depth[1])
    heard = np.sqrt(_at(gap[:, None], depth, power)[:, 0])
    is_plausible = np.median(heard / np.interp(gap, depth, expected + 1e-300)) > _PLAUSIBLE
    if is_plausible and (
        np.median(heard) > _OVER_NOISE * noise or np.median(gap) < 2 * left.resolution
    ):
        return replace(found, height=heights[-1] - gap)
    # With no echo of its own, it lies too deep to be heard, or else too near the one above.
    deep = depth[expected < max(noise, 1e-3 * top_size) * _OVER_NOISE]
    guess = hint or (deep[0] if len(deep) else 0.0)
    return at_depth(above, max(guess, _REMNANT * left.resolution / (4 * indices[-1])))


def at_depth(above: Soundings, thickness: float) -> Soundings:
    """An underside that follows the last interface found."""
    last = above.interfaces[-1]
    return replace(last, height=last.height - thickness)


def _paths(left: Arrivals, optical: Reals, hint: float | None) -> Reals:
    """How much longer than the last interface's the next echo's path may be."""
    k = left.wavenumbers
    step, first = _STEP / k[-1], 0.0
    if left.gates is not None:
        last = float(np.max(left.gates[1] - optical))
    else:
        # Even frequencies repeat every echo, and only a hint can choose a later repeat.
        period = 2 * math.pi / float(np.median(np.diff(k)))
        first = max(0.0, (hint or 0.0) - period / 2)
        last = first + period - (0.0 if first else left.resolution)
    last = max(last, first + 2 * left.resolution)
    count: int = min(math.ceil((last - first) / step), _MOST_STEPS)
    return np.linspace(float(first), float(last), count)


def _at(depths: Reals, tried: Reals, values: Reals) -> Reals:
    pairs = zip(depths, values, strict=True)
    return np.array([np.interp(own, tried, row, left=0, right=0) for own, row in pairs])


def _first_echoes(score: Reals, more: Reals, expected: Reals, width: float) -> Reals:
    """A deeper interface may be the brighter, so all that follows a likely echo is dimmed."""
    loud = score >= (2 * _PLAUSIBLE * expected) ** 2
    first = np.where(loud.any(axis=1), more[loud.argmax(axis=1)], more[-1])[:, None]
    early = np.where(more < first + 2 * width, score, 0)
    dimmed: Reals = np.minimum(score, early.max(axis=1, keepdims=True) / 4)
    return np.maximum(early, dimmed)
