"""A case: everything that a case file says."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from roughinv.model.arrays import Reals
from roughinv.model.case.antennas import Antennas, are_dipoles, are_lines, check_wave
from roughinv.model.case.data_options import DataOptions
from roughinv.model.case.media import Medium
from roughinv.model.case.sources import SourceEntry
from roughinv.model.case.spec import (
    Count,
    LowerCase,
    NonNegative,
    Number,
    Positive,
    PositiveRange,
    Range,
    Spec,
    UpperCase,
)
from roughinv.model.case.study import Study
from roughinv.model.case.surfaces import Surface
from roughinv.model.limits import MAX_FREQUENCIES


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


class Case(Spec):
    """The media, the span and, for a simulation, the surface and the survey."""

    polarization: Annotated[Literal["TE", "TM"], UpperCase] = "TE"
    frequencies: PositiveRange | None = None
    seed: Count = 0
    upper: Medium = Medium()
    lower: Medium
    surface: Surface = Surface()
    sources: tuple[SourceEntry, ...] = ()
    receivers: Receivers | None = None
    noise: Noise = Noise()
    forward: Forward = Forward()
    inversion: Inversion = Inversion()
    data: DataOptions = DataOptions()
    study: Study = Study()
    antennas: Antennas = Antennas()

    @field_validator("frequencies")
    @classmethod
    def _check_count(cls, values: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if values and len(values) > MAX_FREQUENCIES:
            raise ValueError(
                f"there are {len(values):,}, and the limit is {MAX_FREQUENCIES:,}; "
                "use a larger step"
            )
        return values

    @model_validator(mode="after")
    def _check_media(self) -> "Case":
        upper, lower = self.upper, self.lower
        if upper.boundary:
            raise ValueError("upper.boundary: waves must travel above; move the key to [lower]")
        if lower.boundary is None and (upper.speed is None) != (lower.speed is None):
            raise ValueError("for sound, give speed and density in both [upper] and [lower]")
        if upper.speed and lower.boundary == "conductor":
            raise ValueError('lower.boundary: for sound, give "soft", "hard" or "impedance"')
        if lower.boundary and "paper" in (self.forward.model, self.inversion.method):
            raise ValueError("lower.boundary: the paper's model and method need two media")
        if (lower.boundary or lower.speed) and set(self.inversion.estimate) - {"gain", "channels"}:
            raise ValueError(
                'inversion.estimate: this ground has no permittivity; keep only "gain" and '
                '"channels"'
            )
        return self

    @model_validator(mode="after")
    def _check_survey(self) -> "Case":
        check_wave(self.antennas, sound=self.upper.speed is not None)
        if are_dipoles(self.antennas) and self.lower.boundary not in (None, "conductor"):
            raise ValueError(
                'lower.boundary: dipoles need a "conductor", or a medium that waves enter'
            )
        if "paper" in (self.forward.model, self.inversion.method):
            if self.surface.length is None:
                raise ValueError("surface.length: the paper's model and method need the span")
            if not are_lines(self.antennas):
                raise ValueError("antennas.kind: the paper's model and method need lines")
        if self.inversion.prior and self.inversion.method == "paper":
            raise ValueError("inversion.prior: the paper's method has no prior; remove it")
        return self
