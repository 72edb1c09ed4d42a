"""Refusal of surveys whose geometry cannot be solved."""

import math

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.model.case.sources import TaperedWave
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_WAVELENGTHS
from roughinv.model.profile import Profile

# In wavelengths. A narrower beam's formula is not a wave at all.
_LEAST_SPAN = 1e-6
_LEAST_WIDTH = 0.1
_MEND = "Check that frequencies are in Hz and lengths in metres."


def check_antennas(scenes: list[Scene], profile: Profile) -> None:
    """Refuse a receiver or line source that is not above the ground."""
    for scene in scenes:
        x, y = scene.antennas
        ground = profile.height(x)
        if (y <= ground).any():
            at = int((y - ground).argmin())
            kind, key = (
                ("receiver", "receivers") if at < len(scene.receiver_x) else ("source", "sources")
            )
            raise InputError(
                f"The {kind} at x = {x[at]:g} m, y = {y[at]:g} m is not above the ground, which "
                f"is at y = {ground[at]:g} m there. Raise the {key} (y points up), or check "
                "surface.level."
            )


def check_proportions(scene: Scene) -> None:
    """Refuse lengths that are out of all proportion to the wavelength."""
    density, (start, stop) = abs(scene.upper_wavenumber) / (2 * math.pi), scene.span
    at = f"at {scene.frequency:g} Hz"
    if (stop - start) * density < _LEAST_SPAN:
        raise InputError(f"surface.length is under {_LEAST_SPAN:g} wavelengths {at}. {_MEND}")
    x, y = scene.antennas
    for beam in scene.sources:
        if isinstance(beam, TaperedWave):
            if beam.width * density < _LEAST_WIDTH:
                raise InputError(
                    f"A tapered wave's width is under {_LEAST_WIDTH:g} wavelengths {at}. Widen "
                    "it, or use a line source."
                )
            shift = (beam.y - scene.level) * math.tan(math.radians(beam.angle_deg))
            x, y = np.append(x, beam.x + shift), np.append(y, beam.y)
    distance = np.hypot(x - x.clip(start, stop), y - scene.level)
    if distance[far := distance.argmax()] * density > MAX_WAVELENGTHS:
        raise InputError(
            f"The antenna or beam at x = {x[far]:g} m, y = {y[far]:g} m is over "
            f"{MAX_WAVELENGTHS:,} wavelengths from the rough span {at}. {_MEND}"
        )
