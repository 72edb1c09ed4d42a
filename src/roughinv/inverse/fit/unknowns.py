"""The vector that an inversion solves for: spline coefficients, then any of the lower medium."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import epsilon_0

from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.definition import Case
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# For the logarithm of each property: the prior's standard deviation, and the radians of a
# surface's step that one unit of it counts as.
_PROPERTIES = {"permittivity": (1.0, 1.5), "conductivity": (2.5, 0.5)}
# A logarithm cannot start from no loss at all.
_LEAST_LOSS_TANGENT = 0.02


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A property of the medium enters as the logarithm of its ratio to the starting value."""

    case: Case
    basis: SplineBasis
    frequency: float
    """The middle of the band."""

    @cached_property
    def properties(self) -> list[str]:
        return [name for name in _PROPERTIES if name in self.case.inversion.estimate]

    @property
    def size(self) -> int:
        return self.basis.size + len(self.properties)

    @property
    def prior_std(self) -> Reals:
        return np.array([_PROPERTIES[name][0] for name in self.properties])

    def profile(self, vector: Reals) -> Profile:
        return self.basis.profile(vector[: self.basis.size], self.case.surface.level)

    def estimates(self, vector: Reals) -> dict[str, float]:
        lower = self.case.lower
        least = _LEAST_LOSS_TANGENT * 2 * math.pi * self.frequency * epsilon_0 * lower.permittivity
        start = {"permittivity": lower.permittivity, "conductivity": max(lower.conductivity, least)}
        logarithms = zip(self.properties, vector[self.basis.size :], strict=True)
        return {name: start[name] * math.exp(value) for name, value in logarithms}

    def media(self, vector: Reals, nudge: float = 0.0) -> Case:
        """The case with the present lower medium, and ``nudge`` added to its permittivity."""
        if not self.properties:
            return self.case
        values = {"permittivity": self.case.lower.permittivity, **self.estimates(vector)}
        values["permittivity"] += nudge
        return self.case.model_copy(update={"lower": self.case.lower.model_copy(update=values)})

    def permittivity_slopes(self, vector: Reals, frequency: float) -> Complexes:
        """∂(complex permittivity) / ∂(each property's logarithm)."""
        epsilon = self.media(vector).lower.complex_permittivity(frequency)
        slopes = {"permittivity": complex(epsilon.real), "conductivity": 1j * epsilon.imag}
        return np.array([slopes[name] for name in self.properties])

    def phase(self, step: Reals, wavenumber: float) -> float:
        """How nonlinear a step is: k₁ max|δs|, or its like for the medium."""
        return max(wavenumber * float(np.abs(self._rise(step)).max()), self._medium_phase(step))

    def typical_phase(self, step: Reals, wavenumber: float) -> float:
        """Likewise, with the norm of δs in which second-order terms add up."""
        return wavenumber * float(np.mean(self._rise(step) ** 4) ** 0.25) + self._medium_phase(step)

    def _rise(self, step: Reals) -> Reals:
        return self.profile(step).elevation(self.basis.centers)

    def _medium_phase(self, step: Reals) -> float:
        phases = np.abs(step[self.basis.size :]) * [_PROPERTIES[n][1] for n in self.properties]
        return float(phases.max(initial=0))
