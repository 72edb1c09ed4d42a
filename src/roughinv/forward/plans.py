"""Solvers kept from one surface to the next, and planned again only when they must be."""

from dataclasses import dataclass, field, replace
from typing import Any

from roughinv.forward.protocol import ForwardModel, Solution, Solver
from roughinv.forward.scene import Scene
from roughinv.model.profile import Profile


@dataclass(frozen=True, eq=False)
class Plans:
    """The solvers of one survey, by frequency."""

    model: ForwardModel
    tolerance: float
    anchor: Profile | None = None
    """If given, answers do not depend on what was solved before, nor in which process."""
    _planned_for: dict[float, Profile] = field(default_factory=dict)
    _solvers: dict[float, Solver] = field(default_factory=dict)

    def solve(self, scene: Scene, profile: Profile) -> Solution:
        key = scene.frequency
        if key not in self._solvers:
            self._keep(scene, self._planned_for.get(key) or self.anchor or profile)
        if self._solvers[key].suits(profile):
            return self._solvers[key].solve(profile)
        if self.anchor:
            return self.model.plan(scene, profile, self.tolerance).solve(profile)
        self._keep(scene, profile)
        return self._solvers[key].solve(profile)

    def anchored(self, profile: Profile) -> "Plans":
        """The plans so far, and for other frequencies those that this profile needs."""
        return replace(self, anchor=profile)

    def _keep(self, scene: Scene, profile: Profile) -> None:
        self._solvers[scene.frequency] = self.model.plan(scene, profile, self.tolerance)
        if not self.anchor:
            self._planned_for[scene.frequency] = profile

    def __getstate__(self) -> dict[str, Any]:
        # Another process rebuilds just the solver that it needs.
        return {**vars(self), "_solvers": {}}
