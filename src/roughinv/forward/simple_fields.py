"""The fields that need no surface solved: the direct wave, and the echo of flat ground."""

import math

import numpy as np

from roughinv.forward.antennas.elements import Elements
from roughinv.forward.areal.plain_fields import direct_field, echo_of_flat_ground, offsets_of
from roughinv.forward.green import green
from roughinv.forward.incident.placed import Lines
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.flat_ground import flat_solution
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.nystrom.tridiagonal import Stack
from roughinv.forward.scene import Scene
from roughinv.forward.sums.across import IN_PLANE, across_rule, fine_rule
from roughinv.forward.sums.slices import paths_over, slices_of
from roughinv.model.arrays import Complexes
from roughinv.model.errors import InputError

_LINE = Elements.single((1, 0, 0))
# The direct wave may be far stronger than the echo that it is subtracted from.
_DIRECT_ACCURACY = 1e-8


def flat_reflection(scene: Scene, accuracy: float = 1e-5) -> Complexes:
    """The field of each measurement over flat ground at the scene's level."""
    if scene.receiver_z is not None:
        return echo_of_flat_ground(scene, accuracy)
    spacing = 1 / max(map(abs, scene.wavenumbers))
    grid = Grid(sum(scene.span) / 2, scene.level, spacing, 2, (0, 0), 0.0, accuracy)
    rule, (x, y) = IN_PLANE, scene.outline
    if scene.is_compact:
        ground = np.linspace(x.min(), x.max(), 129)
        rule = across_rule(scene, paths_over(scene, Relief(ground, 0 * ground)), accuracy)
    fields = np.zeros(len(scene.rows), dtype=np.complex128)
    for weight, part in slices_of(scene, rule, accuracy, float(y.min()) - scene.level):
        stack = Stack(part, spacing, 2, 1.0, accuracy)
        fields += weight * flat_solution(part, grid, stack, accuracy)[1]
    return fields


def antenna_gap(scene: Scene) -> float:
    """The least distance between a source and its receiver, from edge to edge."""
    source_x, source_y, x, y = scene.pairs
    apart = np.hypot(x - source_x, y - source_y)
    if scene.receiver_z is not None:
        apart = np.linalg.norm(offsets_of(scene), axis=0)
    least = float(apart.min(initial=math.inf, where=np.isfinite(apart)))
    return least - sum(aperture.radius for aperture in scene.apertures)


def incident_at_receivers(scene: Scene) -> Complexes:
    """The free-space field of each measurement."""
    if (gap := antenna_gap(scene)) <= 0:
        raise InputError(
            "A receiver is exactly at its line source, or overlaps its antenna, where the total "
            "field is infinite. Give its true offset, or use scattered fields."
        )
    if scene.receiver_z is not None:
        return direct_field(scene, gap, _DIRECT_ACCURACY)
    fields = np.zeros(len(scene.rows), dtype=np.complex128)
    for weight, part in slices_of(scene, fine_rule(scene, gap), _DIRECT_ACCURACY, gap):
        fields += weight * _direct(part)
    return fields


def _direct(scene: Scene) -> Complexes:
    sensor, k = scene.sensor or _LINE, scene.upper_wavenumber
    source_x, source_y, x, y = scene.pairs
    fields = np.empty(len(x), dtype=np.complex128)
    for members, wave in waves_of(scene.sources, k):
        rows = np.isin(scene.source, members)
        if isinstance(wave, Lines):
            offsets = (x - source_x + 1j * (y - source_y))[rows]
            # Offsets that differ by rounding alone are computed once.
            _, first, index = np.unique(offsets.round(13), return_index=True, return_inverse=True)
            fields[rows] = _between(scene.emitter or _LINE, sensor, k, offsets[first])[index]
        else:
            points = np.add.outer(x[rows], sensor.x), np.add.outer(y[rows], sensor.y)
            values = wave.field(points[0].ravel(), points[1].ravel()).reshape(3, *points[0].shape)
            fields[rows] = np.einsum("dme,ed->m", values, sensor.weights[0] * [1, -1, -1])
    return fields


def _between(emitter: Elements, sensor: Elements, k: complex, offsets: Complexes) -> Complexes:
    """Over all pairs of elements, with ∇G = P d and ∇P = Q d. Offsets are x + iy."""
    dx = offsets.real[:, None, None] + np.subtract.outer(sensor.x, emitter.x)
    dy = offsets.imag[:, None, None] + np.subtract.outer(sensor.y, emitter.y)
    g, p = green(k, np.hypot(dx, dy).ravel()).reshape(2, *dx.shape)
    q = -(k**2 * g + 2 * p) / (dx**2 + dy**2)
    total = np.zeros(len(offsets), dtype=np.complex128)
    for sent, heard in zip(emitter.weights, sensor.weights, strict=True):
        (s, sx, sy), (r, rx, ry) = sent.T, heard.T[..., None]
        along_s, along_r = sx * dx + sy * dy, rx * dx + ry * dy
        by_p = r * along_s - s * along_r - rx * sx - ry * sy
        total += np.sum(r * s * g + by_p * p - along_s * along_r * q, axis=(1, 2))
    return total
