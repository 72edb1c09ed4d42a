"""The ``[receivers]`` table, and ``[scan]``, which moves a source with its receiver."""

import numpy as np
from pydantic import model_validator

from roughinv.model.arrays import Reals
from roughinv.model.case.spec import Number, Range, Spec


class Receivers(Spec):
    """Points above the surface.

    Args:
        x, y: In metres: a number, a list, or a dict of start, stop and step, with the stop
            included. Lists are paired, and a single number serves every point.
        z: Across the track, likewise. By default 0.
        grid: Whether there is a point at every x with every z, all at one y.

    Example:
        >>> receivers = roughinv.Receivers(x={"start": 0, "stop": 1, "step": 0.5}, y=2)
        >>> receivers.x
        (0.0, 0.5, 1.0)
    """

    x: Range
    y: Range
    z: Range | None = None
    grid: bool | None = None

    @model_validator(mode="after")
    def _check_lengths(self) -> "Receivers":
        if self.grid:
            if self.z is None or len(self.y) > 1:
                raise ValueError("grid = true needs the key z, and one number for y")
            return self
        lists = {"x": self.x, "y": self.y, "z": self.z or ()}
        counts = [(name, len(values)) for name, values in lists.items() if len(values) > 1]
        for name, count in counts[1:]:
            if count != counts[0][1]:
                grid = ", or set grid = true for every x with every z" if name == "z" else ""
                raise ValueError(
                    f"{counts[0][0]} has {counts[0][1]} values and {name} has {count}; "
                    f"give as many of each, or one number for either{grid}"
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
        x, y, _ = receiver_points(self)
        return x, y


class Scan(Spec):
    """A source and a receiver that move together, in place of ``sources`` and ``receivers``.

    Args:
        x: Of the point between them, in metres: a number, a list, or a dict of start, stop and
            step.
        y: Of both, in metres.
        z: Likewise, of each line of a raster. Without it there is one line.
        offset, offset_z: From the source to the receiver, in metres along x and along z.

    Example:
        >>> side = {"start": -0.5, "stop": 0.5, "step": 0.05}
        >>> len(roughinv.Scan(x=side, z=side, y=0.4, offset=0.1).z)
        21
    """

    x: Range
    y: Number
    z: Range | None = None
    offset: Number = 0.0
    offset_z: Number = 0.0


def receiver_count(receivers: Receivers) -> int:
    x, y, z = (len(values or (0,)) for values in (receivers.x, receivers.y, receivers.z))
    return x * z if receivers.grid else max(x, y, z)


def receiver_points(receivers: Receivers) -> Reals:
    """Rows of x, y and z. A grid runs along x, line after line."""
    z = np.array(receivers.z or (0.0,))
    rows = np.broadcast_arrays(receivers.x, receivers.y, z[:, None] if receivers.grid else z)
    return np.array(rows, dtype=np.float64).reshape(3, -1)


def scan_count(scan: Scan) -> int:
    return len(scan.x) * len(scan.z or (0,))


def scan_points(scan: Scan) -> tuple[Reals, Reals]:
    """Rows of x, y and z for the source, and for the receiver: along x, line after line."""
    rows = np.broadcast_arrays(scan.x, scan.y, np.array(scan.z or (0.0,))[:, None])
    middle = np.array(rows, dtype=np.float64).reshape(3, -1)
    half = np.array([[scan.offset], [0.0], [scan.offset_z]]) / 2
    return middle - half, middle + half
