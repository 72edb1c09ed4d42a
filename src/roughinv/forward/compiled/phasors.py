"""Complex exponentials, several times as fast as NumPy's."""

import numpy as np

from roughinv.forward.compiled.kernels import fill
from roughinv.model.arrays import Complexes, Reals


def phasors(z: Complexes | Reals) -> Complexes:
    """exp(iz), as accurate as the rounding of z allows."""
    is_complex = z.dtype.kind == "c"
    phases = np.ascontiguousarray(z, np.complex128 if is_complex else np.float64).reshape(-1)
    values = np.empty(phases.size, np.complex128)
    fill.phasors(values.view(np.float64), phases.view(np.float64), is_complex)
    return values.reshape(z.shape)
