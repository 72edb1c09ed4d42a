"""The variance of a random surface over x and z, in time that is linear in the factor's size.

With height h = Σ cᵢⱼ Bᵢ(x) Bⱼ(z), the variance is Σ cov(cᵢⱼ, cₖₗ) Bᵢ Bₖ(x) Bⱼ Bₗ(z). Only splines
that overlap add to it, and it is itself a spline, of twice the degree and the same smoothness.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from roughinv.model.areal.terrain import Sheet, Span
from roughinv.model.arrays import Reals
from roughinv.model.splines import SplineBasis

_Pair = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """The error bar of the height, which needs only a thin band of the covariance."""

    basis: SplineBasis
    band: Reals
    """Shape (coefficient, neighbour): each one's covariance with itself and with those that follow
    it and overlap it, in their order. 0 where there is none."""
    seen: Span | None = None
    """With open edges, nothing is known beyond these x."""
    seen_z: Span | None = None

    @cached_property
    def variance(self) -> Sheet:
        """Exact but for rounding, which may leave it just below zero."""
        along, across = self.basis.axes
        (x_knots, x), (z_knots, z) = _product_space(along), _product_space(across)
        x_splines = along.combine(np.eye(along.size), x)
        z_splines = across.combine(np.eye(across.size), z)
        band, values = self.band.reshape(*self.basis.shape, -1), np.zeros((len(x), len(z)))
        for number, ((i, k), (j, m)) in enumerate(_neighbours(self.basis)):
            x_pairs, z_pairs = x_splines[:, i] * x_splines[:, k], z_splines[:, j] * z_splines[:, m]
            # The neighbour on the opposite side adds as much again.
            values += (2 if number else 1) * (x_pairs @ band[i, j, number] @ z_pairs.T)
        degrees, spans = (2 * along.degree, 2 * across.degree), (along.support, across.support)
        weights = make_interp_spline(x, values, degrees[0], x_knots).c
        weights = make_interp_spline(z, weights.T, degrees[1], z_knots).c
        return Sheet((x_knots, z_knots), np.transpose(weights), degrees, spans)

    def std(self, x: Reals, z: Reals) -> Reals:
        """At points that are broadcast together."""
        return self.root(sheet_at(self.variance, x, z), x, z)

    def std_on(self, x: Reals, z: Reals) -> Reals:
        """On the grid of these axes."""
        return self.root(self.variance.on_grid(x, z), x[:, None], z)

    def root(self, variance: Reals, x: Reals, z: Reals) -> Reals:
        """The standard deviation, or NaN where the ground was not seen."""
        std: Reals = np.sqrt(np.maximum(variance, 0))
        for points, span in (x, self.seen), (z, self.seen_z):
            if span:
                # As much slack as a Terrain's rectangle has.
                slack = 1e-9 * (span[1] - span[0])
                std = np.where((points < span[0] - slack) | (points > span[1] + slack), np.nan, std)
        return std


def covariance_band(basis: SplineBasis, factor: Reals) -> Reals:
    """For an ``ErrorMap``, from a factor of shape (coefficient, mode)."""
    modes, neighbours = factor.reshape(*basis.shape, -1), list(_neighbours(basis))
    band = np.zeros((*basis.shape, len(neighbours)))
    for number, ((i, k), (j, m)) in enumerate(neighbours):
        band[i, j, number] = np.einsum("ijn,ijn->ij", modes[i, j], modes[k, m], dtype=np.float64)
    return band.reshape(basis.count, -1)


def sheet_at(sheet: Sheet, x: Reals, z: Reals) -> Reals:
    """A column of x against a row of z is a grid, which is far quicker."""
    if x.ndim == 2 and x.shape[1] == 1 and z.shape in ((z.size,), (1, z.size)):
        return sheet.on_grid(x.ravel(), z.ravel())
    x, z = np.broadcast_arrays(x, z)
    return sheet.at(x, z)


def _neighbours(basis: SplineBasis) -> Iterator[tuple[_Pair, _Pair]]:
    along, across = basis.axes
    for x_shift in range(along.degree + 1):
        for z_shift in range(-across.degree if x_shift else 0, across.degree + 1):
            yield _pair(along.size, x_shift), _pair(across.size, z_shift)


def _pair(size: int, shift: int) -> _Pair:
    """The splines that have a neighbour ``shift`` further on, and those neighbours."""
    count = max(0, size - abs(shift))
    first = max(0, -shift)
    return slice(first, first + count), slice(first + shift, first + shift + count)


def _product_space(axis: SplineBasis) -> tuple[Reals, Reals]:
    """The knots for products of two of these splines, and their Greville points."""
    breaks = np.linspace(*axis.support, axis.size + axis.degree + 1)
    knots = np.pad(np.repeat(breaks, axis.degree + 1), axis.degree, mode="edge")
    points = sliding_window_view(knots[1:-1], 2 * axis.degree).mean(axis=1)
    return knots, points.clip(*axis.support)
