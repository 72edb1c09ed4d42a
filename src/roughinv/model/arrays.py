"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Fields = NDArray[np.complexfloating[Any, Any]]
"""Complex numbers in single or double precision, as the tolerance needs."""
Precision = type[np.complexfloating[Any, Any]]


def distinct_rows(*columns: NDArray[Any]) -> tuple[Indices, Indices]:
    """A first row of each kind, in order, and each row's kind: a quick ``unique`` of a table."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), dtype=np.bool_)
    is_new[:1] = True
    for column in columns:
        values = column[order]
        is_new[1:] |= values[1:] != values[:-1]
    number = np.empty(len(order), dtype=np.intp)
    number[order] = np.cumsum(is_new) - 1
    return order[is_new], number
