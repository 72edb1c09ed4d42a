"""The ``[surface]`` table."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from roughinv.model.arrays import Reals
from roughinv.model.case.spec import LowerCase, NonNegative, Number, Positive, Range, Spec
from roughinv.model.units import LengthUnit

_REQUIRED_KEYS = {
    "gaussian": ("rms_height", "correlation_length"),
    "exponential": ("rms_height", "correlation_length"),
    "polyline": ("x", "height"),
    "file": ("path",),
    "flat": (),
}
# A shorter taper is a step, which no grid resolves.
LEAST_TAPER = 1e-4
# Of center or level, in lengths of the span. That leaves seven digits for the surface.
_MAX_OFFSET = 1e9
# In a span. More are most likely a mistake of units.
_MAX_CORRELATION_LENGTHS = 100_000
# Each process: its power spectrum against Kℓ for unit variance and ℓ, and the largest Kℓ kept.
SPECTRA: dict[str, tuple[Callable[[Reals], Reals], float]] = {
    "gaussian": (lambda q: np.exp(-(q**2) / 4) / (2 * math.sqrt(math.pi)), 14.0),
    "exponential": (lambda q: 1 / (math.pi * (1 + q**2)), 100.0),
}


# One unit for x and height, or one for each.
_Units = Annotated[
    tuple[LengthUnit, ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, str) else value),
    Field(min_length=1, max_length=2),
]


class Surface(Spec):
    """Where the ground is rough and, if ``kind`` is given, its true shape. Lengths are in metres.

    Args:
        length: Of the rough span, beyond which the ground is flat. Without it the ends are open:
            the ground goes on, rough and at no known level.
        center: The x of the span's middle.
        level: The y of the flat ground.
        kind: "gaussian" or "exponential" (both random), "polyline", "file" or "flat".
        rms_height, correlation_length: Of a random surface.
        taper: The share of the profile that is blended into the flat ground; 0.25 if random.
        x, height: The points of a polyline.
        path: The table of x and height, for the kind "file".
        unit: That table's, if it states none: such as "mm", or ("mm", "um") for x and height.
        align: Whether to centre that table on the span, without its offset and tilt.
        width: The extent along z, which makes the surface y = s(x, z). Without ``length`` all four
            edges are open, and the antennas decide what ground is recovered.
        center_z: The z of that extent's middle.

    Example:
        >>> sea = roughinv.Surface(length=4, kind="gaussian", rms_height=0.1, correlation_length=1)
        >>> sea.span
        (-2.0, 2.0)
    """

    length: Positive | None = None
    center: Number = 0.0
    level: Number = 0.0
    kind: (
        Annotated[Literal["gaussian", "exponential", "polyline", "file", "flat"], LowerCase] | None
    ) = None
    rms_height: NonNegative | None = None
    correlation_length: Positive | None = None
    taper: Annotated[Number, Field(ge=0, le=1)] | None = None
    x: Range | None = None
    height: Range | None = None
    path: Path | None = None
    unit: _Units | None = None
    align: bool = False
    width: Positive | None = None
    center_z: Number = 0.0

    @model_validator(mode="after")
    def _check_kind(self) -> "Surface":
        for key in _REQUIRED_KEYS[self.kind or "flat"]:
            if getattr(self, key) is None:
                raise ValueError(f'kind = "{self.kind}" needs the key {key}')
        if self.length and max(abs(self.center), abs(self.level)) > _MAX_OFFSET * self.length:
            raise ValueError(
                "center or level is so large beside length that rounding would hide the surface; "
                "check their units, or move the origin nearer"
            )
        if self.taper and self.taper < LEAST_TAPER:
            raise ValueError(f"give a taper of at least {LEAST_TAPER:g}")
        if is_random(self):
            if self.taper == 0:
                raise ValueError("a random surface needs a taper above 0 to meet the flat ground")
            if (self.length or 0) > _MAX_CORRELATION_LENGTHS * (self.correlation_length or 0):
                raise ValueError(
                    f"length is over {_MAX_CORRELATION_LENGTHS:,} times correlation_length; "
                    "give both in metres"
                )
        if self.kind == "polyline" and self.x and self.height:
            if len(self.x) != len(self.height) or len(self.x) < 2:
                raise ValueError("x and height need the same number of points, at least 2")
            if np.any(np.diff(self.x) <= 0):
                raise ValueError("x must increase from point to point")
        return self

    @property
    def span(self) -> tuple[float, float]:
        """The first and last x of the rough ground, in metres; infinite if the ends are open."""
        if self.length is None:
            return -math.inf, math.inf
        return self.center - self.length / 2, self.center + self.length / 2


def is_areal(surface: Surface) -> bool:
    """Whether the height depends on z too."""
    return surface.width is not None


def z_span(surface: Surface) -> tuple[float, float]:
    """The first and last z of the rough ground; infinite for a profile, or if edges are open."""
    if surface.length is None or surface.width is None:
        return -math.inf, math.inf
    return surface.center_z - surface.width / 2, surface.center_z + surface.width / 2


def is_random(surface: Surface) -> bool:
    return surface.kind in SPECTRA


def spanning(surface: Surface, start: float, stop: float, **keys: float) -> Surface:
    """The same table with this span, and any other new values."""
    ends = {"length": stop - start, "center": (start + stop) / 2}
    return Surface.model_validate(surface.model_dump() | ends | keys)
