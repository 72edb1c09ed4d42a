"""Wrappers of the loops for surfaces in three dimensions. Arrays end with the axes x and z."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.forward.compiled.kernels import fill
from roughinv.model.arrays import Fields, Indices, Precision, Reals

_Pairs = NDArray[np.floating[Any]]
_MOST_WAVES, _MOST_POLARIZATIONS, _MOST_COMPONENTS = 4, 2, 6


def _pairs(values: Fields) -> _Pairs:
    """A view, for an array that is contiguous."""
    flat = np.ascontiguousarray(values).reshape(*values.shape[:-2], -1)
    return flat.view(flat.real.dtype)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("the arrays' shapes do not go together")


class Planes:
    """Chebyshev's interpolation between a surface's nodes and level planes through its heights."""

    def __init__(self, heights: Reals, count: int, precision: Precision) -> None:
        self.middle = float(heights.max() + heights.min()) / 2
        half, angles = float(np.ptp(heights)) / 2, np.pi * (np.arange(count) + 0.5) / count
        self.offsets: Reals = half * np.cos(angles)
        """Of the planes, from the middle."""
        along = (heights.ravel() - self.middle) / (half or 1)
        series = np.cos(np.outer(angles, np.arange(count))) * np.where(np.arange(count), 2, 1)
        weights = series @ np.polynomial.chebyshev.chebvander(along, count - 1).T / count
        self._weights = weights.repeat(2, axis=1).astype(np.finfo(precision).dtype, order="C")
        self._shape = heights.shape

    def spread(self, sources: Fields) -> Fields:
        """From (component, x, z) to (plane, component, x, z)."""
        _require(sources.shape[1:] == self._shape)
        planes = np.empty((len(self.offsets), *sources.shape), sources.dtype)
        fill.spread(_pairs(planes), self._weights, _pairs(sources))
        return planes

    def gather(self, planes: Fields) -> Fields:
        """The transpose of ``spread``, which interpolates."""
        _require((len(planes), *planes.shape[2:]) == (len(self.offsets), *self._shape))
        fields = np.zeros(planes.shape[1:], planes.dtype)
        fill.gather(_pairs(fields), self._weights, _pairs(planes))
        return fields


class Radiator:
    """Plane waves that carry each mode's sources on the planes to its fields there."""

    def __init__(self, phases: Fields, sent: Fields, heard: Fields, precision: Precision) -> None:
        """Shapes (wave, plane, x, z), and twice (wave, polarization, component, x, z).

        The modes must come in whole groups, as they do if both sides are multiples of 4.
        """
        most = _MOST_WAVES, _MOST_POLARIZATIONS, _MOST_COMPONENTS
        _require(sent.shape == heard.shape and bool(np.less_equal(sent.shape[:3], most).all()))
        _require((len(phases), *phases.shape[2:]) == (len(sent), *sent.shape[3:]))
        self._shape = (phases.shape[1], *sent.shape[2:])
        self._tables = [_in_groups(table, precision) for table in (phases, sent, heard)]

    def __call__(self, spectra: Fields) -> Fields:
        """In place, where it can be."""
        _require(spectra.shape == self._shape)
        spectra = np.ascontiguousarray(spectra)
        fill.radiate(_pairs(spectra), *self._tables)
        return spectra


def _in_groups(table: Fields, precision: Precision) -> _Pairs:
    """A group of modes at a time, real parts first, so that the loops stream through it."""
    groups = np.moveaxis(table.reshape(*table.shape[:-2], -1, fill.MODES_AT_ONCE), -2, 0)
    out = np.empty((*groups.shape[:-1], 2 * fill.MODES_AT_ONCE), np.finfo(precision).dtype)
    out[..., : fill.MODES_AT_ONCE], out[..., fill.MODES_AT_ONCE :] = groups.real, groups.imag
    return out


def multiply(matrices: Fields, vectors: Fields) -> Fields:
    """A small matrix times a vector at every node: (row, column, x, z) by (column, x, z)."""
    _require(matrices.shape[1:] == vectors.shape)
    out = np.zeros((len(matrices), *vectors.shape[1:]), vectors.dtype)
    fill.multiply(_pairs(out), _pairs(matrices), _pairs(vectors))
    return out


def pair_products(sent: Fields, heard: Fields, source: Indices, receiver: Indices) -> Fields:
    """Σ over the terms of two arrays (antenna, term, x, z), for each pair of antennas."""
    _require(sent.shape[1:] == heard.shape[1:] and source.shape == receiver.shape)
    # Indexing refuses what is out of range, and gives contiguous copies.
    source, receiver = np.arange(len(sent))[source], np.arange(len(heard))[receiver]
    out = np.zeros((len(source), *sent.shape[2:]), sent.dtype)
    fill.pair_products(_pairs(out), _pairs(sent), _pairs(heard), source, receiver)
    return out
