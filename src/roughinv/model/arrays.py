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
