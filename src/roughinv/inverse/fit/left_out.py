"""Whether a fit predicts data that it was not given. Near the fit that takes no further solve.

Let the left-out data hold a share a of what is known of some mode of the unknowns. Their pull on
that mode, in units of its error bar, then has the variance a (1 − a) if the model is right. On a
wrong cycle the two halves of a band ask for different surfaces, and the pull is far stronger.
Unlike a test on neighbouring residuals, this needs no close receivers.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from roughinv.inverse.fit.normal import NormalEquations
from roughinv.model.arrays import Reals

# A mode tests nothing unless both sides know about this share of it.
_LEAST_SHARE = 0.02


class LeftOut(NamedTuple):
    ratio: float
    """The prediction's squared error, over what the error bars expect."""
    modes: int
    """The number of independent tests in that."""

    @property
    def sigmas(self) -> float:
        """By how many deviations of chance the ratio exceeds 1, after Wilson and Hilferty."""
        variance = 2 / (9 * max(self.modes, 1))
        return (math.cbrt(self.ratio) - 1 + variance) / math.sqrt(variance)


def predict_left_out(part: NormalEquations, factor: Reals) -> LeftOut:
    """``part`` is some of the data at the fit of all, whose covariance is factor·factorᵀ."""
    # The shares lie between 0 and 1, so single precision is ample.
    known = (factor.T @ part.matrix @ factor).astype(np.float32)
    shares, modes = linalg.eigh(known, driver="evd", check_finite=False)
    variances, pulls = shares * (1 - shares), part.gradient @ factor @ modes
    tested = variances > _LEAST_SHARE
    if not tested.any():
        return LeftOut(1.0, 0)
    return LeftOut(float(np.mean(pulls[tested] ** 2 / variances[tested])), int(tested.sum()))
