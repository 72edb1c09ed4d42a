"""The kinds of source. Their fields are in ``roughinv.forward.incident``."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.spec import Number, Positive, Spec

Angle = Annotated[Number, Field(gt=-90, lt=90)]


class PlaneWave(Spec):
    """The wave exp(ik(x sin θ − y cos θ)).

    Args:
        kind: Its name in a case file.
        angle_deg: θ, in degrees from straight down towards +x.

    Example:
        >>> roughinv.PlaneWave(angle_deg=20)
        PlaneWave(kind='plane', angle_deg=20.0)
    """

    kind: Literal["plane"] = "plane"
    angle_deg: Angle = 0.0


class TaperedWave(Spec):
    """The beam of Thorsos: a plane wave under a Gaussian taper.

    Args:
        kind: Its name in a case file.
        angle_deg: In degrees, from straight down towards +x.
        width: The half-width, in metres.
        x, y: A point on its axis, in metres.

    Example:
        >>> roughinv.TaperedWave(width=4)
        TaperedWave(kind='tapered', angle_deg=0.0, width=4.0, x=0.0, y=0.0)
    """

    kind: Literal["tapered"] = "tapered"
    angle_deg: Angle = 0.0
    width: Positive
    x: Number = 0.0
    y: Number = 0.0


class LineSource(Spec):
    """A source with a position: (i/4) H₀⁽¹⁾(kr), unless the case's ``antennas`` say otherwise.

    Args:
        kind: Its name in a case file.
        x, y: In metres.
        z: In metres, across the track, for a surface that has a ``width``.

    Example:
        >>> roughinv.LineSource(x=-1, y=1.5)
        LineSource(kind='line', x=-1.0, y=1.5)
    """

    kind: Literal["line"] = "line"
    x: Number
    y: Number
    z: Number = 0.0

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        return (pair for pair in super().__repr_args__() if pair != ("z", 0))


def _fold_kind(value: Any) -> Any:
    if isinstance(value, dict) and isinstance(value.get("kind"), str):
        return {**value, "kind": value["kind"].strip().lower()}
    return value


Source = PlaneWave | TaperedWave | LineSource
SourceEntry = Annotated[Source, Field(discriminator="kind"), BeforeValidator(_fold_kind)]


def line_sources(x: Reals, y: Reals, z: Reals | float = 0.0) -> tuple[Indices, tuple[Source, ...]]:
    """Number the distinct positions in the order that they appear."""
    numbers: dict[tuple[float, ...], int] = {}
    points = zip(x.tolist(), y.tolist(), np.broadcast_to(z, x.shape).tolist(), strict=True)
    source = np.array([numbers.setdefault(point, len(numbers)) for point in points])
    return source, tuple(LineSource(x=x, y=y, z=z) for x, y, z in numbers)
