"""The vector that an inversion solves for: spline coefficients, then any of the lower medium.

Any corrections to the description follow. With open ends two more come last: how far a plane under
the splines rises, and how far it tilts.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.inverse.fit.corrections import Amounts, Corrections, corrected_media
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.definition import Case
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# For the logarithm of each property: the prior's standard deviation, and the radians of a
# surface's step that one unit of it counts as.
_PROPERTIES = {"permittivity": (1.0, 1.5), "conductivity": (2.5, 0.5)}
# A logarithm cannot start from no loss at all.
_LEAST_LOSS_TANGENT = 0.02


# The prior's standard deviation of the plane's slope.
_TILT = 0.2
# What a step counts for in open ground past the antennas, and in its level under an unknown gain.
_OUTLYING, _SLIGHT = 0.25, 0.1


@dataclass(frozen=True)
class Trend:
    """The plane that open ground is first thought to follow."""

    level: float
    """Its y at the middle of the basis."""
    slope: float
    doubt: float
    """The prior's standard deviation of that level."""
    under: tuple[float, float]
    """The x of the first antenna and of the last."""


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A property of the medium enters as the logarithm of its ratio to the starting value."""

    case: Case
    basis: SplineBasis
    corrections: Corrections
    trend: Trend | None = None

    @cached_property
    def properties(self) -> list[str]:
        return [name for name in _PROPERTIES if name in self.case.inversion.estimate]

    @property
    def size(self) -> int:
        others = len(self.properties) + self.corrections.size + (2 if self.trend else 0)
        return self.basis.size + others

    @property
    def medium(self) -> slice:
        return slice(self.basis.size, self.basis.size + len(self.properties))

    @property
    def corrected(self) -> slice:
        return slice(self.medium.stop, self.medium.stop + self.corrections.size)

    def amounts(self, vector: Reals) -> dict[str, float]:
        return self.corrections.amounts(vector[self.corrected])

    @property
    def prior_std(self) -> Reals:
        of_plane = [self.trend.doubt, _TILT * self._half_length] if self.trend else []
        of_medium = [_PROPERTIES[name][0] for name in self.properties]
        return np.array([*of_medium, *self.corrections.prior_std, *of_plane])

    @property
    def _half_length(self) -> float:
        return self.basis.spacing * (self.basis.size - 1) / 2

    def plane_shapes(self, x: Reals) -> Reals:
        """What the plane's two unknowns add to the height, as (x, 2)."""
        along = (x - self.basis.first) / self._half_length - 1
        return np.stack([np.ones_like(along), along], axis=-1)

    def moves(self, steps: Reals) -> Reals:
        """The change of the surface's coefficients, plane included, for a step or each column."""
        splines = steps[: self.basis.size]
        return (
            splines + self.plane_shapes(self.basis.centers) @ steps[-2:] if self.trend else splines
        )

    def rises(self, steps: Reals) -> Reals:
        """Likewise, that of the flat level."""
        causes = self.corrections.causes
        if "level" not in causes:
            return np.zeros(steps.shape[1:])
        rise: Reals = steps[self.corrected.start + causes.index("level")]
        return rise * self.corrections.unit("level")

    def coefficients(self, vector: Reals) -> Reals:
        """Those of the surface above its flat level. Splines hold a plane, but for their ends."""
        if self.trend is None:
            return vector[: self.basis.size]
        return vector[: self.basis.size] + self.plane_shapes(self.basis.centers) @ self._plane(
            vector
        )

    def _plane(self, vector: Reals) -> Reals:
        assert self.trend is not None
        start = [self.trend.level - self.case.surface.level, self.trend.slope * self._half_length]
        return vector[-2:] + start

    def profile(self, vector: Reals) -> Profile:
        level = self.case.surface.level + self.amounts(vector).get("level", 0.0)
        splines = self.basis.profile(vector[: self.basis.size], level)
        if self.trend is None:
            return splines
        rise, tilt = self._plane(vector).tolist()
        plane = Profile.plane(*self.basis.support, splines.level + rise, tilt / self._half_length)
        return replace(plane, shape=partial(_summed, plane, splines), detail=splines.detail)

    def estimates(self, vector: Reals) -> dict[str, float]:
        lower = self.case.lower
        least = _LEAST_LOSS_TANGENT * self.corrections.unit("conductivity")
        start = {"permittivity": lower.permittivity, "conductivity": max(lower.conductivity, least)}
        logarithms = zip(self.properties, vector[self.medium], strict=True)
        return {name: start[name] * math.exp(value) for name, value in logarithms}

    def media(self, vector: Reals, nudge: float = 0.0, amounts: Amounts | None = None) -> Case:
        """The case with the present lower medium, and ``nudge`` added to its permittivity.

        ``amounts`` stand in for the vector's own.
        """
        case = corrected_media(self.case, amounts or self.amounts(vector))
        if not self.properties:
            return case
        values = {"permittivity": case.lower.permittivity, **self.estimates(vector)}
        values["permittivity"] += nudge
        return case.model_copy(update={"lower": case.lower.model_copy(update=values)})

    def scene(self, stated: Scene, vector: Reals, amounts: Amounts | None = None) -> Scene:
        """As it really is, by this vector."""
        amounts = amounts or self.amounts(vector)
        moved = self.corrections.moved(stated, amounts, vector[self.corrected])
        return moved.between(self.media(vector, amounts=amounts))

    def permittivity_slopes(self, vector: Reals, frequency: float) -> Complexes:
        """∂(complex permittivity) / ∂(each property's logarithm)."""
        epsilon = self.media(vector).lower.complex_permittivity(frequency)
        slopes = {"permittivity": complex(epsilon.real), "conductivity": 1j * epsilon.imag}
        return np.array([slopes[name] for name in self.properties])

    def bounded(self, vector: Reals, step: Reals) -> Reals:
        """A step, cut where it would leave what is possible. It may go on past the vector."""
        step, rows = step.copy(), self.corrected
        step[rows] = np.maximum(step[rows], self.corrections.least - vector[rows])
        return step

    def phase(self, step: Reals, wavenumber: float) -> float:
        """How nonlinear a step is: k₁ max|δs|, or its like for the other unknowns."""
        rise = self._rise(step)
        if self.trend:
            x, (start, stop) = self.basis.centers, self.trend.under
            under = np.abs(x - x.clip(start, stop)) < self.basis.spacing
            if "gain" in self.case.inversion.estimate:
                # The gain follows most of what a change of level does.
                rise -= (1 - _SLIGHT) * rise[under].mean()
            rise *= np.where(under, 1, _OUTLYING)
        return max(wavenumber * float(np.abs(rise).max()), self._other_phase(step, wavenumber))

    def typical_phase(self, step: Reals, wavenumber: float) -> float:
        """Likewise, with the norm of δs in which second-order terms add up."""
        rise = float(np.mean(self._rise(step) ** 4) ** 0.25)
        return wavenumber * rise + self._other_phase(step, wavenumber)

    def _rise(self, step: Reals) -> Reals:
        centers = self.basis.centers
        rise = self.basis.profile(step[: self.basis.size], 0.0).elevation(centers)
        return rise + self.plane_shapes(centers) @ step[-2:] if self.trend else rise

    def _other_phase(self, step: Reals, wavenumber: float) -> float:
        phases = np.abs(step[self.medium]) * [_PROPERTIES[n][1] for n in self.properties]
        # A correction's unit turns an echo of the middle frequency by 1, and k₁δs turns it by 2.
        turns = np.abs(step[self.corrected]) * wavenumber * self.corrections.unit("level")
        return float(np.append(phases, turns).max(initial=0))


def _summed(one: Profile, other: Profile, x: Reals) -> Reals:
    return one.elevation(x) + other.elevation(x)
