"""A height function of x and z: rough over a rectangle, and flat or a plane beyond it."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline

from roughinv.model.arrays import Mask, Reals
from roughinv.model.profile import Profile

Span = tuple[float, float]
# Along each side, for an error or a statistic.
_LEAST_POINTS, _MOST_POINTS = 141, 1001


@dataclass(frozen=True, eq=False)
class Sheet:
    """A tensor-product spline over a rectangle, which is continued level from its edges."""

    knots: tuple[Reals, Reals]
    coefficients: Reals
    """Shape (x, z), and any further axes."""
    degrees: tuple[int, int]
    spans: tuple[Span, Span]

    @classmethod
    def through(cls, x: Reals, z: Reals, values: Reals, degree: int = 3) -> "Sheet":
        """Through values of shape (x, z), on axes that increase."""
        along = make_interp_spline(x, values, k=min(degree, len(x) - 1))
        across = make_interp_spline(z, along.c.T, k=min(degree, len(z) - 1))
        spans = (float(x[0]), float(x[-1])), (float(z[0]), float(z[-1]))
        return cls((along.t, across.t), np.transpose(across.c), (along.k, across.k), spans)

    def on_grid(self, x: Reals, z: Reals) -> Reals:
        values = self.coefficients
        for axis, points in enumerate((x, z)):
            spline = BSpline(self.knots[axis], values, self.degrees[axis], axis=axis)
            values = spline(np.clip(points, *self.spans[axis]))
        return values

    def at(self, x: Reals, z: Reals) -> Reals:
        points = np.stack([np.clip(x, *self.spans[0]), np.clip(z, *self.spans[1])], axis=-1)
        spline = NdBSpline(self.knots, np.ascontiguousarray(self.coefficients), self.degrees)
        return np.asarray(spline(points), np.float64)


@dataclass(frozen=True, kw_only=True)
class Terrain(Profile):
    """y = level + sheet(x, z). As a ``Profile`` it is its cut along x, through the middle.

    Beyond the rectangle y = level, unless the edges are open. Then ``tails`` is not None, and the
    sheet goes on from its edges, on a plane of this ``tilt``. NaN tails mean unknown ground.
    """

    sheet: Sheet = field(repr=False)
    z_span: Span
    tilt: tuple[float, float] = (0.0, 0.0)
    """The slopes along x and z of a plane that is added, which is 0 at the rectangle's middle."""

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        level: float,
        detail: float,
        open_edges: bool = False,
        tilt: tuple[float, float] = (0.0, 0.0),
    ) -> "Terrain":
        """Over the sheet's own rectangle. Samples ``detail`` apart miss nothing of it."""
        (start, stop), z_span = sheet.spans
        cut = partial(_cut, sheet, sum(z_span) / 2, tilt[0])
        tails = (tilt[0], tilt[0]) if open_edges else None
        return cls(start, stop, level, cut, detail, tails, sheet=sheet, z_span=z_span, tilt=tilt)

    @classmethod
    def level_over(
        cls,
        span: Span,
        z_span: Span,
        level: float,
        open_edges: bool = False,
        tilt: tuple[float, float] = (0.0, 0.0),
    ) -> "Terrain":
        """Flat ground; with open edges, a plane of any tilt."""
        sheet = Sheet.through(np.array(span), np.array(z_span), np.zeros((2, 2)))
        return cls.of(sheet, level, max(span[1] - span[0], z_span[1] - z_span[0]), open_edges, tilt)

    def elevation(self, x: ArrayLike, z: ArrayLike | None = None) -> Reals:
        """Height above the flat level, at points that are broadcast together."""
        if z is None:
            z = sum(self.z_span) / 2
        x, z = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(z, np.float64))
        return self._continued(self.sheet.at(x, z), x, z)

    def height(self, x: ArrayLike, z: ArrayLike | None = None) -> Reals:
        """y, in the antennas' coordinates."""
        return self.level + self.elevation(x, z)

    def elevation_on(self, x: Reals, z: Reals) -> Reals:
        """As ``elevation``, but far quicker, on the grid of these axes: shape (x, z)."""
        return self._continued(self.sheet.on_grid(x, z), x[:, None], z[None, :])

    def covers(self, x: Reals, z: Reals) -> Reals:
        """1 in the rectangle and NaN beyond it, at points that are broadcast together."""
        return np.where(_within(x, (self.start, self.stop)) & _within(z, self.z_span), 1.0, np.nan)

    def _continued(self, values: Reals, x: Reals, z: Reals) -> Reals:
        if self.tails is None:
            return np.where(np.isnan(self.covers(x, z)) & ~np.isnan(x + z), 0.0, values)
        (middle_x, middle_z), (along, across) = np.mean(self.sheet.spans, axis=1), self.tilt
        values = values + along * (x - middle_x) + across * (z - middle_z)
        return np.asarray(values * self.covers(x, z) if np.isnan(self.tails[0]) else values)


def _cut(sheet: Sheet, z: float, slope: float, x: Reals) -> Reals:
    middle = float(np.mean(sheet.spans[0]))
    return np.asarray(sheet.at(x, np.full_like(x, z)) + slope * (x - middle), np.float64)


def _within(points: Reals, span: Span) -> Mask:
    slack = 1e-9 * (span[1] - span[0])
    return np.asarray((points >= span[0] - slack) & (points <= span[1] + slack))


def midpoints_over(span: Span, detail: float) -> Reals:
    """Of even steps along one side of a rectangle, close enough for its statistics."""
    count = int(np.clip((span[1] - span[0]) / detail, _LEAST_POINTS, _MOST_POINTS))
    return span[0] + (span[1] - span[0]) / count * (np.arange(count) + 0.5)


def areal_error(found: Terrain, truth: Terrain, span: Span, z_span: Span) -> float:
    """‖s − s_true‖ / ‖s_true‖ over a rectangle. NaN if the truth is flat.

    Heights count from the flat level or, with open edges, from the true mean.
    """
    x, z = (midpoints_over(side, min(found.detail, truth.detail)) for side in (span, z_span))
    relief = truth.elevation_on(x, z)
    miss = found.level + found.elevation_on(x, z) - truth.level - relief
    if found.tails:
        # Taken from one of its points first, so that level ground gives exactly zero.
        relief = relief - relief[0, 0] - np.mean(relief - relief[0, 0])
    size = np.linalg.norm(relief)
    return float(np.linalg.norm(miss) / size) if size else np.nan
