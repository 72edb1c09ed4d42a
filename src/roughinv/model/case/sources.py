"""The kinds of source. Their fields are in ``roughinv.forward.incident``."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.spec import Number, Positive, Spec

Angle = Annotated[Number, Field(gt=-90, lt=90)]


class PlaneWave(Spec):
    """exp(ik(x sin θ − y cos θ)), with θ measured from straight down."""

    kind: Literal["plane"] = "plane"
    angle_deg: Angle = 0.0


class TaperedWave(Spec):
    """The Thorsos beam of half-width ``width``, whose axis passes through (x, y)."""

    kind: Literal["tapered"] = "tapered"
    angle_deg: Angle = 0.0
    width: Positive
    x: Number = 0.0
    y: Number = 0.0


class LineSource(Spec):
    """(i/4) H₀⁽¹⁾(kr) about the point (x, y)."""

    kind: Literal["line"] = "line"
    x: Number
    y: Number


def _fold_kind(value: Any) -> Any:
    if isinstance(value, dict) and isinstance(value.get("kind"), str):
        return {**value, "kind": value["kind"].strip().lower()}
    return value


Source = PlaneWave | TaperedWave | LineSource
SourceEntry = Annotated[Source, Field(discriminator="kind"), BeforeValidator(_fold_kind)]


def line_sources(x: Reals, y: Reals) -> tuple[Indices, tuple[Source, ...]]:
    """Number the distinct positions in the order that they appear."""
    numbers: dict[tuple[float, float], int] = {}
    points = zip(x.tolist(), y.tolist(), strict=True)
    source = np.array([numbers.setdefault(point, len(numbers)) for point in points])
    return source, tuple(LineSource(x=x, y=y) for x, y in numbers)
