"""The direct wave and flat ground's echo, between antennas anywhere in three dimensions."""

import math

import numpy as np
from scipy import special

from roughinv.forward.antennas.elements import Setting, gauss_count
from roughinv.forward.areal.spectral.contour import Placed, flat_echoes, radius_of
from roughinv.forward.areal.spectral.physics import physics_of
from roughinv.forward.areal.tiling import places_of
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import Antenna, are_dipoles, sides


def offsets_of(scene: Scene) -> Reals:
    """From each measurement's source to its receiver, as rows of x, y and z."""
    sources, receivers = places_of(scene)
    return receivers[:, scene.receiver] - sources[:, scene.source]


def echo_of_flat_ground(scene: Scene, accuracy: float) -> Complexes:
    places = [points - [[0], [scene.level], [0]] for points in places_of(scene)]
    sources, receivers = map(Placed, sides(scene.instrument), places)
    pairs = sources.select(scene.source), receivers.select(scene.receiver)
    return flat_echoes(physics_of(scene), *pairs, accuracy)


def direct_field(scene: Scene, gap: float, accuracy: float) -> Complexes:
    """``gap`` is the least distance between a source and its receiver, from edge to edge."""
    k, (source, receiver) = scene.upper_wavenumber, sides(scene.instrument)
    offsets = offsets_of(scene)
    if are_dipoles(scene.instrument):
        r = np.linalg.norm(offsets, axis=0)
        along = math.prod(offsets["xyz".index(side.axis)] / r for side in (source, receiver))
        near = 1j / (k * r) - 1 / (k * r) ** 2
        factor = (source.axis == receiver.axis) * (1 + near) - along * (1 + 3 * near)
        return np.asarray(factor * np.exp(1j * k * r) / (4 * math.pi * r), np.complex128)
    setting = Setting(scene.frequency, k, accuracy=accuracy, clearance=gap)
    sent, sent_shares = _points(source, setting)
    heard, heard_shares = _points(receiver, setting)
    # Offsets that differ by rounding alone are computed once.
    _, first, which = np.unique(offsets.round(13), axis=1, return_index=True, return_inverse=True)
    fields = np.zeros(len(first), np.complex128)
    for point, share in zip(sent.T, sent_shares, strict=True):
        r = np.linalg.norm(offsets[:, first, None] + (heard - point[:, None])[:, None], axis=0)
        fields += share * (np.exp(1j * k * r) / (4 * math.pi * r)) @ heard_shares
    return fields[which.ravel()]


def _points(antenna: Antenna, setting: Setting) -> tuple[Reals, Reals]:
    """Those over which its field is a mean, as rows of x, y and z; and their shares."""
    if not (radius := radius_of(antenna)):
        return np.zeros((3, 1)), np.ones(1)
    count, angle = gauss_count(radius, setting), math.radians(antenna.angle_deg)
    along, of_chords = special.roots_chebyu(count)
    across, shares = special.roots_legendre(count)
    z, u = np.outer(np.sqrt(1 - along**2), across).ravel(), along.repeat(count)
    points = radius * np.array([u * math.cos(angle), u * math.sin(angle), z])
    return points, np.outer(of_chords, shares).ravel() / math.pi
