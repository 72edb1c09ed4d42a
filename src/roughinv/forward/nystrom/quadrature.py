"""The zeta-corrected trapezoidal rule (Wu and Martinsson, arXiv:2007.13898), at unit spacing.

    ∫ −log|x| f(x) dx ≈ Σ_{j≠0} −log|j| f(j) + Σ_j w_|j| f(j)

For f = exp(iθx) the correction must equal log 2π − Σ_{l≥1} ζ(2l+1) (θ/2π)^2l.
"""

import functools
import math

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import zeta

from roughinv.model.arrays import Reals

# On either side of the singularity. With n of them the rule has the order 2n + 3.
CORRECTION_NODES = 12


@functools.cache
def correction_weights(nodes: int = CORRECTION_NODES) -> Reals:
    """w₀ to w_nodes.

    The series is rewritten in z = sin²(θ/2), whose powers are central differences. That avoids
    the ill-conditioned Vandermonde system of the moments.
    """
    # (θ/2π)² = arcsin²(√z) / π²
    square = [0.0] + [
        4**n / (2 * math.pi**2 * n**2 * math.comb(2 * n, n)) for n in range(1, nodes + 1)
    ]
    series = np.zeros(nodes + 1)
    series[0] = math.log(2 * math.pi)
    for power in range(1, nodes + 1):
        series -= zeta(2 * power + 1) * polynomial.polypow(square, power, nodes)[: nodes + 1]
    differences = [
        [(-1) ** j * math.comb(2 * n, n + j) / 4**n for n in range(nodes + 1)]
        for j in range(nodes + 1)
    ]
    weights: Reals = np.array(differences) @ series
    return weights
