"""One fit of a survey under some mends, and what it says of their causes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roughinv.inverse.checks.explanations import Evidence, Explanation
from roughinv.inverse.fit.properties import is_of_medium
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.posing import Posed
from roughinv.inverse.starts.search import Attempt
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile

# The solver's own error does not average out. It passes for a mistake as large as its tolerance,
# and in the medium, to which an echo is less sensitive, for one this many times as large.
_IN_AMPLITUDE = 3.0
# This share of it may look like any one mix of mistakes.
_OF_TOLERANCE = 0.2
# Open ground goes on past the splines, and so much of the field may then look like one: by exact
# derivatives, and by rays. A term for the model's error takes over this share of its own size.
_PAST_THE_SPLINES, _BY_RAYS, _OF_MODEL_ERROR = 0.002, 0.005, 0.25


@dataclass(frozen=True, eq=False)
class Trial:
    posed: Posed
    attempt: Attempt

    @property
    def unknowns(self) -> Unknowns:
        return self.posed.problem.unknowns

    @property
    def vector(self) -> Reals:
        return self.attempt.fit.vector

    @property
    def profile(self) -> Profile:
        return self.unknowns.profile(self.vector)

    @cached_property
    def factor(self) -> Reals:
        """Times its transpose, the covariance of the vector, with what neighbours share."""
        names = (*self.unknowns.properties, *self.unknowns.corrections.causes)
        return self.with_solver_error(self.factor_of_data, self.unknowns.medium.start, names)

    @cached_property
    def factor_of_data(self) -> Reals:
        """Likewise, as if the solver were exact."""
        fit = self.attempt.fit
        # What the fit has already allowed for is not counted twice.
        return max(1.0, self.attempt.verdict.widening / float(np.sqrt(fit.excess))) * fit.factor

    def with_solver_error(self, factor: Reals, first: int, causes: tuple[str, ...]) -> Reals:
        """With a further mode for each of these causes, whose rows begin at ``first``."""
        modes = np.eye(len(factor), len(causes), -first) * self._solver_error(causes)
        return np.hstack([factor, modes])

    def discounted(self, evidence: Evidence, causes: tuple[str, ...], by_rays: bool) -> Evidence:
        """For the forward model's own errors. These causes are the first of its amounts.

        Mistakes that all but cancel leave so little that such an error can pass for them.
        """
        fit, case = self.attempt.fit, self.unknowns.case
        # A false sign only costs time.
        alike = 0.0 if by_rays else _OF_TOLERANCE * fit.tolerance
        if self.unknowns.trend:
            of_ground = _BY_RAYS if by_rays else _PAST_THE_SPLINES
            alike = max(alike, of_ground - _OF_MODEL_ERROR * fit.model_error)
        count = sum(stage.count for stage in self.posed.stages)
        variance = fit.excess * max(fit.noise_level, case.forward.tolerance) ** 2
        biases = np.pad(self._solver_error(causes), (0, len(evidence.pull) - len(causes)))
        return evidence.blurred(1 + count * alike**2 / variance, biases)

    def _solver_error(self, causes: tuple[str, ...]) -> Reals:
        shares = [_IN_AMPLITUDE if is_of_medium(c) or c == "gain" else 1.0 for c in causes]
        return np.array(shares, np.float64) * self.attempt.fit.tolerance


@dataclass(frozen=True, eq=False)
class Doubt:
    """What the mistakes that the data cannot rule out would do to a trial's vector."""

    explanation: Explanation
    unknowns: Unknowns
    vector: Reals
    response: Reals
    """How the vector follows one unit of each of the explanation's causes."""

    @classmethod
    def of(cls, explanation: Explanation, trial: Trial, whole: Reals, of_causes: Reals) -> "Doubt":
        """From the rows of a covariance's factor: the vector's, and the fitted causes'."""
        regression = np.linalg.solve(of_causes @ of_causes.T, of_causes @ whole.T).T
        return cls(explanation, trial.unknowns, trial.vector, regression @ explanation.design)

    def heights(self, x: Reals, face: int = 0) -> Reals:
        """How an interface follows each cause, as (x, cause)."""
        unknowns, causes = self.unknowns, self.explanation.causes
        basis, unit = unknowns.basis, unknowns.corrections.unit("source_height")
        heights = basis.combine(self.response[unknowns.splines(face)], x)
        heights += unknowns.rises(self.response, face)
        if unknowns.trend:
            heights += unknowns.plane_shapes(x) @ self.response[unknowns.plane(face)]
        if "source_height" in causes:
            # The fit took the sources to be right, and so moved the ground with them.
            profile, run = unknowns.profile(self.vector).interfaces[face], basis.spacing / 4
            slope = (profile.height(x + run) - profile.height(x - run)) / (2 * run)
            heights[:, causes.index("source_height")] += unit
            heights[:, causes.index("source_along")] -= unit * slope
        return heights
