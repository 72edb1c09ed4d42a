"""The variance of a random surface over x and z, in time that is linear in the factor's size.

With height h = Σ cᵢⱼ Bᵢ(x) Bⱼ(z), the variance is Σ cov(cᵢⱼ, cₖₗ) Bᵢ Bₖ(x) Bⱼ Bₗ(z). Only splines
that overlap add to it, and it is itself a spline, of twice the degree and the same smoothness.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from roughinv.model.areal.terrain import Sheet
from roughinv.model.arrays import Reals
from roughinv.model.splines import SplineBasis


def variance_sheet(basis: SplineBasis, factor: Reals) -> Sheet:
    """Exact but for rounding, which may leave it just below zero."""
    along, across = basis.axes
    (x_knots, x), (z_knots, z) = _product_space(along), _product_space(across)
    x_splines, z_splines = (
        along.combine(np.eye(along.size), x),
        across.combine(np.eye(across.size), z),
    )
    modes, values = factor.reshape(*basis.shape, -1), np.zeros((len(x), len(z)))
    for x_shift in range(along.degree + 1):
        for z_shift in range(-across.degree if x_shift else 0, across.degree + 1):
            (i, k), (j, m) = _pairs(along.size, x_shift), _pairs(across.size, z_shift)
            covariance = np.einsum("ijn,ijn->ij", modes[i, j], modes[k, m], dtype=np.float64)
            x_pairs, z_pairs = x_splines[:, i] * x_splines[:, k], z_splines[:, j] * z_splines[:, m]
            # The opposite shift adds as much again.
            values += (2 if x_shift or z_shift else 1) * (x_pairs @ covariance @ z_pairs.T)
    degrees = 2 * along.degree, 2 * across.degree
    weights = make_interp_spline(x, values, degrees[0], x_knots).c
    weights = make_interp_spline(z, weights.T, degrees[1], z_knots).c
    return Sheet(
        (x_knots, z_knots), np.transpose(weights), degrees, (along.support, across.support)
    )


def _product_space(axis: SplineBasis) -> tuple[Reals, Reals]:
    """The knots for products of two of these splines, and their Greville points."""
    breaks = np.linspace(*axis.support, axis.size + axis.degree + 1)
    knots = np.pad(np.repeat(breaks, axis.degree + 1), axis.degree, mode="edge")
    points = sliding_window_view(knots[1:-1], 2 * axis.degree).mean(axis=1)
    return knots, points.clip(*axis.support)


def _pairs(size: int, shift: int) -> tuple[slice, slice]:
    """The splines that have a neighbour ``shift`` further on, and those neighbours."""
    count = max(0, size - abs(shift))
    first = max(0, -shift)
    return slice(first, first + count), slice(first + shift, first + shift + count)
