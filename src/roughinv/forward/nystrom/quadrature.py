"""The zeta-corrected trapezoidal rule (Wu and Martinsson, arXiv:2007.13898), at unit spacing.

    ∫ −log|x| f(x) dx ≈ Σ_{j≠0} −log|j| f(j) + Σ_j w_|j| f(j)

For f = exp(iθx) the correction must equal log 2π − Σ_{l≥1} ζ(2l+1) (θ/2π)^2l.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import erf, spherical_jn, zeta

from roughinv.model.arrays import Complexes, Indices, Reals

# On either side of the singularity. With n of them the rule has the order 2n + 3.
CORRECTION_NODES = 12
# In node spacings, the thinnest gap between two faces that the close rule serves.
LEAST_GAP = 1 / 256
# The hat's half width, and that of its edges. These are as sharp as the coarsest grid resolves,
# and leave 1e-11 of the integrand outside the hat at its peak.
_HAT, _HAT_EDGE = 12.0, 2.5
# The points' step in log x near the target, which gives 1e-8 at a slope of 1, and in x far off.
_GRADING, _WIDEST_STEP = 0.25, 0.7
# The width of the Gaussian that tapers the interpolating sinc. It gives 2e-5 at three nodes a
# wavelength, and 1e-12 at five.
_BELL = 4.0
# The nodes on either side that the hat and the sinc together reach.
CLOSE_REACH = 36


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


@dataclass(frozen=True, eq=False)
class CloseRule:
    """For a target just off a face, at x = 0.

    A smooth hat splits the integrand. What is left outside it suits the nodes. What is under it
    is summed on points that crowd toward the target, with the face and its traces interpolated.
    """

    neighbours: Indices
    plain: Reals
    """The share of its usual weight that each neighbouring node keeps."""
    offsets: Reals
    values: Reals
    slopes: Reals
    """From the nodes to the points, as (point, node), and the derivative of that."""
    weights: Complexes
    """``values`` times each point's weight under the hat."""


@functools.cache
def close_rule() -> CloseRule:
    def hat(x: Reals) -> Reals:
        return np.asarray(erf((x + _HAT) / _HAT_EDGE) - erf((x - _HAT) / _HAT_EDGE)) / 2

    # x = a asinh(b sinh u) grows geometrically from the least gap, and then evenly.
    a, b = _WIDEST_STEP / _GRADING, LEAST_GAP * _GRADING / _WIDEST_STEP
    count = math.ceil(((_HAT + 4 * _HAT_EDGE) / a - math.log(b)) / _GRADING)
    u = _GRADING * (np.arange(-count, count) + 0.5)
    offsets = a * np.arcsinh(b * np.sinh(u))
    steps = _WIDEST_STEP * b * np.cosh(u) / np.hypot(1, b * np.sinh(u))
    neighbours = np.arange(-CLOSE_REACH, CLOSE_REACH + 1)
    apart = offsets[:, None] - neighbours
    bell = np.exp(-((apart / _BELL) ** 2) / 2)
    values = np.sinc(apart) * bell
    slopes = -np.pi * spherical_jn(1, np.pi * np.abs(apart)) * np.sign(apart) * bell
    slopes -= values * apart / _BELL**2
    weights = (values * (steps * hat(offsets))[:, None]).astype(np.complex128)
    return CloseRule(
        neighbours, 1 - hat(neighbours.astype(np.float64)), offsets, values, slopes, weights
    )
