"""The ``[receivers]`` table."""

import numpy as np
from pydantic import model_validator

from roughinv.model.arrays import Reals
from roughinv.model.case.spec import (
    Range,
    Spec,
)


class Receivers(Spec):
    """Points above the surface. Lists are paired, and a single value serves every point."""

    x: Range
    y: Range

    @model_validator(mode="after")
    def _check_lengths(self) -> "Receivers":
        if len(self.x) != len(self.y) and 1 not in (len(self.x), len(self.y)):
            raise ValueError(
                f"x has {len(self.x)} values and y has {len(self.y)}; "
                "give as many of each, or one number for either"
            )
        return self

    def points(self) -> tuple[Reals, Reals]:
        x, y = np.broadcast_arrays(np.array(self.x), np.array(self.y))
        return x, y
