"""What a fit with every suspect freed says of each."""

import math

import numpy as np

from roughinv.inverse.checks.explanations import Evidence, explain
from roughinv.inverse.checks.suspects import sources_may_be_off
from roughinv.inverse.checks.trial import Doubt, Trial

# The log of the odds at which receivers are taken to scatter in one direction.
_SCATTERED = 8.0


def doubt_of(wide: Trial) -> Doubt:
    unknowns, corrections = wide.unknowns, wide.unknowns.corrections
    rows = slice(unknowns.corrected.start, unknowns.corrected.start + len(corrections.causes))
    deviations = {cause: corrections.deviation(cause) for cause in corrections.causes}
    factor, spread = wide.factor, np.array(list(deviations.values()))
    evidence = Evidence.behind(wide.vector[rows], factor[rows], spread)
    explanation = explain(evidence, deviations, sources_may_be_off(wide.posed))
    return Doubt.of(explanation, wide, factor, factor[rows])


def scatter_of(wide: Trial) -> dict[str, float]:
    """The rms offset that maximizes the evidence, in each direction in which it is not chance."""
    corrections, rows = wide.unknowns.corrections, wide.unknowns.corrected
    variances = corrections.own_offsets(np.sum(wide.attempt.fit.factor[rows] ** 2, axis=1))
    found = {}
    for name, offsets in corrections.own_offsets(wide.vector[rows]).items():
        prior = corrections.scatter[name] ** 2
        decided = np.clip(1 - variances[name] / prior, 1e-9, 1 - 1e-9)
        # Each receiver's offset, and its variance, by the data alone.
        alone, noise = offsets / decided, variances[name] / decided
        tried = prior * np.append(0, np.geomspace(1e-3, 1e2, 101))[:, None]
        scores = -np.sum(alone**2 / (tried + noise) + np.log(tried + noise), axis=1) / 2
        if scores.max() > scores[0] + _SCATTERED:
            found[name] = math.sqrt(tried[scores.argmax(), 0])
    return found
