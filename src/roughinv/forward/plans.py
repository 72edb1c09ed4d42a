"""Solvers kept from one surface to the next, and planned again only when they must be."""

from roughinv.forward.protocol import ForwardModel, Solution, Solver
from roughinv.forward.scene import Scene
from roughinv.model.profile import Profile


class Plans:
    def __init__(self, model: ForwardModel, tolerance: float) -> None:
        self.model, self.tolerance = model, tolerance
        self._solvers: dict[Scene, Solver] = {}

    def solve(self, scene: Scene, profile: Profile) -> Solution:
        solver = self._solvers.get(scene)
        if solver is None or not solver.suits(profile):
            solver = self._solvers[scene] = self.model.plan(scene, profile, self.tolerance)
        return solver.solve(profile)
