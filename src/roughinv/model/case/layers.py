"""The ``[[layers]]`` tables, and the keys by which the media under the surface are named."""

from collections.abc import Sequence

from pydantic import model_validator

from roughinv.model.case.media import Medium
from roughinv.model.case.spec import Positive
from roughinv.model.case.surfaces import Surface

OF_LIGHT = ("permittivity", "conductivity")
OF_SOUND = ("speed", "density", "attenuation")


class Layer(Medium):
    """A medium between ``upper`` and ``lower``, with the keys of a ``Medium`` that waves enter.

    Args:
        permittivity, permeability, conductivity: For light, as for a ``Medium``.
        speed, density, attenuation, attenuation_frequency: For sound, likewise.
        boundary, impedance: Only ``lower`` can have these.
        thickness: In metres, beyond the rough span. With open ends it is only a hint, or the
            mean thickness of a simulation.
        surface: The true shape of its underside: a ``Surface`` with a ``kind``, and no span.

    Example:
        >>> snow = roughinv.Layer(permittivity=1.6, thickness=0.4)
        >>> roughinv.Case(layers=[snow], lower={"permittivity": 9}).layers[0].thickness
        0.4
    """

    thickness: Positive | None = None
    surface: Surface | None = None

    @model_validator(mode="after")
    def _check_layer(self) -> "Layer":
        if self.boundary:
            raise ValueError("waves must travel in a layer; move boundary to [lower]")
        for key in ("length", "center", "level", "width", "center_z"):
            if self.surface and getattr(self.surface, key):
                raise ValueError(
                    f"surface.{key}: an underside has the span of [surface], and lies thickness "
                    "below the interface above it; remove the key"
                )
        return self


def buried_media(layers: Sequence[Layer], lower: Medium) -> dict[str, Medium]:
    """From the top down, each under the dotted key of its table."""
    return {**{f"layers.{n}": layer for n, layer in enumerate(layers)}, "lower": lower}


def property_keys(layers: Sequence[Layer], lower: Medium, wanted: str) -> list[str]:
    """The dotted keys that an entry of ``inversion.estimate`` covers: one, or every medium's."""
    keys = [
        f"{table}.{name}"
        for table, medium in buried_media(layers, lower).items()
        for name in (() if medium.boundary else OF_SOUND if medium.speed else OF_LIGHT)
    ]
    return [key for key in keys if wanted in (key, key.rpartition(".")[2])]
