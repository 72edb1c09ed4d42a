"""The Green function and its radial derivative, from which every kernel is made.

    G = (i/4) H₀(kr)        P = G′/r = −(ik/4) H₁(kr)/r

Near r = 0 each is −C(r) log r plus a smooth part (and P has −1/2πr² besides), where C is the
same expression with (i/4)Hₙ replaced by Jₙ/2π.
"""

import cmath
import math

import numpy as np

from roughinv._ext import hankel
from roughinv.model.arrays import Complexes, Reals


def green(k: complex, r: Reals) -> Complexes:
    """G and P, stacked."""
    values = np.empty((2, len(r)), dtype=np.complex128)
    hankel.hankel(k, r, values)
    values[0] *= 0.25j
    values[1] *= (-0.25j * k) * (1 / r)
    return values


def log_coefficients(k: complex, r: Reals) -> Complexes:
    """C for G and for P, stacked."""
    values = np.empty((2, len(r)), dtype=np.complex128)
    hankel.bessel(k, r, values)
    values[0] *= 1 / (2 * math.pi)
    values[1] *= (-k / (2 * math.pi)) * (1 / r)
    return values


def green_at_zero(k: complex, log_r: Reals) -> Complexes:
    """G and P + 1/2πr² as r → 0, with the given value standing in for log r."""
    g = (0.25j - (np.euler_gamma + cmath.log(k / 2)) / (2 * math.pi)) - log_r / (2 * math.pi)
    return np.array([g, (-(k**2) / 2) * (g + 1 / (4 * math.pi))])
