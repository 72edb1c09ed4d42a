"""Refusal of surveys whose geometry cannot be solved."""

import math

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.sight import misplacement
from roughinv.model.areal.terrain import Terrain
from roughinv.model.case.antennas import are_lines, made_of, sides
from roughinv.model.case.sources import LineSource, TaperedWave
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_WAVELENGTHS
from roughinv.model.profile import Profile, thinnest_places

# In wavelengths. A narrower beam's formula is not a wave at all.
_LEAST_SPAN = 1e-6
_LEAST_WIDTH = 0.1
# In wavelengths. A wider antenna is most likely a mistake of units.
_WIDEST = 200
# In the shortest wavelength. Any lower, a real antenna is detuned by the ground.
_LEAST_CLEARANCE = 0.1
_MEND = "Check that frequencies are in Hz and lengths in metres."


def check_geometry(scenes: list[Scene], profile: Profile) -> None:
    for scene in scenes[0], scenes[-1]:
        check_instrument(scene)
        check_proportions(scene)
    check_antennas(scenes, profile)
    check_layers(profile)


def check_layers(profile: Profile) -> None:
    """Refuse interfaces that touch or cross."""
    if not profile.below:
        return
    x = np.concatenate([face.sample_points(1001) for face in profile.interfaces])
    if profile.tails:
        # Past its ends a given interface is only continued.
        faces = profile.interfaces
        x = x.clip(max(face.start for face in faces), min(face.stop for face in faces))
    for number, (at, gap) in enumerate(thinnest_places(profile, x)):
        if gap <= 0:
            raise InputError(
                f"layers.{number}: interfaces {number + 1} and {number + 2} cross. At x = {at:.4g} "
                f"m the layer's underside is {abs(gap):.2g} m above its top. Raise "
                f"layers.{number}.thickness, or make the two less rough."
            )


def check_antennas(scenes: list[Scene], profile: Profile) -> None:
    """Refuse a receiver or line source that is not above the ground."""
    if isinstance(profile, Terrain):
        # The three-dimensional model asks for more clearance than this, and says so itself.
        return
    for scene in scenes:
        x, y = scene.antennas
        ground = profile.height(x)
        if (y <= ground).any():
            at = int((y - ground).argmin())
            kind = "receiver" if at < len(scene.receiver_x) else "source"
            raise InputError(
                f"The {kind} at x = {x[at]:g} m, y = {y[at]:g} m is not above the ground, which "
                f"is at y = {ground[at]:g} m there. Raise the {kind}s (y points up), or check "
                "surface.level."
            )
    highest = scenes[-1]
    if not are_lines(highest.instrument) or highest.open_ends:
        _check_clearance(highest, profile)


def _check_clearance(scene: Scene, profile: Profile) -> None:
    x, y = scene.outline
    clearance = y - profile.height(x)
    least = _LEAST_CLEARANCE * 2 * math.pi / abs(scene.upper_wavenumber)
    at = clearance.argmin()
    if clearance[at] < least:
        raise InputError(
            f"The antenna at x = {x[at]:g} m, y = {y[at]:g} m is too close to the ground: it "
            f"clears it by {clearance[at]:.2g} m, and needs a tenth of the shortest wavelength, "
            f"{least:.2g} m. Raise the antennas, or check surface.level."
        )


def check_instrument(scene: Scene) -> None:
    """Refuse sources, antennas and ends that do not go together."""
    placed = {isinstance(source, LineSource) for source in scene.sources}
    if scene.open_ends and placed != {True}:
        raise InputError(
            "surface.length: a plane or tapered wave needs the rough span. Give its length; open "
            "ends take only sources that have a position."
        )
    if len(placed) > 1 and not are_lines(scene.instrument):
        raise InputError(
            "antennas.kind: only lines may be mixed with plane or tapered waves. Put the two "
            "kinds of source in cases of their own."
        )
    source, receiver = sides(scene.instrument)
    for side in (source, receiver) if any(placed) else (receiver,):
        needed = "TE" if side.axis == "z" else "TM"
        if made_of(side) == "dipoles" and not scene.is_compact and scene.polarization != needed:
            raise InputError(
                f"antennas.axis: a dipole along {side.axis} exchanges nothing with a "
                f'{scene.polarization} wave. Set polarization = "{needed}", or turn the dipole.'
            )


def check_proportions(scene: Scene) -> None:
    """Refuse lengths that are out of all proportion to the wavelength."""
    density, (start, stop) = abs(scene.upper_wavenumber) / (2 * math.pi), scene.span
    at = f"at {scene.frequency:g} Hz"
    if (stop - start) * density < _LEAST_SPAN:
        raise InputError(f"surface.length is under {_LEAST_SPAN:g} wavelengths {at}. {_MEND}")
    if max(side.width or side.radius or 0 for side in sides(scene.instrument)) * density > _WIDEST:
        raise InputError(
            f"antennas: the width or radius is over {_WIDEST} wavelengths {at}. {_MEND}"
        )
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
    far = distance.argmax()
    if distance[far] * density > MAX_WAVELENGTHS:
        where = "" if scene.open_ends else f" {misplacement([scene])}"
        raise InputError(
            f"The antenna or beam at x = {x[far]:g} m, y = {y[far]:g} m is over "
            f"{MAX_WAVELENGTHS:,} wavelengths from the rough span {at}. {_MEND}{where}"
        )
