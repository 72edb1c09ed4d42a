"""Kirchhoff's migration of an underside, along rays that bend at the interfaces above it.

A hollow throws its echoes across each other, so delays alone put it in the wrong place.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from roughinv.forward.nystrom.resolution import beam_edges
from roughinv.forward.scene import Scene
from roughinv.inverse.starts.arrivals import Arrivals
from roughinv.inverse.starts.sounding import Soundings, along_ridge
from roughinv.model.arrays import Complexes, Indices, Reals

# In radians of the highest frequency: between the paths looked up, and between an image's rows.
_PATH_STEP, _ROW_STEP = 0.3, 0.6
# Between its columns, in radians of the middle frequency and of the widest beam.
_COLUMN_STEP = 0.8
# These bound the cost of an image, which is only a start.
_MOST_PAIRS, _MOST_ROWS = 600, 150
# Rays fade out at this multiple of a beam's edge, and by this sine of their angle at the antenna.
_PAST_THE_EDGE, _FLATTEST = 1.3, 0.9
# A scan has too few positions to migrate if its rays would have to end before this share of that.
_ALIASED = 0.25
# The points at which a ray may cross each interface.
_CROSSINGS = 65


def migrated(above: Soundings, sounded: Soundings, left: Arrivals, scene: Scene) -> Soundings:
    """The ridge near ``sounded`` in the image of the echoes that are ``left``."""
    k, number = left.wavenumbers, len(above.below)
    indices = np.real(scene.wavenumbers[: number + 2]) / scene.upper_wavenumber.real
    chosen = slice(None, None, math.ceil(left.pairs.shape[1] / _MOST_PAIRS))
    sources, receivers = (left.pairs[::2] + 1j * left.pairs[1::2])[:, chosen]
    middles = np.unique(((sources + receivers).real / 2 * k[-1]).round(2)) / k[-1]
    beam = min(_PAST_THE_EDGE * math.sin(max(map(abs, beam_edges(scene)))), _FLATTEST)
    spacing = float(np.median(np.diff(middles))) if len(middles) > 1 else math.inf
    sine = min(beam, math.pi / (k.mean() * spacing))
    if sine < _ALIASED * beam:
        return sounded
    step = min(_COLUMN_STEP / (k.mean() * sine), np.ptp(middles) / 8)
    x = np.linspace(middles[0], middles[-1], math.ceil(np.ptp(middles) / step) + 1)
    spare = left.resolution / indices[-1] / 2 + np.ptp(sounded.height) / 4
    low, high = sounded.height.min() - spare, sounded.height.max() + spare
    rows = min(math.ceil((high - low) * 2 * indices[-1] * k[-1] / _ROW_STEP), _MOST_ROWS)
    y = np.linspace(low, high, rows)

    rays = _Rays(above, indices, x, y, sine)
    ways = {place: rays.from_antenna(place) for place in {*sources.tolist(), *receivers.tolist()}}
    lengths = np.concatenate([own.ravel() for _, own, _ in ways.values()])
    if not lengths.size:
        return sounded
    paths = np.arange(2 * lengths.min(), 2 * lengths.max(), _PATH_STEP / k[-1])
    image = np.zeros((len(x), len(y)), dtype=np.complex128)
    for source, receiver, echo in zip(
        sources, receivers, left.compressed(paths)[chosen], strict=True
    ):
        (out, sent, a), (back, heard, b) = ways[source], ways[receiver]
        both, i, j = np.intersect1d(out, back, assume_unique=True, return_indices=True)
        image[both] += a[i] * b[j] * np.interp(sent[i] + heard[j], paths, echo, left=0, right=0)
    power = np.abs(image) ** 2 * (y < rays.roof[:, None])
    if not power.any():
        return sounded
    found = along_ridge(x, y, power, float(indices[-1] * k.mean()))
    return replace(found, height=np.minimum(found.height, rays.roof))


class _Rays:
    """The quickest ways from an antenna to an image's points, by Fermat's principle."""

    def __init__(self, above: Soundings, indices: Reals, x: Reals, y: Reals, sine: float) -> None:
        self._faces, self._indices, self._sine = above.interfaces, indices, sine
        self._x, self._y = x, y
        self.roof = np.interp(x, self._faces[-1].x, self._faces[-1].height)

    def _reach(self, place: complex) -> float:
        """How far to the side the flattest ray gets."""
        heights = [float(np.interp(place.real, face.x, face.height)) for face in self._faces]
        legs = -np.diff([place.imag, *heights, self._y[0]]).clip(max=0)
        return float(legs @ np.tan(np.arcsin(np.minimum(self._sine / self._indices, _FLATTEST))))

    def from_antenna(self, place: complex) -> tuple[Indices, Reals, Reals]:
        """The columns that it lights, and for their points the optical path and a weight."""
        reach = self._reach(place)
        columns = np.flatnonzero(np.abs(self._x - place.real) <= reach)
        along = place.real + np.linspace(-reach, reach, _CROSSINGS)
        stops: list[Complexes] = [along + 1j * np.interp(along, f.x, f.height) for f in self._faces]
        stops.append((self._x[columns, None] + 1j * self._y).ravel())
        paths = np.abs(stops[0] - place)
        sines = np.abs(along - place.real) / np.maximum(paths, 1e-300)
        for (start, stop), index in zip(pairwise(stops), self._indices[1:], strict=True):
            ways = paths + index * np.abs(stop[:, None] - start)
            quickest = ways.argmin(axis=1)
            paths, sines = ways[np.arange(len(stop)), quickest], sines[quickest]
        weights = np.sqrt(np.maximum(1 - (sines / self._sine) ** 2, 0))
        shape = len(columns), len(self._y)
        return columns, paths.reshape(shape), weights.reshape(shape)
