"""A Gaussian prior on each interface, whose strength and smoothness the data choose.

The sine modes of the span, or of the rectangle, are independent. In d dimensions their Matérn
variances are

    S(K) ∝ (1 + (Kℓ)² / 2ν)^−(ν + d/2)

which run from an exponential surface (ν = 1/2) to a Gaussian one (ν → ∞). The parameters
maximize the evidence of the linearized problem.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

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
# Up to so many splines along an axis, a product with the sines is quicker than their transform.
_MOST_BY_PRODUCT = 160


def _modes(values: Reals, splines: tuple[int, ...], faces: int) -> Reals:
    """Each interface's rows to sine modes, or back: the transform is its own inverse."""
    count, modes = math.prod(splines), values.copy()
    grids = values[: faces * count].reshape(faces, *splines, -1)
    for axis, size in enumerate(splines, 1):
        if size <= _MOST_BY_PRODUCT:
            stacked = grids.reshape(math.prod(grids.shape[:axis]), size, -1)
            grids = (_sines(size) @ stacked).reshape(grids.shape)
        else:
            grids = fft.dst(grids, 1, axis=axis, norm="ortho")
    modes[: faces * count] = grids.reshape(-1, *values.shape[1:])
    return modes


@lru_cache(maxsize=4)
def _sines(size: int) -> Reals:
    return np.asarray(fft.dst(np.eye(size), 1, norm="ortho"), np.float64)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The most probable surface under linearized data and a prior, and the spread about it."""

    in_modes: Reals
    """The step."""
    _splines: tuple[tuple[int, ...], int]
    """How many an interface has along each axis, and how many interfaces there are."""
    _deviation: Reals
    _factor: Reals

    @cached_property
    def step(self) -> Reals:
        return _modes(self.in_modes, *self._splines)

    @cached_property
    def _inverse(self) -> Reals:
        return np.asarray(linalg.lapack.dtrtri(self._factor, lower=True)[0], dtype=np.float64)

    @cached_property
    def factor(self) -> Reals:
        """Times its transpose, the covariance of the unknowns."""
        return _modes(self._deviation[:, None] * self._inverse.T, *self._splines)

    @cached_property
    def decided(self) -> Reals:
        """The share of each mode's prior variance that the data remove."""
        shares: Reals = 1 - np.einsum("ij,ij->j", self._inverse, self._inverse)
        return shares

    @property
    def freedom(self) -> float:
        """The number of parameters that the data, not the prior, decide."""
        return float(self.decided.sum())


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
        return self._posterior(self._in_modes(data, vector), self._own_deviation)

    def step(self, data: NormalEquations, vector: Reals) -> Reals:
        """The posterior's, without a transform of data that are too noisy to need its scaling."""
        factor = _cholesky(data.matrix + self._precision, 0.0)
        right = data.gradient - self._precision @ vector
        return np.asarray(linalg.lapack.dpotrs(factor, right, lower=True)[0], np.float64)

    @cached_property
    def _own_deviation(self) -> Reals:
        return self._deviation(self.parameters)[0]

    @cached_property
    def _precision(self) -> Reals:
        size = self.basis.shape, self.faces
        return _modes(_modes(np.diag(self._own_deviation**-2), *size).T, *size)

    def _posterior(self, in_modes: tuple[Reals, Reals, Reals], deviation: Reals) -> Posterior:
        """Through Cholesky's factor of I + D·matrix·D, which is well scaled."""
        matrix, gradient, here = in_modes
        scaled = matrix * deviation
        scaled *= deviation[:, None]
        factor, right = _cholesky(scaled, 1.0), deviation * gradient - here / deviation
        step = deviation * linalg.lapack.dpotrs(factor, right, lower=True)[0]
        return Posterior(step, (self.basis.shape, self.faces), deviation, factor)

    def fitted(self, data: NormalEquations, vector: Reals, smoothest: float) -> "Prior":
        """The prior of greatest evidence, with ν at most ``smoothest``."""
        return self.likeliest(data, vector, smoothest)[0]

    def likeliest(
        self, data: NormalEquations, vector: Reals, smoothest: float
    ) -> tuple["Prior", Posterior]:
        """That prior, and the posterior under it."""
        matrix, gradient, here = in_modes = self._in_modes(data, vector)
        best: list[tuple[float, Posterior]] = []

        def assess(parameters: Reals) -> tuple[float, Reals, Reals]:
            """−log evidence, its gradient, and Fisher's information without mode coupling."""
            deviation, slopes = self._deviation(parameters)
            posterior = self._posterior(in_modes, deviation)
            step, decided = posterior.in_modes, posterior.decided
            whitened = (here + step) / deviation
            fit = whitened @ whitened - step @ (2 * gradient - matrix @ step)
            cost = float(fit / 2 + np.log(posterior._factor.diagonal()).sum())
            if not best or cost < best[0][0]:
                best[:] = [(cost, posterior)]
            information = 2 * (slopes * decided * np.maximum(decided, whitened**2)) @ slopes.T
            return cost, slopes @ (decided - whitened**2), information

        longest = max(self.basis.shape)
        bounds = np.log([(_LOWEST, _SHORTEST, _ROUGHEST), (_TALLEST, longest, smoothest)])
        bounds = np.hstack(
            [self._as_stated(np.tile(bounds, self.faces)), *(term.bounds for term in self.terms)]
        )
        parameters = minimize_by_scoring(assess, self.parameters, bounds)
        return replace(self, parameters=parameters), best[0][1]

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
        parts = [self._of_face(own) for own in parameters[: 3 * self.faces].reshape(-1, 3)]
        parts.append((self.others, np.zeros((0, len(self.others)))))
        for term in self.terms:
            used = sum(len(own) for _, own in parts)
            logarithms, own = term.spectrum(parameters[used : used + len(term.start)])
            parts.append((np.exp(logarithms).repeat(2), own.repeat(2, axis=1)))
        deviation = np.concatenate([own for own, _ in parts])
        slopes, row, column = np.zeros((len(parameters), len(deviation))), 0, 0
        for _, own in parts:
            slopes[row : row + len(own), column : column + own.shape[1]] = own
            row, column = row + len(own), column + own.shape[1]
        return deviation, slopes

    def _of_face(self, parameters: Reals) -> tuple[Reals, Reals]:
        height, length, nu = np.exp(parameters).tolist()
        size, axes, (squares, damping) = self.basis.count, self.basis.shape, _ripples(self.basis)
        z = squares * (length**2 / (2 * nu))
        logarithm = np.log1p(z)
        shape = np.exp(-(nu + len(axes) / 2) * logarithm)
        by_length = -(2 * nu + len(axes)) * z / (1 + z)
        slopes = shape * np.array([by_length, -by_length / 2 - nu * logarithm])
        slopes += _LEAST_SHARE * slopes[:, :1]
        shape += _LEAST_SHARE * shape[0]
        total = float(shape.sum())
        slopes = slopes / shape - slopes.sum(axis=1, keepdims=True) / total
        deviation = height * self.basis.spacing * np.sqrt(shape * (size / total)) / damping
        return deviation, np.concatenate([np.ones((1, size)), slopes / 2])


def _decay_lag(nu: float) -> float:
    """Where Matérn's correlation has fallen to 1/e, in units of ℓ: from 1 to √2."""
    lags = np.linspace(0.9, 1.5, 25)
    z = math.sqrt(2 * nu) * lags
    correlation = 2 * (z / 2) ** nu * special.kv(nu, z) / math.gamma(nu)
    return float(np.interp(-1 / math.e, -correlation, lags))


@lru_cache(maxsize=4)
def _ripples(basis: SplineBasis) -> tuple[Reals, Reals]:
    """Each mode's squared wavenumber, in radians a spacing along x, and the splines' damping."""
    squares, damping = np.zeros(1), np.ones(1)
    for axis in basis.axes:
        wavenumber = np.linspace(0, math.pi / axis.spacing, axis.size + 2)[1:-1]
        squares = np.add.outer(squares, (wavenumber * basis.spacing) ** 2).ravel()
        damping = np.outer(damping, axis.damping(wavenumber)).ravel()
    return squares, damping


def _cholesky(matrix: Reals, more: float) -> Reals:
    """The lower factor of a symmetric matrix with more on its diagonal, which it overwrites."""
    # The second term outweighs rounding error where the data are nearly exact.
    matrix.flat[:: len(matrix) + 1] += more + 1e-13 * matrix.diagonal()
    columns = matrix if matrix.flags.f_contiguous else matrix.T
    factor, failed = linalg.lapack.dpotrf(columns, lower=True, overwrite_a=True)
    if failed:
        raise linalg.LinAlgError("the normal equations are not positive definite")
    return np.asarray(factor, np.float64)
