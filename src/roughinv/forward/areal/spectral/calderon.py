"""Müller's equations on a cell, by FFT products and GMRES.

With D the mean of a medium's layer potentials on the two sides of the surface, the traces of a
wave that leaves upward obey (½ − D₁) t = 0, and those of one that leaves downward (½ + D₂) t = 0.
In D, G is taken as ∫ (i/2β) cos(β(y − y′)) exp(iK·(x − x′)) d²K/4π². The part of G that this leaves
out is confined to |x − x′| < |y − y′|, where no two points of a surface with slopes under 1 lie. So
the rule needs no corrections, and converges spectrally.

The unknown is the departure from flat ground's field, which is driven only by the rough ground.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special
from scipy.interpolate import make_interp_spline

from roughinv.forward.areal.spectral.fading import Band
from roughinv.forward.areal.spectral.krylov import gmres
from roughinv.forward.areal.spectral.lattice import Cell, smooth_step
from roughinv.forward.areal.spectral.physics import HalfSpace, Physics
from roughinv.forward.compiled.plane_loops import Planes, Radiator, multiply
from roughinv.model.arrays import Complexes, Fields, Reals

# The share of a cell's shorter period over which G is exact, and that at which it has faded out.
_EXACT, _FADED = 0.3, 0.7
# A mode nearer to grazing than this stands for its neighbourhood, over which 1/β is finite.
_LEAST_COSINE = 0.01


def _faded_symbol(cell: Cell, k: complex) -> Complexes:
    """i/2β for a G that fades out before it meets its periodic images.

    Ground that waves do not enter may carry them along for ever. A second medium soon drains
    them, and its equations do better with the plain symbol.
    """
    period = min(side.count * side.spacing for side in (cell.x, cell.z))
    along = np.hypot(*cell.modes)
    near, far = _EXACT * period, _FADED * period
    samples = np.linspace(0, along.max(), 8 + math.ceil(along.max() * far))
    nodes, weights = special.roots_legendre(16 + math.ceil((abs(k) + along.max()) * far / 3))
    r = far * (nodes + 1) / 2
    radial = weights * far / 4 * np.exp(1j * k * r) * smooth_step((r - near) / (far - near))
    symbol = make_interp_spline(samples, special.j0(np.outer(samples, r)) @ radial, 5)(along)
    return np.asarray(symbol, np.complex128)


@dataclass(frozen=True, eq=False)
class _Operator:
    """Some media's share of the equations: a matrix for each mode, less a sum over the surface."""

    flat: Fields
    local: Fields
    """(row, trace, x, z): all of it over flat ground, and what the radiator leaves of that."""
    radiator: Radiator


class Equations:
    """Of one surface. Traces have the shape (trace, x, z)."""

    def __init__(self, physics: Physics, cell: Cell, heights: Reals, tolerance: float) -> None:
        self.physics, self.cell = physics, cell
        self.slopes: Reals = np.real(cell.gradient(heights.astype(np.complex128)))
        steepest = float(np.hypot(*self.slopes).max())
        self._band = Band(physics, math.pi / cell.x.spacing, float(np.ptp(heights)), steepest)
        self.precision = precision = self._band.precision(tolerance)
        self.planes = Planes(heights, self._band.planes(tolerance), precision)
        matrix = physics.trace_matrix(*self.slopes)
        self._to_rows = matrix[physics.free].astype(precision)
        sources = np.einsum("tc...,tu->cu...", matrix, physics.turn)
        self._to_sources = sources.astype(precision, order="C")
        self._allowed = physics.allowed(self.slopes).astype(precision)

    @cached_property
    def curvature(self) -> Reals:
        """The sum of the two principal ones, which is positive in a hollow."""
        tilts = self.slopes / np.sqrt(1 + np.sum(self.slopes**2, axis=0))
        along_x, along_z = self.cell.gradient(tilts.astype(np.complex128))
        return np.asarray((along_x[0] + along_z[1]).real, np.float64)

    def sources(self, traces: Fields) -> Fields:
        """σ, as (component, x, z)."""
        return multiply(self._to_sources, traces)

    def completed(self, free: Fields) -> Fields:
        """All the traces, from those that the boundary's condition leaves free."""
        return free if self.physics.lower else multiply(self._allowed, free)

    def departure(self, mismatch: Fields, residual: float) -> tuple[Fields, float]:
        """What the free traces gain over flat ground's, and the relative residual that is left.

        ``mismatch`` is what flat ground's fields, continued to the surface, fail by there.
        """
        driven = self._apply(self._operators[1], mismatch, fft.fft2(mismatch))
        right = multiply(self._inverse, -driven if self.physics.lower else driven)
        spectrum, left = gmres(self._product, right, residual)
        return fft.ifft2(spectrum), left

    def _product(self, spectrum: Fields) -> Fields:
        traces: Fields = fft.ifft2(spectrum)
        if self.physics.lower is None:
            traces = self.completed(traces)
            spectrum = fft.fft2(traces)
        return multiply(self._inverse, self._apply(self._operators[0], traces, spectrum))

    def _apply(self, operator: _Operator, traces: Fields, spectrum: Fields) -> Fields:
        planes = fft.fft2(self.planes.spread(self.sources(traces)), overwrite_x=True)
        fields = self.planes.gather(fft.ifft2(operator.radiator(planes), overwrite_x=True))
        return multiply(operator.local, spectrum) - fft.fft2(multiply(self._to_rows, fields))

    @cached_property
    def _inverse(self) -> Fields:
        """Of the equations of flat ground."""
        allowed = self.physics.allowed(np.zeros((2, 1)))[..., 0]
        flat = np.moveaxis(self._operators[0].flat, (0, 1), (2, 3)) @ allowed
        return np.moveaxis(np.linalg.inv(flat), (2, 3), (0, 1)).astype(self.precision, order="C")

    @cached_property
    def _operators(self) -> tuple[_Operator, _Operator]:
        """That of the unknown, and that of the mismatch."""
        upper = self._tables(self.physics.upper, 1)
        if self.physics.lower is None:
            return (self._operator(*upper),) * 2
        lower = self._tables(self.physics.lower, -1)
        sums = (a + b for a, b in zip(upper[:2], lower[:2], strict=True))
        waves = map(np.concatenate, zip(upper[2:], lower[2:], strict=True))
        return self._operator(*sums, *waves), self._operator(*lower)

    def _operator(self, flat: Fields, local: Fields, *waves: Fields) -> _Operator:
        phases, sent, heard = waves
        radiator = Radiator(phases, sent, heard, self.precision)
        return _Operator(flat, local.astype(self.precision, order="C"), radiator)

    def _tables(self, medium: HalfSpace, sign: int) -> list[Fields]:
        physics, (kx, kz) = self.physics, self.cell.modes.astype(np.complex128)
        beta, kept = medium.vertical(kx, kz), self._band.filter(np.hypot(*self.cell.modes))
        if physics.lower:
            least = _LEAST_COSINE * abs(medium.wavenumber)
            beta = np.where(np.abs(beta) < least, least * (1 + 1j), beta)
        symbol = 0.5j / beta if physics.lower else _faded_symbol(self.cell, medium.wavenumber)
        waves = np.array([physics.waves(medium, kx, way * beta, kz) for way in (1, -1)])
        # Each of the two waves carries half of the cosine.
        sent = np.array([physics.duals(medium, wave) for wave in waves]) * (sign * symbol / 2)
        weights = physics.row_weights(medium)
        heard = waves * weights[:, None, None]
        level = physics.trace_matrix(*np.zeros((2, 1)))[..., 0]
        rows = np.tensordot(level[physics.free], heard, (1, 2))
        columns = np.tensordot(physics.turn.T @ level, sent, (1, 2))
        over_flat = np.einsum("rwp...,twp...->rt...", rows, columns)
        half = np.diag(level @ weights / 2)[physics.free, :, None, None]
        rising = np.exp(1j * np.multiply.outer(self.planes.offsets, beta * (kept > 0)))
        phases = np.array([rising, rising[::-1]])
        return [
            half - over_flat,
            half - (1 - kept) * over_flat,
            phases,
            np.asarray(sent * kept),
            heard,
        ]
