"""What a forward model offers to simulations and inversions."""

from typing import Protocol

from roughinv.forward.areal.sensitivity import Sensitivity
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Fields
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

Jacobian = Fields | Sensitivity


class Solution(Protocol):
    """One surface at one frequency, solved."""

    @property
    def fields(self) -> Complexes:
        """The scattered field of each of the scene's measurements."""

    def jacobian(self, basis: SplineBasis) -> Fields:
        """∂fields / ∂coefficients, with shape (measurement, basis function).

        Under layers the columns of each interface follow those of the one above.
        """

    def quick_jacobian(self, basis: SplineBasis) -> tuple[Jacobian, float]:
        """One good enough to steer Newton steps, and its relative error.

        That is 0 after a direct solve, whose Jacobian errs by a few tolerances at most.
        """


class Solver(Protocol):
    """One frequency, planned once and solved for many surfaces."""

    @property
    def scene(self) -> Scene: ...

    @property
    def extent(self) -> tuple[float, float]:
        """The first and last x at which the ground can affect the fields."""

    def solve(self, profile: Profile) -> Solution: ...

    def retuned(self, scene: Scene) -> "Solver":
        """The same grid for other media, antennas or level, so that fields vary smoothly."""

    def suits(self, profile: Profile) -> bool:
        """Whether this plan resolves the profile."""


class ForwardModel(Protocol):
    def check_size(self, scene: Scene, profile: Profile, tolerance: float) -> None:
        """Refuse, without allocating it, a problem that memory cannot hold."""

    def plan(self, scene: Scene, profile: Profile, tolerance: float) -> Solver:
        """A solver for surfaces like this one, at about the tolerance."""

    def simulate(self, scene: Scene, profile: Profile, tolerance: float) -> tuple[Complexes, float]:
        """The model's best fields, and their estimated error: NaN if it keeps no tolerance."""
