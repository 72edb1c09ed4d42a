"""Fields as echoes against the length of their path, and images made by summing those.

Nothing here needs a level, a span or a solve, so it serves open ends and any antenna.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from roughinv.inverse.fit.stages import without_beats
from roughinv.model.arrays import Complexes, Indices, Mask, Reals
from roughinv.model.case.media import Medium
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, trace_numbers
from roughinv.model.profile import Profile
from roughinv.model.results.image import Image

# In radians of the highest frequency, between the path lengths that are looked up.
_PATH_STEP = 0.3
# These bound the cost of an image, which is only a start.
_MOST_PAIRS = 600
_MOST_ROWS = 1000
# Rays count fully when steep, and fade as this power of the cosine of their angle.
_OBLIQUITY = 2
# An image is scaled by this quantile of its columns' peaks, so that a typical ridge is about 1.
_TYPICAL_RIDGE = 0.75
# Separate echoes are placed so many times over, and at least this share of the resolution apart.
_PLACINGS, _APART = 2, 0.45


@dataclass(frozen=True, eq=False)
class Arrivals:
    wavenumbers: Reals
    pairs: Reals
    """A column of source x and y, and receiver x and y, for each pair of antennas."""
    values: Complexes
    """Shape (frequency, pair), with zero where nothing was measured."""
    gates: Reals | None
    """From traces, the shortest and the longest path of each pair."""
    cell: tuple[Indices, Indices]
    """Where each row of the data is among the values."""
    layered: bool = False
    """If so, a faint echo must show beside a strong one."""
    lulls: tuple[tuple[float, float], ...] = ()
    """The paths, counted from the shortest, that the gates shut out."""

    @classmethod
    def of(
        cls, data: Measurements, upper: Medium, values: Complexes, layered: bool = False
    ) -> "Arrivals":
        """``values`` has one entry for each row of the data."""
        frequencies, row = np.unique(data.frequency, return_inverse=True)
        first, column = trace_numbers(data)
        k = np.array([upper.wavenumber(frequency).real for frequency in frequencies.tolist()])
        table = np.zeros((len(k), len(first)), dtype=np.complex128)
        table[row, column] = values
        size = np.sqrt(np.mean(np.abs(table) ** 2, axis=1, keepdims=True))
        if layered:
            # Echoes beat against each other, and dividing by that would make ghosts of them.
            size = without_beats(k, size[:, 0])[:, None]
        speed, echoes = 2 * math.pi * frequencies[-1] / k[-1], data._echoes
        gates = speed * np.stack([echoes.start, echoes.stop])[:, first] if echoes else None
        pairs = antenna_pairs(data)[:, first]
        lulls = tuple((speed * a, speed * b) for a, b in echoes.lulls) if echoes else ()
        table /= np.where(size > 0, size, 1)
        return cls(k, pairs, table, gates, (row, column), layered, lulls)

    @property
    def resolution(self) -> float:
        """The least difference of path at which a layered survey shows two echoes."""
        return 3 * math.pi / float(np.ptp(self.wavenumbers))

    def columns(self) -> tuple[Reals, Indices]:
        """Midpoints within a quarter wavelength share a column: the x of each, and each pair's."""
        middles, k = self.pairs[::2].mean(axis=0), self.wavenumbers.mean()
        _, column = np.unique(np.round(middles * k * 2 / math.pi), return_inverse=True)
        return np.bincount(column, middles) / np.bincount(column), column

    def mirror_paths(self, level: Reals | float, pair: int | slice = slice(None)) -> Reals:
        """By way of level ground."""
        source_x, source_y, x, y = self.pairs[:, pair]
        paths: Reals = np.hypot(x - source_x, source_y + y - 2 * level)
        return paths

    def by_height(self, pair: int, echo: Reals, paths: Reals, y: Reals) -> Reals:
        """From one pair's power at these paths to its power at these heights."""
        # A grazing echo says little about the height.
        source_y, receiver_y = self.pairs[1::2, pair]
        steepness = (source_y + receiver_y - 2 * y.mean()) / self.mirror_paths(y.mean(), pair)
        own = np.interp(self.mirror_paths(y, pair), paths, echo, left=0, right=0)
        return np.asarray(steepness**2 * own * (y < min(source_y, receiver_y)), np.float64)

    def compressed(self, paths: Reals) -> Complexes:
        """Each pair's echo at these path lengths, as (pair, path). The band's edges are faded."""
        fade = np.sin(np.pi * np.arange(1, len(self.values) + 1) / (len(self.values) + 1))
        fade **= 2 if self.layered else 0.5
        waves = np.exp(-1j * np.outer(self.wavenumbers, paths)) * (fade / fade.sum())[:, None]
        echoes: Complexes = self.values.T @ waves
        return echoes * self._let_in(paths)

    def _let_in(self, paths: Reals) -> Mask:
        if self.gates is None:
            return np.ones((1, len(paths)), dtype=np.bool_)
        late = paths - self.gates[0, :, None]
        inside: Mask = (late >= 0) & (paths <= self.gates[1, :, None])
        for first, last in self.lulls:
            inside &= (late < first) | (late > last)
        return inside

    def without(self, paths: Reals) -> tuple["Arrivals", Reals]:
        """Less the echoes at about these paths, as (echo, pair); and the size of the first."""
        k = self.wavenumbers
        waves = np.exp(1j * k[:, None] * paths.T[:, None])
        # The second shape takes up a small error in the path.
        shapes = np.dstack([waves, waves * ((k - k.mean()) / np.ptp(k))[:, None]])
        amounts = np.linalg.pinv(shapes, 1e-3) @ self.values.T[..., None]
        left = self.values - (shapes @ amounts)[..., 0].T
        return replace(self, values=left), np.abs(amounts[:, 0, 0])

    def separated(self, paths: Reals, count: int) -> tuple[Reals, Reals]:
        """The paths and sizes of each pair's strongest echoes, as (echo, pair).

        Each is placed again without the others, so a faint one shows on a strong one's flank.
        """
        waves, inside = np.exp(1j * np.outer(paths, self.wavenumbers)), self._let_in(paths)
        left, pairs = self.values.T.copy(), np.arange(self.values.shape[1])
        at, sizes = np.zeros((count, len(pairs)), np.intp), np.zeros((count, len(pairs)), complex)
        for found in range(1, count + 1):
            for n in [found - 1, *range(found)] * _PLACINGS:
                left += sizes[n, :, None] * waves[at[n]]
                fits, free = left @ waves.conj().T / waves.shape[1], inside
                for other in set(range(found)) - {n}:
                    free = free & (
                        np.abs(paths - paths[at[other], None]) > _APART * self.resolution
                    )
                at[n] = (np.abs(fits) * free).argmax(axis=1)
                sizes[n] = fits[pairs, at[n]]
                left -= sizes[n, :, None] * waves[at[n]]
        return paths[at], np.abs(sizes)


def image_heights(ground: Reals, lowest: float, highest: float) -> Reals:
    """Rows that hold these heights with room to spare, for a band of these wavenumbers."""
    spare = min(math.pi / lowest, 2 * math.pi / highest) + np.ptp(ground) / 10
    bottom, top = ground.min() - spare, ground.max() + spare
    return np.linspace(
        bottom, top, min(math.ceil((top - bottom) * highest / _PATH_STEP), _MOST_ROWS)
    )


def summed_image(
    data: Measurements,
    upper: Medium,
    fields: tuple[Complexes, Complexes],
    ground: Profile,
    x: Reals,
    y: Reals,
) -> Image:
    """Kirchhoff's migration of the first fields. The second are those that ``ground`` would give.

    They lend the antennas' and the reflection's phase, so the real part peaks on the surface.
    """
    measured, modelled = (Arrivals.of(data, upper, values) for values in fields)
    k = measured.wavenumbers
    chosen = slice(None, None, math.ceil(measured.pairs.shape[1] / _MOST_PAIRS))
    sources, receivers = measured.pairs[::2] + 1j * measured.pairs[1::2]
    points = (x + 1j * ground.height(x))[:, None]
    specular = np.min(np.abs(points - sources) + np.abs(points - receivers), axis=0)
    common = np.sum(modelled.values * np.exp(-1j * np.outer(k, specular)), axis=1)
    # Summing along the track turns the phase by an eighth of a cycle.
    measured.values[...] *= np.exp(1j * (math.pi / 4 - np.angle(common)))[:, None]
    # Even frequencies repeat every echo, so only half a period is taken on either side.
    half = math.pi / float(np.median(np.diff(k))) if len(k) > 1 else math.inf
    longest = specular.max() + min(half, float(np.ptp(x) + 2 * np.ptp(y)))
    paths = np.arange(max(specular.min() - 2 * np.ptp(y), 0), longest, _PATH_STEP / k[-1])
    grid, values = x[:, None] + 1j * y, np.zeros((len(x), len(y)), dtype=np.complex128)
    rows = sources[chosen], receivers[chosen], specular[chosen], measured.compressed(paths)[chosen]
    for source, receiver, shortest, echo in zip(*rows, strict=True):
        near = np.abs(points - source) + np.abs(points - receiver) < shortest + half + np.ptp(y)
        out, back = grid[near[:, 0]] - source, grid[near[:, 0]] - receiver
        path = np.abs(out) + np.abs(back)
        steepness = np.clip(-(out.imag + back.imag) / np.maximum(path, 1e-300), 0, 1)
        taken = steepness**_OBLIQUITY * (np.abs(path - shortest) < half)
        values[near[:, 0]] += taken * np.interp(path, paths, echo, left=0, right=0)
    return Image(x, y, values / (np.quantile(values.real.max(axis=1), _TYPICAL_RIDGE) or 1.0))
