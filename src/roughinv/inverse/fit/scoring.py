"""Fisher scoring in a box, for a few parameters whose cost is dear to evaluate.

A quasi-Newton search takes several times the evaluations here, and its long first step can
strand it on a plateau of the evidence.
"""

from collections.abc import Callable

import numpy as np

from roughinv.model.arrays import Reals

_MOST_EVALUATIONS = 25
# A gain in log-likelihood too small to matter.
_NEGLIGIBLE = 0.2
# Added to the information's diagonal, so that a parameter that the data ignore stays put.
_LEAST_DAMPING = 0.1


def minimize_by_scoring(
    assess: Callable[[Reals], tuple[float, Reals, Reals]], start: Reals, bounds: Reals
) -> Reals:
    """``assess`` gives the cost, its gradient and a positive stand-in for its Hessian."""
    lower, upper = bounds
    point: Reals = np.clip(start, lower, upper)
    cost, gradient, information = assess(point)
    damping = _LEAST_DAMPING
    for _ in range(_MOST_EVALUATIONS):
        free = np.where(gradient > 0, point > lower, point < upper)
        matrix = information * np.outer(free, free) + damping * np.eye(len(point))
        step = -np.linalg.solve(matrix, gradient * free)
        if -gradient @ step < 2 * _NEGLIGIBLE:
            break
        trial = np.clip(point + step / max(1.0, np.abs(step).max()), lower, upper)
        assessed = assess(trial)
        if assessed[0] < cost:
            point = trial
            cost, gradient, information = assessed
            damping = max(damping / 5, _LEAST_DAMPING)
        else:
            damping = max(10 * damping, float(np.abs(gradient).max()))
    return point
