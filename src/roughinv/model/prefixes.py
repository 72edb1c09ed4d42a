"""Numbers in the multiple of their unit that people would use."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.model.arrays import Reals

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}


@dataclass(frozen=True)
class Unit:
    """A multiple of an SI unit, such as the millimetre."""

    size: float
    name: str

    @classmethod
    def fitting(cls, values: Reals | float, base: str) -> "Unit":
        """The multiple in which the largest of the values lies between 1 and 1000."""
        largest = np.max(np.abs(values), initial=0.0, where=np.isfinite(values))
        power = 3 * math.floor(math.log10(largest) / 3) if largest else 0
        power = min(max(power, min(_PREFIXES)), max(_PREFIXES))
        return cls(10.0**power, _PREFIXES[power] + base)


def quantity(value: float, base: str) -> str:
    unit = Unit.fitting(value, base)
    return f"{value / unit.size:.4g} {unit.name}"
