"""The periodic cell on whose nodes a piece of ground is solved, and how ground is put on them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special

from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Fields, Reals
from roughinv.model.splines import SplineBasis

# As shares of Nyquist's wavenumber: where the filter of a surface's heights begins to fall.
_UNTOUCHED = 0.7
# The heights' filter rings for so many nodes past the rough ground.
_RINGING = 4
_MOST_SUBDIVISIONS = 8


def smooth_step(along: Reals, sharpness: float = 2.0) -> Reals:
    """From 1, up to 0, to 0 from 1 on."""
    inner = special.erf(sharpness * (1 - 2 * np.clip(along, 0, 1))) / math.erf(sharpness)
    return np.asarray((1 + inner) / 2, np.float64)


@dataclass(frozen=True)
class Side:
    """A cell along x or z."""

    core: Span
    """Where the ground is taken as it is."""
    fall: float
    """How far beyond the core open ground is brought to the cell's level; 0 for a span."""
    spacing: float
    count: int

    @cached_property
    def nodes(self) -> Reals:
        return sum(self.core) / 2 + self.spacing * (np.arange(self.count) - (self.count - 1) / 2)

    @cached_property
    def wavenumbers(self) -> Reals:
        return np.asarray(2 * np.pi * fft.fftfreq(self.count, self.spacing), np.float64)

    @property
    def extent(self) -> Span:
        return self.core[0] - self.fall, self.core[1] + self.fall

    @cached_property
    def rough(self) -> slice:
        """The nodes that may be off the cell's level."""
        reach = (self.extent[1] - self.extent[0]) / 2 + _RINGING * self.spacing
        inside = np.flatnonzero(np.abs(self.nodes - sum(self.core) / 2) <= reach)
        return slice(int(inside[0]), int(inside[-1]) + 1)

    def sampler(self, detail: float) -> tuple[Reals, Reals]:
        """Points that miss no such detail, and the matrix from heights there to the rough nodes'.

        It is a low-pass filter. Finer detail scatters at second order, but aliased at first.
        """
        parts = int(np.clip(math.ceil(self.spacing / detail), 2, _MOST_SUBDIVISIONS))
        step, (start, stop) = self.spacing / parts, self.extent
        count = math.ceil((stop - start) / step)
        points = (start + stop) / 2 + step * (np.arange(count) - (count - 1) / 2)
        lags = np.subtract.outer(self.nodes[self.rough], points) / self.spacing
        cut, width = (1 + _UNTOUCHED) / 2, math.pi * (1 - _UNTOUCHED) / 8
        matrix = cut / parts * np.sinc(cut * lags) * np.exp(-((width * lags) ** 2))
        if self.fall:
            matrix *= smooth_step(np.abs(points - points.clip(*self.core)) / self.fall)
        return points, matrix

    def splines(self, basis: SplineBasis) -> tuple[slice, Reals]:
        """Those that reach the cell, and what each adds to the rough nodes: (node, spline)."""
        points, matrix = self.sampler(basis.spacing / 2)
        near = np.abs(basis.centers - basis.centers.clip(*self.extent)) < basis.reach
        used = slice(int(near.argmax()), int(near.argmax() + near.sum()))
        return used, matrix @ basis.combine(np.eye(basis.size)[:, used], points)


@dataclass(frozen=True)
class Cell:
    x: Side
    z: Side
    level: float
    """Of the flat ground around the rough."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.x.count, self.z.count

    @property
    def rough(self) -> tuple[slice, slice]:
        return self.x.rough, self.z.rough

    @property
    def node_area(self) -> float:
        return self.x.spacing * self.z.spacing

    @cached_property
    def modes(self) -> Reals:
        """K_x and K_z, as (2, x, z)."""
        return np.array(np.meshgrid(self.x.wavenumbers, self.z.wavenumbers, indexing="ij"))

    def heights(self, ground: Terrain) -> Reals:
        """Of every node, above the level."""
        (x, along), (z, across) = (side.sampler(ground.detail) for side in (self.x, self.z))
        heights = np.zeros(self.shape)
        # Over a span the level is the cell's, so that a scene may move it.
        rise = ground.level - self.level if ground.tails else 0.0
        heights[self.rough] = along @ (ground.elevation_on(x, z) + rise) @ across.T
        return heights

    def gradient(self, values: Fields) -> tuple[Fields, Fields]:
        """Along the last two axes."""
        along, across = (
            np.where(2 * np.arange(side.count) == side.count, 0, 1j * side.wavenumbers)
            for side in (self.x, self.z)
        )
        return (
            fft.ifft(fft.fft(values, axis=-2) * along[:, None].astype(values.dtype), axis=-2),
            fft.ifft(fft.fft(values) * across.astype(values.dtype)),
        )
