"""The noise, estimated from residuals.

Within a stage, a datum's variance is σ² (1 − m + m |u|² / mean |u|²). The share m runs from
additive noise (0) to noise in proportion to the field (1), and is common to all stages.
"""

import numpy as np

from roughinv.model.arrays import Complexes, Reals

# Halfway between the two, until a residual tells.
UNKNOWN_SHARE = 0.5
# Those that are tried: closer towards 1, where the weights of faint data change fastest.
_SHARES = 1 - np.geomspace(1, 0.01, 21)
# A stage's variance is drawn toward the common one, as if by this many more data.
_POOLING = 20
LEAST_LEFT = 0.1
"""A fit is taken to leave this share of the data's degrees of freedom, if not more."""


def relative_variance(fitted: Complexes, share: float) -> Reals:
    power = np.abs(fitted) ** 2
    mean = float(power.sum()) / len(power)
    variance: Reals = (1 - share) + (share / mean) * power if mean > 0 else np.ones_like(power)
    return variance


def likeliest_share(residuals: list[Complexes], fitted: list[Complexes]) -> float:
    """Maximize the Gaussian likelihood, with each stage's σ at its best."""
    cost = np.zeros(len(_SHARES))
    for residual, fields in zip(residuals, fitted, strict=True):
        variance = 1 + _SHARES[:, None] * (relative_variance(fields, 1.0) - 1)
        scale = (1 / variance) @ np.abs(residual) ** 2 / len(residual)
        cost += len(residual) * np.log(scale + 1e-300) + np.log(variance).sum(axis=1)
    return float(_SHARES[cost.argmin()])


def stage_variances(squares: Reals, counts: Reals, freedom: float, least: float) -> Reals:
    """The variance of one real datum in each stage, from the residuals left by a fit."""
    kept = max(1 - freedom / counts.sum(), LEAST_LEFT)
    own = squares / (counts * kept)
    # The median, so that one spoilt frequency does not raise the noise of all.
    common = float(np.median(own))
    pooled = (counts * own + _POOLING * common) / (counts + _POOLING)
    return np.maximum(pooled, least**2 / 2)
