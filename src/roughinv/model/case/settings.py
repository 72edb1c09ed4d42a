"""The tables that say how to simulate and to invert."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from roughinv.model.case.spec import (
    Count,
    LowerCase,
    NonNegative,
    Number,
    Positive,
    Spec,
)


class Noise(Spec):
    """What ``simulate`` adds: ``level`` times each field's magnitude, at a random phase."""

    level: NonNegative = 0.0


class Forward(Spec):
    """The forward model, and the relative error allowed in its scattered field."""

    model: Annotated[Literal["unbounded", "paper"], LowerCase] = "unbounded"
    tolerance: Annotated[Number, Field(ge=1e-10, le=0.1)] = 1e-4
    segments_per_wavelength: Annotated[Number, Field(ge=2, le=1e6)] = 10.0


class SurfacePrior(Spec):
    """The surface's rms height and its 1/e correlation length, in metres, where they are known."""

    rms_height: Positive | None = None
    correlation_length: Positive | None = None


class Inversion(Spec):
    """How the surface is recovered. Only the paper's method reads the keys after ``estimate``."""

    method: Annotated[Literal["default", "paper"], LowerCase] = "default"
    start: Path | None = None
    prior: SurfacePrior | None = None
    estimate: tuple[
        Annotated[Literal["gain", "permittivity", "conductivity", "channels"], LowerCase], ...
    ] = ()
    basis_size: Annotated[Count, Field(ge=1, le=1_000_000)] = 25
    spline_order: Annotated[Count, Field(ge=1, le=20)] = 3
    tikhonov: NonNegative = 0.75e-5
    step_tolerance: Positive = 5e-3
    step: Annotated[Literal["controlled", "full"], LowerCase] = "controlled"
    derivative: Annotated[Literal["fixed-field", "exact"], LowerCase] = "fixed-field"
