"""Solvers kept from one surface to the next, and planned again only when they must be."""

from dataclasses import dataclass, field, replace
from typing import Any

from roughinv.forward.protocol import ForwardModel, Solver
from roughinv.forward.scene import Scene
from roughinv.model.profile import Profile


@dataclass(frozen=True, eq=False)
class Plans:
    """The solvers of one survey, by frequency."""

    model: ForwardModel
    tolerance: float
    settled: bool = False
    """If so, answers do not depend on what was solved before, nor in which process."""
    _solvers: dict[float, Solver] = field(default_factory=dict)
    _planned_for: dict[float, tuple[Scene, Profile]] = field(default_factory=dict)

    def solver(self, scene: Scene, profile: Profile) -> Solver:
        key = scene.frequency
        if key not in self._solvers:
            if key not in self._planned_for:
                return self._keep(scene, profile)
            self._keep(*self._planned_for[key])
        solver = self._solvers[key]
        if not solver.scene.is_like(scene):
            solver = solver.retuned(scene)
        if solver.suits(profile):
            return solver
        if self.settled:
            return self.model.plan(scene, profile, self.tolerance)
        return self._keep(scene, profile)

    def settle(self, scenes: list[Scene], profile: Profile) -> "Plans":
        """Fix the plans so far, and for other scenes those that this profile needs."""
        planned_for = {scene.frequency: (scene, profile) for scene in scenes} | self._planned_for
        return replace(self, settled=True, _solvers=dict(self._solvers), _planned_for=planned_for)

    def _keep(self, scene: Scene, profile: Profile) -> Solver:
        self._planned_for[scene.frequency] = scene, profile
        self._solvers[scene.frequency] = self.model.plan(scene, profile, self.tolerance)
        return self._solvers[scene.frequency]

    def __getstate__(self) -> dict[str, Any]:
        # Another process rebuilds just the solver that it needs.
        return {**vars(self), "_solvers": {}}
