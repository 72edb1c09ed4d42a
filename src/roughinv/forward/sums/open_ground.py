"""Open ground: each group of neighbouring measurements is solved on the stretch that it sees."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.resolution import (
    FASTEST_FALL,
    beam_edges,
    least_wavenumber,
    window_shape,
)
from roughinv.forward.scene import Scene
from roughinv.forward.trapping import floor_echoes
from roughinv.model.arrays import Indices, Reals
from roughinv.model.profile import Profile

# A group is at most this many times as long as the ground that one measurement sees. The cost
# of a window is cubic in its length, which puts the best share at a half.
_GROUP_SHARE = 0.6
# Toward an antenna the phase hardly turns, and a fall stops growing at this share of the least
# wavenumber.
_SLOWEST_FALL = 0.05
# A fast layer bends rays outward, but carries little beyond this sine of their angle.
_FLATTEST_SINE = 0.8
# Over a perfect mirror, waves that roughness turns into a slow layer come back from as far as
# antennas would see from this many thicknesses higher, up to so many wavelengths. Measured on
# Gaussian surfaces over a conductor. With no gate to end their echoes they run twice as far.
_TRAPPED_THICKNESSES, _TRAPPED_WAVELENGTHS = 3.0, 2.0


@dataclass(frozen=True, eq=False)
class Window:
    measurements: Indices
    scene: Scene
    relief: Relief
    core: tuple[float, float]
    """Where the window is 1."""
    falls: tuple[float, float]


def refracted_reach(scene: Scene, profile: Profile, x: Reals, edges: tuple[float, float]) -> Reals:
    """How much farther a beam's two edges run in the layers under each x, as (edge, x)."""
    reach = np.zeros((2, len(x)))
    for layer, thickness in zip(scene.layers, _thicknesses(profile, x), strict=False):
        sines = np.sin(edges) * abs(scene.upper_wavenumber / layer.wavenumber)
        reach += np.outer(np.tan(np.arcsin(sines.clip(-_FLATTEST_SINE, _FLATTEST_SINE))), thickness)
    return reach


def _trapped_height(scene: Scene) -> float:
    """What slow layers add to the antennas' height, each by the power that its floor returns."""
    k1 = abs(scene.upper_wavenumber)
    longest = _TRAPPED_WAVELENGTHS * 2 * math.pi / k1
    height = sum(
        echo**2 * float(np.clip(_TRAPPED_THICKNESSES * layer.thickness, 0, longest))
        for layer, echo in zip(scene.layers, floor_echoes(scene), strict=True)
        if abs(layer.wavenumber) > k1
    )
    return height if scene.rounds else 2 * height


def _thicknesses(profile: Profile, x: Reals) -> list[Reals]:
    pairs = pairwise(profile.interfaces)
    return [(top.height(x) - bottom.height(x)).clip(0) for top, bottom in pairs]


def windows_of(scene: Scene, profile: Profile, tolerance: float) -> list[Window]:
    source_x, source_y, x, y = scene.pairs
    depth = np.maximum(source_y - profile.height(source_x), y - profile.height(x))
    # A trial surface may rise above an antenna.
    depth = np.maximum(depth, 1 / abs(scene.upper_wavenumber))
    ends = np.array([np.minimum(source_x, x), np.maximum(source_x, x)])
    left, right = _cores(scene, profile, ends, depth, tolerance)
    middle = (left + right) / 2
    count = max(1, math.ceil(np.ptp(middle) / (_GROUP_SHARE * np.median(right - left))))
    group = np.digitize(middle, np.linspace(middle.min(), middle.max(), count + 1)[1:-1])
    windows = []
    for rows in (np.flatnonzero(group == number) for number in np.unique(group)):
        core = float(left[rows].min()), float(right[rows].max())
        levels = [float(face.height(np.linspace(*core, 33)).mean()) for face in profile.interfaces]
        part = scene.select(rows).at_levels(levels)
        falls = _falls(part, profile, core, tolerance)
        relief = Relief.within(profile, core[0] - falls[0], core[1] + falls[1], levels)
        windows.append(Window(rows, part, relief, core, falls))
    return windows


def _cores(
    scene: Scene, profile: Profile, ends: Reals, depth: Reals, tolerance: float
) -> tuple[Reals, Reals]:
    """The first and last x that each measurement needs."""
    radius = max(aperture.radius for aperture in scene.apertures)
    edges, middle = beam_edges(scene, tolerance), ends.mean(axis=0)
    reach = (depth + _trapped_height(scene)) * np.tan(edges)[:, None] + [[-radius], [radius]]
    reach += refracted_reach(scene, profile, middle, edges)
    left, right = np.clip(ends + reach, *scene.span)
    # Wherever the ground ends or the beam points, the mirror echo needs its Fresnel zones.
    slope = (profile.height(middle + depth / 2) - profile.height(middle - depth / 2)) / depth
    lengths = [depth, *_thicknesses(profile, middle)]
    spread = sum(run / abs(k) for run, k in zip(lengths, scene.wavenumbers, strict=False))
    zones = radius + np.sqrt(window_shape(tolerance) * spread)
    foot = depth * slope
    return (
        np.minimum(left, ends[0] + np.minimum(foot, 0) - zones),
        np.maximum(right, ends[1] + np.maximum(foot, 0) + zones),
    )


def _falls(
    scene: Scene, profile: Profile, core: tuple[float, float], tolerance: float
) -> tuple[float, float]:
    """The product of two antennas' fields must turn by 2β across each fall."""
    x, y = scene.outline
    k, least, falls = abs(scene.upper_wavenumber), least_wavenumber(scene), []
    for end, side in zip(core, (-1, 1), strict=True):
        points = end + np.array([[0], [side / k]])
        near, far = np.hypot(points - x, profile.height(points) - y)
        rate = 2 * k * float((far - near).min()) * k
        rate = float(np.clip(rate, _SLOWEST_FALL * least, FASTEST_FALL * least))
        falls.append(2 * window_shape(tolerance) / rate)
    return falls[0], falls[1]
