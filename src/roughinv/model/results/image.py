"""A migration image."""

from dataclasses import dataclass

from roughinv.model.arrays import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Image:
    x: Reals
    y: Reals
    values: Complexes
    """Shape (x, y). The real part is near 1 where the survey sees the surface."""
