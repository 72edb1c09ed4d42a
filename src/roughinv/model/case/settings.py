"""The tables that say how to simulate and to invert."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from roughinv.model.case.layers import OF_LIGHT, OF_SOUND
from roughinv.model.case.spec import Count, LowerCase, NonNegative, Number, Positive, Spec
from roughinv.model.case.surfaces import Surface, is_areal

# Digits cost far more over an area, and this is still well below the noise of measured fields.
_AREAL_TOLERANCE = 3e-3
# Open ground echoes from any distance, and that falls off only slowly.
_OPEN_AREAL_TOLERANCE = 1e-2


class Noise(Spec):
    """What ``simulate`` adds to the fields. ``invert`` estimates the noise itself.

    Args:
        level: The share of each field's magnitude that is added, at a random phase.

    Example:
        >>> roughinv.Case(lower={"permittivity": 4}, noise=roughinv.Noise(level=0.05)).noise
        Noise(level=0.05)
    """

    level: NonNegative = 0.0


class Forward(Spec):
    """The forward model.

    Args:
        model: "unbounded", or "paper" for the published one, which ends with the rough span.
        tolerance: The relative error allowed in the scattered field, from 1e-10 to 0.1. In a
            case that has a ``surface.width`` the default is 3e-3, or 1e-2 with open edges.
        segments_per_wavelength: For the paper's model, in the denser medium.

    Example:
        >>> roughinv.Forward(tolerance=1e-6).model
        'unbounded'
    """

    model: Annotated[Literal["unbounded", "paper"], LowerCase] = "unbounded"
    tolerance: Annotated[Number, Field(ge=1e-10, le=0.1)] = 1e-4
    segments_per_wavelength: Annotated[Number, Field(ge=2, le=1e6)] = 10.0


def with_usual_tolerance(forward: Forward, surface: Surface) -> Forward:
    """With the default for this kind of surface, which still counts as not given."""
    if "tolerance" in forward.model_fields_set:
        return forward
    usual = Forward.model_fields["tolerance"].default
    if is_areal(surface):
        usual = _AREAL_TOLERANCE if surface.length else _OPEN_AREAL_TOLERANCE
    return Forward.model_construct(
        forward.model_fields_set, **{**dict(forward), "tolerance": usual}
    )


class SurfacePrior(Spec):
    """What is known of the surface beforehand. The data choose whatever is left out.

    Args:
        rms_height: In metres.
        correlation_length: In metres, at which the correlation has fallen to 1/e.

    Example:
        >>> roughinv.Inversion(prior=roughinv.SurfacePrior(rms_height=0.02)).prior
        SurfacePrior(rms_height=0.02, correlation_length=None)
    """

    rms_height: Positive | None = None
    correlation_length: Positive | None = None


def _estimable(name: str) -> str:
    properties = (*OF_LIGHT, *OF_SOUND)
    table = r"(lower\.|layers\.(0|[1-9][0-9]*)\.)?"
    if not re.fullmatch(f"gain|channels|{table}({'|'.join(properties)})", name):
        raise ValueError(
            f"found {name!r}; give 'gain', 'channels' or one of {', '.join(map(repr, properties))}"
            ", or such a key of one medium, as in 'layers.0.speed'"
        )
    return name


class Inversion(Spec):
    """How the surface is recovered. Only the paper's method reads the keys after ``check``.

    Args:
        method: "default", or "paper" for the published one.
        start: A table of x and height to start from.
        prior: A ``SurfacePrior``, of the top interface.
        estimate: What to fit beside the surface: "gain" (one complex number a frequency),
            "channels" (of an array), and the "permittivity", "conductivity", "speed", "density"
            or "attenuation" of every medium under the surface. A dotted key, such as
            "layers.0.speed" or "lower.speed", names that of one medium.
        check: Whether to look for mistakes in the description and the data, and mend them.
        basis_size: The number of splines.
        spline_order: Their degree.
        tikhonov: The τ that damps each Newton step.
        step_tolerance: In metres: a step whose norm is this small ends a frequency.
        step: "controlled" shortens a step until the misfit does not grow; "full" does not.
        derivative: "fixed-field" for the paper's Fréchet matrix, or "exact".

    Example:
        >>> roughinv.Inversion(estimate=["gain", "permittivity"]).estimate
        ('gain', 'permittivity')
    """

    method: Annotated[Literal["default", "paper"], LowerCase] = "default"
    start: Path | None = None
    prior: SurfacePrior | None = None
    estimate: tuple[Annotated[str, LowerCase, AfterValidator(_estimable)], ...] = ()
    check: bool = True
    basis_size: Annotated[Count, Field(ge=1, le=1_000_000)] = 25
    spline_order: Annotated[Count, Field(ge=1, le=20)] = 3
    tikhonov: NonNegative = 0.75e-5
    step_tolerance: Positive = 5e-3
    step: Annotated[Literal["controlled", "full"], LowerCase] = "controlled"
    derivative: Annotated[Literal["fixed-field", "exact"], LowerCase] = "fixed-field"
