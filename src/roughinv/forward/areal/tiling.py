"""Neighbouring measurements that are solved together, and the ground that they see."""

import math

import numpy as np

from roughinv.forward.areal.spectral.contour import radius_of
from roughinv.forward.scene import Scene
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.antennas import Antenna, sides

# A tile is halved while it has more antennas than this. Smaller ones would share less.
_MOST_ANTENNAS = 256
# From so many on there are two tiles at least, so that a second rank has work.
_WORTH_SHARING = 24
# Halving is of no use if each half keeps over this share of the antennas, as an array's does.
_KEPT = 0.8
# At the usual tolerance, the tangent of the widest angle from which open ground is taken whole.
_WIDEST, _USUAL_TOLERANCE = 1.25, 1e-2
# Distant echoes add up slowly, so that tangent grows as this power of the accuracy.
_WIDENING = 1 / 6
# In wavelengths, with one more for each further digit. A shorter fall would echo.
_SHORTEST_FALL = 1.2
# ka sin θ at the edge of a piston's beam, which is about its first null.
_BEAM_EDGE = 4.0


def places_of(scene: Scene) -> tuple[Reals, Reals]:
    """x, y and z as rows: of the sources, and of the receivers."""
    assert scene.receiver_z is not None
    sources = np.array([[getattr(one, axis) for one in scene.sources] for axis in "xyz"])
    return sources, np.array([scene.receiver_x, scene.receiver_y, scene.receiver_z])


def tiles_of(scene: Scene) -> list[Indices]:
    """Each one's measurements. They depend on the survey alone, and not on the ranks."""
    sources, receivers = places_of(scene)
    pairs = np.vstack([sources[::2, scene.source], receivers[::2, scene.receiver]])
    _, number = np.unique(np.hstack([sources, receivers]), axis=1, return_inverse=True)
    numbers = number.ravel()[[scene.source, sources.shape[1] + scene.receiver]]

    def halved(rows: Indices, most: int) -> list[Indices]:
        count = len(np.unique(numbers[:, rows]))
        if count <= most:
            return [rows]
        spreads = np.ptp(pairs[:, rows], axis=1)
        for axis in np.argsort(-spreads.round(12), kind="stable"):
            order = np.lexsort((*pairs[:, rows], pairs[axis, rows]))
            halves = [np.sort(half) for half in np.array_split(rows[order], 2)]
            if max(len(np.unique(numbers[:, half])) for half in halves) <= _KEPT * count:
                return [tile for half in halves for tile in halved(half, _MOST_ANTENNAS)]
        return [rows]

    return halved(np.arange(len(scene.rows)), _WORTH_SHARING)


def beam_sine(antenna: Antenna, k: float) -> float:
    """Of the angle from its axis to the edge of its beam."""
    return min(1.0, _BEAM_EDGE / (k * radius)) if (radius := radius_of(antenna)) else 1.0


def lean_of(antenna: Antenna) -> float:
    """Its axis's angle from straight down, in radians."""
    return math.radians(antenna.angle_deg) if radius_of(antenna) else 0.0


def lit_ground(scene: Scene, ground: Terrain, tolerance: float) -> tuple[Span, Span, float]:
    """Along x and z, the open ground that is taken whole, and the further reach of its fall."""
    k = abs(scene.upper_wavenumber)
    wider = (_USUAL_TOLERANCE / tolerance) ** _WIDENING
    digits = max(0.0, math.log10(_USUAL_TOLERANCE / tolerance))
    edges, fall = [], (_SHORTEST_FALL + digits) * 2 * math.pi / k
    for (x, y, z), antenna in zip(places_of(scene), sides(scene.instrument), strict=True):
        radius, lean = radius_of(antenna), math.tan(lean_of(antenna))
        spread = min(_WIDEST, math.tan(math.asin(beam_sine(antenna, k))))
        depth = (y - ground.height(x, z)).clip(0)
        fresnel = np.sqrt(2 * math.pi * depth / k)
        reach = radius + wider * np.maximum(spread * depth, fresnel)
        for along in x, x + lean * depth:
            edges += [np.array([along, z]) + way * reach for way in (-1, 1)]
        fall = max(fall, wider * float(np.maximum(spread * depth, fresnel).max()))
    along_x, along_z = ((float(row.min()), float(row.max())) for row in np.hstack(edges))
    return along_x, along_z, fall
