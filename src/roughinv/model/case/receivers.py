"""The ``[receivers]`` table."""

import numpy as np
from pydantic import model_validator

from roughinv.model.arrays import Reals
from roughinv.model.case.spec import Range, Spec


class Receivers(Spec):
    """Points above the surface.

    Args:
        x, y: In metres: a number, a list, or a dict of start, stop and step, with the stop
            included. Lists are paired, and a single number serves every point.

    Example:
        >>> receivers = roughinv.Receivers(x={"start": 0, "stop": 1, "step": 0.5}, y=2)
        >>> receivers.x
        (0.0, 0.5, 1.0)
    """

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
        """Every receiver's position.

        Returns:
            Arrays of x and of y, in metres, of one length.

        Example:
            >>> receivers.points()
            (array([0. , 0.5, 1. ]), array([2., 2., 2.]))
        """
        x, y = np.broadcast_arrays(np.array(self.x), np.array(self.y))
        return x, y
