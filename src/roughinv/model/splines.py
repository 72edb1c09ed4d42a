"""The uniform B-splines in which an inversion expands the surface."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from roughinv.model.areal.terrain import Sheet, Terrain
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile


@functools.cache
def _at_centers(degree: int) -> Reals:
    """A B-spline at its own centre and at those of its neighbours."""
    spline = BSpline.basis_element(np.arange(degree + 2) - (degree + 1) / 2)
    return spline(np.arange(-(degree // 2), degree // 2 + 1))


@functools.cache
def _powers(degree: int) -> Reals:
    """A B-spline's polynomial on each of its unit intervals, as (power from the highest, piece)."""
    spline, knots = BSpline.basis_element(np.arange(degree + 2.0)), np.arange(degree + 1.0)
    return np.array([spline(knots, n) / math.factorial(n) for n in range(degree, -1, -1)])


def _piecewise(powers: Reals, start: float, spacing: float, x: Reals) -> Reals:
    along = (x - start) / spacing
    # fmax passes over a NaN, which then shows in the values.
    piece = np.fmin(np.fmax(along, 0), powers.shape[1] - 1).astype(np.intp)
    along -= piece
    values: Reals = powers[0].take(piece)
    for coefficients in powers[1:]:
        values *= along
        values += coefficients.take(piece)
    return values


@dataclass(frozen=True)
class SplineBasis:
    """``size`` shifted copies of one B-spline, centred at ``first + i * spacing``.

    With a basis ``across`` the track, the functions are the products of the two, and coefficients
    run through z first.
    """

    first: float
    spacing: float
    size: int
    degree: int
    across: "SplineBasis | None" = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The splines along x, and any along z."""
        return (self.size, self.across.size) if self.across else (self.size,)

    @property
    def count(self) -> int:
        """Of coefficients."""
        return math.prod(self.shape)

    @property
    def axes(self) -> tuple["SplineBasis", ...]:
        """The basis of x alone, and any of z."""
        return (replace(self, across=None), self.across) if self.across else (self,)

    @property
    def centers(self) -> Reals:
        return self.first + self.spacing * np.arange(self.size, dtype=np.float64)

    @property
    def reach(self) -> float:
        """How far a function extends on either side of its centre."""
        return self.spacing * (self.degree + 1) / 2

    @property
    def support(self) -> tuple[float, float]:
        return self.first - self.reach, self.first + self.spacing * (self.size - 1) + self.reach

    def damping(self, wavenumber: Reals) -> Reals:
        """How much of a ripple in the coefficients reaches the surface."""
        sinc = np.sinc(wavenumber * self.spacing / (2 * np.pi))
        return np.asarray(math.prod([sinc] * (self.degree + 1)))

    def profile(self, coefficients: Reals, level: float) -> Profile:
        """A ``Terrain``, if there is a basis across."""
        if self.across:
            detail = min(self.spacing, self.across.spacing) / 2
            return Terrain.of(self.sheet(coefficients), level, detail)
        return Profile(*self.support, level, self._pieces(coefficients), self.spacing / 2)

    def combine(self, columns: Reals, x: Reals) -> Reals:
        """The elevation that each column of coefficients gives, as (x, column)."""
        return self._spline(columns)(np.clip(x, *self.support))

    def at_centers(self, columns: Reals) -> Reals:
        """The elevation that each column of coefficients gives at every function's centre."""
        if self.across is None:
            weights, edge = _at_centers(self.degree), self.degree // 2
            if columns.ndim == 1:
                return np.convolve(columns, weights)[edge : edge + self.size]
            return self.combine(columns, self.centers)
        return self.sheet(columns).on_grid(self.centers, self.across.centers).reshape(columns.shape)

    def sheet(self, coefficients: Reals) -> Sheet:
        """Over x and z. Further axes of the coefficients become further axes of its values."""
        (along, across), others = self.axes, coefficients.shape[1:]
        ends = [(along.degree,) * 2, (across.degree,) * 2, *[(0, 0)] * len(others)]
        padded = np.pad(coefficients.reshape(*self.shape, *others), ends)
        knots, spans = (along._knots, across._knots), (along.support, across.support)
        return Sheet(knots, padded, (along.degree, across.degree), spans)

    @property
    def _knots(self) -> Reals:
        """With ``degree`` zero coefficients on both sides, SciPy's base interval is the support."""
        steps = np.arange(self.size + 3 * self.degree + 1) - self.degree
        return self.support[0] + self.spacing * steps

    def _pieces(self, coefficients: Reals) -> Callable[[Reals], Reals]:
        """The same function as ``_spline``, in a form that is quicker to evaluate."""
        powers = [np.convolve(coefficients, row) for row in _powers(self.degree)]
        return functools.partial(_piecewise, np.array(powers), self.support[0], self.spacing)

    def _spline(self, coefficients: Reals) -> Callable[[Reals], Reals]:
        zeros = np.zeros((self.degree, *coefficients.shape[1:]))
        padded = np.concatenate([zeros, coefficients, zeros])
        return BSpline.construct_fast(self._knots, padded, self.degree)
