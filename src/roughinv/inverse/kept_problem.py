"""A profile's problem, whose slow solves outlive the job."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from roughinv.forward.protocol import Jacobian
from roughinv.forward.scene import Scene
from roughinv.inverse.fit.problem import Problem
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import pattern_numbers
from roughinv.model.memo import Arrays, Memo, digest_of, forgetful


@dataclass(frozen=True, eq=False)
class KeptProblem(Problem):
    memo: Memo = forgetful

    def scattered(self, scene: Scene, vector: Reals) -> Complexes:
        solve = super().scattered
        kept = self._kept("fields", scene, vector, lambda: {"fields": solve(scene, vector)})
        return np.array(kept["fields"])

    def _solve(self, scene: Scene, vector: Reals) -> tuple[Complexes, Jacobian, float]:
        kept = self._kept("tangent", scene, vector, partial(self._tangent_arrays, scene, vector))
        # A product rounds differently in another memory order.
        jacobian = np.require(kept["jacobian"], requirements=["F" if kept["order"] else "C", "A"])
        return np.array(kept["fields"]), jacobian, float(kept["error"])

    def _tangent_arrays(self, scene: Scene, vector: Reals) -> Arrays:
        fields, jacobian, error = super()._solve(scene, vector)
        dense = jacobian[:]
        return {"fields": fields, "jacobian": dense, "error": error, "order": np.isfortran(dense)}

    def _kept(self, kind: str, scene: Scene, vector: Reals, work: Callable[[], Arrays]) -> Arrays:
        """The checkpoint as a whole answers for the rest of the case."""
        unknowns, mends = self.unknowns, self.unknowns.corrections
        posing = repr((kind, unknowns.basis, unknowns.trend, mends.causes, mends.scatter))
        numbers = scene.frequency, scene.pairs, self.plans.tolerance, vector
        key = digest_of(posing, *numbers, *pattern_numbers(unknowns.case.antennas))
        if key in self.memo and not self.plans.settled:
            # Later solves use the plans that earlier ones made.
            self.plans.solver(unknowns.scene(scene, vector), unknowns.profile(vector))
        return self.memo(key, work, if_slow=True)
