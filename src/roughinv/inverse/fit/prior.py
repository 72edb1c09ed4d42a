"""A Gaussian prior on each interface, whose strength and smoothness the data choose.

The sine modes of the span, or of the rectangle, are independent. In d dimensions their Matérn
variances are

    S(K) ∝ (1 + (Kℓ)² / 2ν)^−(ν + d/2)

which run from an exponential surface (ν = 1/2) to a Gaussian one (ν → ∞). The parameters
maximize the evidence of the linearized problem.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, linalg, special

from roughinv.inverse.fit.gains.terms import Term
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.scoring import minimize_by_scoring
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Reals
from roughinv.model.case.settings import SurfacePrior
from roughinv.model.splines import SplineBasis

# No mode's variance falls below this share of the largest, so that data can always revive it.
_LEAST_SHARE = 1e-9
# The least and the greatest rms height and the least ℓ, in spline spacings, and the least ν.
_LOWEST, _TALLEST, _SHORTEST, _ROUGHEST = 1e-5, 1e3, 0.3, 0.5


def _modes(values: Reals, splines: tuple[int, ...], faces: int) -> Reals:
    """Each interface's rows to sine modes, or back: the transform is its own inverse."""
    *parts, rest = np.split(values, math.prod(splines) * np.arange(1, faces + 1))
    grids, axes = (part.reshape(*splines, -1) for part in parts), range(len(splines))
    modes = [fft.dstn(grid, 1, axes=axes, norm="ortho").reshape(parts[0].shape) for grid in grids]
    return np.concatenate([*modes, rest])


@dataclass(frozen=True, eq=False)
class Posterior:
    """The most probable surface under linearized data and a prior, and the spread about it."""

    step: Reals
    _splines: tuple[tuple[int, ...], int]
    """How many an interface has along each axis, and how many interfaces there are."""
    _deviation: Reals
    _factor: Reals

    @cached_property
    def factor(self) -> Reals:
        """Times its transpose, the covariance of the unknowns."""
        return _modes(self._deviation[:, None] * _inverse(self._factor).T, *self._splines)

    @cached_property
    def freedom(self) -> float:
        """The number of parameters that the data, not the prior, decide."""
        return float(_decided(self._factor).sum())


@dataclass(frozen=True, eq=False)
class Prior:
    basis: SplineBasis
    others: Reals
    """The standard deviations of the unknowns that follow the surface's."""
    parameters: Reals
    """The logarithms of the rms height and of ℓ, both in spline spacings, and of ν.

    Each interface has these three, and those of each of the terms follow.
    """
    stated: SurfacePrior | None = None
    """Of the top interface."""
    terms: tuple[Term, ...] = ()
    """The gains whose amounts come after all the other unknowns."""
    faces: int = 1

    @classmethod
    def guess(cls, unknowns: Unknowns, wavenumber: float) -> "Prior":
        """Interfaces that a wave of this wavenumber finds moderately rough."""
        length, faces = 1 / (wavenumber * unknowns.basis.spacing), len(unknowns.faces)
        parameters = np.log([0.5 * length, 3 * length, 1.5] * faces)
        stated = unknowns.case.inversion.prior
        prior = cls(unknowns.basis, unknowns.prior_std, parameters, stated, faces=faces)
        least, greatest = prior._as_stated(np.outer([-np.inf, np.inf], np.ones(3 * faces)))
        return replace(prior, parameters=np.clip(parameters, least, greatest))

    def factor(self, face: int) -> Reals:
        """Times its transpose, the covariance of an interface's coefficients."""
        deviation, _ = self._of_face(self.parameters[3 * face : 3 * face + 3])
        return _modes(np.diag(deviation), self.basis.shape, 1)

    def with_term(self, term: Term) -> "Prior":
        parameters = np.append(self.parameters, term.start)
        return replace(self, parameters=parameters, terms=(*self.terms, term))

    def posterior(self, data: NormalEquations, vector: Reals) -> Posterior:
        """``data`` are in units of their noise, and linearized about ``vector``."""
        deviation, _ = self._deviation(self.parameters)
        factor, step = _solve(*self._in_modes(data, vector), deviation)
        splines = self.basis.shape, self.faces
        return Posterior(_modes(step, *splines), splines, deviation, factor)

    def fitted(self, data: NormalEquations, vector: Reals, smoothest: float) -> "Prior":
        """The prior of greatest evidence, with ν at most ``smoothest``."""
        matrix, gradient, here = self._in_modes(data, vector)

        def assess(parameters: Reals) -> tuple[float, Reals, Reals]:
            """−log evidence, its gradient, and Fisher's information without mode coupling."""
            deviation, slopes = self._deviation(parameters)
            factor, step = _solve(matrix, gradient, here, deviation)
            whitened, decided = (here + step) / deviation, _decided(factor)
            fit = whitened @ whitened - step @ (2 * gradient - matrix @ step)
            cost = float(fit / 2 + np.log(np.diag(factor)).sum())
            information = 2 * (slopes * decided * np.maximum(decided, whitened**2)) @ slopes.T
            return cost, slopes @ (decided - whitened**2), information

        longest = max(self.basis.shape)
        bounds = np.log([(_LOWEST, _SHORTEST, _ROUGHEST), (_TALLEST, longest, smoothest)])
        bounds = np.hstack(
            [self._as_stated(np.tile(bounds, self.faces)), *(term.bounds for term in self.terms)]
        )
        return replace(self, parameters=minimize_by_scoring(assess, self.parameters, bounds))

    def _as_stated(self, bounds: Reals) -> Reals:
        """The surface's bounds, closed on whatever the user knows."""
        if self.stated and self.stated.rms_height:
            bounds[:, 0] = math.log(self.stated.rms_height / self.basis.spacing)
        if self.stated and self.stated.correlation_length:
            length = self.stated.correlation_length / _decay_lag(math.exp(self.parameters[2]))
            bounds[:, 1] = math.log(length / self.basis.spacing)
        return bounds

    def _in_modes(self, data: NormalEquations, vector: Reals) -> tuple[Reals, Reals, Reals]:
        size = self.basis.shape, self.faces
        matrix = _modes(_modes(data.matrix, *size).T, *size)
        return matrix, _modes(data.gradient, *size), _modes(vector, *size)

    def _deviation(self, parameters: Reals) -> tuple[Reals, Reals]:
        """Each mode's standard deviation, and its logarithm's slopes in the parameters."""
        of_faces = [self._of_face(own) for own in parameters[: 3 * self.faces].reshape(-1, 3)]
        deviations = [*(deviation for deviation, _ in of_faces), self.others]
        slopes = linalg.block_diag(*(own for _, own in of_faces))
        blocks = [np.pad(slopes, ((0, 0), (0, len(self.others))))]
        for term in self.terms:
            used = sum(map(len, blocks))
            logarithms, own = term.spectrum(parameters[used : used + len(term.start)])
            deviations.append(np.exp(logarithms).repeat(2))
            blocks.append(own.repeat(2, axis=1))
        return np.concatenate(deviations), linalg.block_diag(*blocks)

    def _of_face(self, parameters: Reals) -> tuple[Reals, Reals]:
        height, length, nu = np.exp(parameters)
        size, axes, squares, damping = self.basis.count, self.basis.axes, np.zeros(1), np.ones(1)
        for axis in axes:
            phase = np.linspace(0, math.pi, axis.size + 2)[1:-1]
            along = phase * length * (self.basis.spacing / axis.spacing)
            squares = np.add.outer(squares, along**2).ravel()
            damping = np.outer(damping, axis.damping(phase / axis.spacing)).ravel()
        z = squares / (2 * nu)
        shape = np.exp(-(nu + len(axes) / 2) * np.log1p(z))
        by_length = -(2 * nu + len(axes)) * z / (1 + z)
        slopes = shape * np.stack([by_length, -by_length / 2 - nu * np.log1p(z)])
        slopes += _LEAST_SHARE * slopes[:, :1]
        shape += _LEAST_SHARE * shape[0]
        slopes = slopes / shape - slopes.sum(axis=1, keepdims=True) / shape.sum()
        deviation = height * self.basis.spacing * np.sqrt(shape / shape.mean()) / damping
        return deviation, np.vstack([np.ones(size), slopes / 2])


def _decay_lag(nu: float) -> float:
    """Where Matérn's correlation has fallen to 1/e, in units of ℓ: from 1 to √2."""
    lags = np.linspace(0.9, 1.5, 25)
    z = math.sqrt(2 * nu) * lags
    correlation = 2 * (z / 2) ** nu * special.kv(nu, z) / math.gamma(nu)
    return float(np.interp(-1 / math.e, -correlation, lags))


def _solve(matrix: Reals, gradient: Reals, here: Reals, deviation: Reals) -> tuple[Reals, Reals]:
    """Cholesky's factor of I + D·matrix·D, which is well scaled, and the step."""
    scaled = matrix * np.outer(deviation, deviation)
    # The second term outweighs rounding error where the data are nearly exact.
    scaled.flat[:: len(here) + 1] += 1 + 1e-13 * scaled.diagonal()
    factor = np.asarray(linalg.cholesky(scaled, lower=True, check_finite=False), dtype=np.float64)
    right = deviation * gradient - here / deviation
    return factor, deviation * linalg.cho_solve((factor, True), right, check_finite=False)


def _inverse(factor: Reals) -> Reals:
    return np.asarray(linalg.lapack.dtrtri(factor, lower=True)[0], dtype=np.float64)


def _decided(factor: Reals) -> Reals:
    """The share of each mode's prior variance that the data remove."""
    shares: Reals = 1 - np.sum(_inverse(factor) ** 2, axis=0)
    return shares
