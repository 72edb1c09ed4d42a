"""Piecewise-polynomial tables of functions of distance.

Panels have one width from eight widths outward. Inward they shrink with r, eight to an
octave, so that the singularity at r = 0 costs no accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.kernels import fill
from roughinv.model.arrays import Complexes, Reals

# As in ext/table.pxi.
_TERMS = 8
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_FIT = np.linalg.inv(np.vander(_NODES))


@dataclass(frozen=True, eq=False)
class Table:
    coefficients: Reals
    """Shape (panel, power from the highest, real and imaginary part of each function)."""
    width: float
    graded: int
    """The number of shrinking panels."""

    def __call__(self, r: Reals) -> Complexes:
        """Shape (function, distance)."""
        values = np.empty((len(r), self.coefficients.shape[2]))
        fill.evaluate(values, np.ascontiguousarray(r, dtype=np.float64), self)
        return values.view(np.complex128).T


def tabulate(
    functions: Callable[[Reals], Complexes],
    nearest: float,
    farthest: float,
    wavenumber: float,
    accuracy: float,
) -> Table:
    """Tabulate stacked functions that oscillate no faster than exp(i wavenumber r)."""
    # Chebyshev interpolation of exp(ikr) errs by 2 (k width / 4)ⁿ / n!.
    width = 4 / wavenumber * (accuracy * math.factorial(_TERMS) / 2) ** (1 / _TERMS)
    graded = max(0, math.ceil(8 * math.log2(8 * width / nearest)) + 1)
    number = np.arange(-graded, max(1, math.ceil(farthest / width) - 7) + 1)
    inward = np.minimum(number, 0)
    edges = width * np.where(number < 0, (8 + inward % 8) * 2.0 ** (inward // 8), 8 + number)
    r = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * ((1 + _NODES) / 2)
    values = np.ascontiguousarray(functions(r.ravel()).T).view(np.float64)
    return Table(_FIT @ values.reshape(len(r), _TERMS, -1), width, graded)
