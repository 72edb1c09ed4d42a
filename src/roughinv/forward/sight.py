"""How well a survey sees the rough span, by geometry alone."""

import math

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import sides
from roughinv.model.case.sources import LineSource

# No surface is expected to stand taller than this share of its span.
_RELIEF = 0.1
# Antennas are remote if they stand this many times as far from the span as they are high.
_REMOTE = 10.0
# Positions in millimetres or centimetres make a survey at least so many spans long or high.
_OUTSIZED = 20.0


def is_beside(scenes: list[Scene]) -> bool:
    """Whether all the antennas are past one end of the span, and hear no mirror echo from it."""
    (start, stop), (x, _) = scenes[0].span, _antennas(scenes)
    if start <= x.max() and x.min() <= stop:
        return False
    mirrors = _mirror_points(scenes)
    return not ((start <= mirrors) & (mirrors <= stop)).any()


def is_off_centre(scenes: list[Scene]) -> bool:
    """Whether most mirror echoes come from past one end of the span."""
    start, stop = scenes[0].span
    return not start <= np.median(_mirror_points(scenes)) <= stop


def is_remote(scenes: list[Scene]) -> bool:
    """Whether they are so far past it that they only graze it, and nothing else lights it."""
    placed = all(isinstance(source, LineSource) for source in scenes[0].sources)
    if not placed or is_aimed(scenes[0]) or not is_beside(scenes):
        return False
    x, height = _antennas(scenes)
    return bool((np.abs(x - x.clip(*scenes[0].span)) > _REMOTE * height).all())


def is_outsized(scenes: list[Scene]) -> bool:
    """Whether the receivers' positions dwarf the span."""
    scene = scenes[-1]
    size = max(np.ptp(scene.receiver_x), scene.receiver_y.min() - scene.level)
    return bool(size > _OUTSIZED * np.ptp(scene.span))


def is_aimed(scene: Scene) -> bool:
    """Whether an antenna may look away from its own mirror echo."""
    return any(side.angle_deg or side.path for side in sides(scene.instrument))


def misplacement(scenes: list[Scene]) -> str:
    """Where the antennas and the span are, and what to change."""
    (start, stop), (x, height) = scenes[0].span, _antennas(scenes)
    mend = "Check surface.center and surface.length"
    if is_off_centre(scenes):
        middle = (x.min() + x.max()) / 2
        mend = f"If the rough ground lies under them, set surface.center = {middle:.10g}"
    units = (
        " Are the positions in mm or cm, and read as metres? Give them in metres, or rename the "
        "columns to state their unit, as in receiver_x_mm."
    )
    return (
        f"The antennas stand at x = {x.min():.10g} to {x.max():.10g} m, up to {height.max():g} m "
        f"above surface.level, and the rough span is x = {start:.10g} to {stop:.10g} m."
        f"{units if is_outsized(scenes) else ''} {mend}, or leave surface.length out."
    )


def greatest_effect(scene: Scene) -> float:
    """A generous bound on what any surface on the span adds to the mirror echo, relative to it.

    A span of projected width W, at R₁ from the source and R₂ from the receiver, takes the power
    W / R₁. Spread over an angle Δ, that arrives as W / (R₁ R₂ Δ), and the mirror echo as 1 / d.
    """
    # The echoes of flat layers may cancel.
    if is_aimed(scene) or scene.layers:
        return math.inf
    length = float(np.ptp(scene.span))
    source_x, source_y, x, y = scene.pairs
    to_source, to_receiver = _from_span(scene, source_x, source_y), _from_span(scene, x, y)
    mirror = np.hypot(x - source_x, y + source_y - 2 * scene.level)
    # A wave from afar has no position, and does not spread.
    afar = np.isnan(source_x)
    spreading = np.where(afar, 1.0, mirror / np.abs(to_source))
    cosine = np.fmin(*(np.abs(np.sin(np.angle(ray))) for ray in (to_source, to_receiver)))
    width = length * (cosine + _RELIEF)
    # The power may all fall on the bulk of the receivers, but within no less than a lobe.
    turn = np.nan_to_num(np.angle(to_source)) + np.angle(to_receiver)
    lobe = 2 * math.pi / (abs(scene.upper_wavenumber) * width)
    angle = np.minimum(np.maximum(np.ptp(np.quantile(turn, (0.25, 0.75))), lobe), 1.0)
    power = width * spreading / (np.abs(to_receiver) * angle)
    return math.sqrt(power.max()) * _brewster_factor(scene)


def normal_reflection(scene: Scene) -> float:
    """The share of a wave from straight above that flat ground returns."""
    return float(_reflected(scene, np.zeros(1))[0])


def echo_strengths(scene: Scene) -> Reals:
    """Likewise for each interface, through those above it, without loss or spreading."""
    reflected = np.array([normal_reflection(face) for face in scene.faces])
    passed = np.cumprod(np.append(1, 1 - reflected[:-1] ** 2))
    return np.asarray(reflected * passed, np.float64)


def _antennas(scenes: list[Scene]) -> tuple[Reals, Reals]:
    """Their x, and their height above the level."""
    x, y = np.hstack([scene.antennas for scene in scenes])
    return x, y - scenes[0].level


def _from_span(scene: Scene, x: Reals, y: Reals) -> Complexes:
    """From its nearest point, as x + iy."""
    return np.asarray(x - x.clip(*scene.span) + 1j * (y - scene.level), np.complex128)


def _mirror_slopes(scene: Scene) -> Reals:
    """The tangent of each measurement's angle of incidence on flat ground."""
    angles = np.radians([getattr(source, "angle_deg", 0.0) for source in scene.sources])
    source_x, source_y, x, y = scene.pairs
    placed = (x - source_x) / (y + source_y - 2 * scene.level)
    return np.where(np.isnan(source_x), np.tan(angles)[scene.source], placed)


def _mirror_points(scenes: list[Scene]) -> Reals:
    return np.concatenate([s.pairs[2] - (s.pairs[3] - s.level) * _mirror_slopes(s) for s in scenes])


def _brewster_factor(scene: Scene) -> float:
    """By how much the mirror echo is weaker than it would be at normal incidence; at least 1."""
    oblique = float(_reflected(scene, _mirror_slopes(scene)).mean())
    return max(1.0, normal_reflection(scene) / (oblique + 1e-300))


def _reflected(scene: Scene, slopes: Reals) -> Reals:
    """The magnitude of Fresnel's coefficient, at angles with these tangents."""
    cosine = 1 / np.hypot(1, slopes)
    if scene.admittance is None:
        index = scene.lower_wavenumber / scene.upper_wavenumber
        admittance = np.sqrt(index**2 - 1 + cosine**2 + 0j) / scene.ratio
    elif math.isinf(abs(scene.admittance)):
        return np.ones_like(slopes)
    else:
        admittance = np.full(len(cosine), scene.admittance)
    return np.asarray(np.abs((cosine - admittance) / (cosine + admittance)), np.float64)
