"""One fit of a survey under some mends, and what it says of their causes."""

from dataclasses import dataclass

import numpy as np

from roughinv.inverse.checks.explanations import Explanation
from roughinv.inverse.fit.corrections import OF_MEDIUM
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.posing import Posed
from roughinv.inverse.starts.search import Attempt
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile

# The solver's own error does not average out. It passes for a mistake as large as its tolerance,
# and in the medium, to which an echo is less sensitive, for one this many times as large.
_IN_AMPLITUDE = 3.0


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

    @property
    def factor(self) -> Reals:
        """Times its transpose, the covariance of the vector, with what neighbours share."""
        fit = self.attempt.fit
        # What the fit has already allowed for is not counted twice.
        widening = max(1.0, self.attempt.verdict.widening / float(np.sqrt(fit.excess)))
        names = (*self.unknowns.properties, *self.unknowns.corrections.causes)
        return self.with_solver_error(widening * fit.factor, self.unknowns.medium.start, names)

    def with_solver_error(self, factor: Reals, first: int, causes: tuple[str, ...]) -> Reals:
        """With a further mode for each of these causes, whose rows begin at ``first``."""
        shares = [_IN_AMPLITUDE if cause in (*OF_MEDIUM, "gain") else 1.0 for cause in causes]
        modes = np.eye(len(factor), len(causes), -first) * shares * self.attempt.fit.tolerance
        return np.hstack([factor, modes])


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

    def heights(self, x: Reals) -> Reals:
        """How the surface follows each cause, as (x, cause)."""
        unknowns, causes = self.unknowns, self.explanation.causes
        basis, unit = unknowns.basis, unknowns.corrections.unit("source_height")
        heights = basis.combine(self.response[: basis.size], x) + unknowns.rises(self.response)
        if unknowns.trend:
            heights += unknowns.plane_shapes(x) @ self.response[-2:]
        if "source_height" in causes:
            # The fit took the sources to be right, and so moved the ground with them.
            profile, run = unknowns.profile(self.vector), basis.spacing / 4
            slope = (profile.height(x + run) - profile.height(x - run)) / (2 * run)
            heights[:, causes.index("source_height")] += unit
            heights[:, causes.index("source_along")] -= unit * slope
        return heights
