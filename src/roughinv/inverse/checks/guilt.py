"""What a fit with every suspect freed says of each."""

import numpy as np

from roughinv.inverse.checks.explanations import Evidence, explain
from roughinv.inverse.checks.suspects import sources_may_be_off
from roughinv.inverse.checks.trial import Doubt, Trial


def doubt_of(wide: Trial) -> Doubt:
    unknowns, corrections = wide.unknowns, wide.unknowns.corrections
    rows = slice(unknowns.corrected.start, unknowns.corrected.start + len(corrections.causes))
    deviations = {cause: corrections.deviation(cause) for cause in corrections.causes}
    factor, spread = wide.factor, np.array(list(deviations.values()))
    evidence = Evidence.behind(wide.vector[rows], wide.factor_of_data[rows], spread)
    evidence = wide.discounted(evidence, corrections.causes, by_rays=False)
    explanation = explain(evidence, deviations, sources_may_be_off(wide.posed))
    return Doubt.of(explanation, wide, factor, factor[rows])
