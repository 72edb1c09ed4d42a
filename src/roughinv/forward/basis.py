"""The finest spline basis that a survey can resolve."""

import math

import numpy as np
from scipy import fft

from roughinv.forward.antennas.waves import Lines, waves_of
from roughinv.forward.scene import Scene
from roughinv.model.splines import SplineBasis

_DEGREE = 5
_LEAST_SIZE = 12
# Slopes and multiple scattering reach beyond the first-order band, and splines need headroom.
_HEADROOM = 1.35


def resolvable_basis(scenes: list[Scene]) -> SplineBasis:
    """Splines that vanish at the ends of the span, like the surface."""
    start, stop = scenes[0].span
    fastest = _HEADROOM * max(_fastest_ripple(scene) for scene in scenes)
    # The slack keeps a case in other units from rounding to another size.
    size = max(_LEAST_SIZE, math.ceil(fastest * (stop - start) / math.pi - 1e-9))
    # The prior takes sine transforms, which are slow at a prime length.
    size = fft.next_fast_len(size + 1) - 1
    spacing = (stop - start) / (size + 1)
    return SplineBasis(start + spacing, spacing, size, _DEGREE)


def _fastest_ripple(scene: Scene) -> float:
    """A ripple of wavenumber K sends a wave from θ to θ′ if K = k (sin θ′ − sin θ)."""
    k, ends = abs(scene.upper_wavenumber), np.array(scene.span)[:, None]
    leaving = (scene.receiver_x - ends) / np.hypot(
        scene.receiver_x - ends, scene.receiver_y - scene.level
    )
    arriving = np.empty((2, len(scene.sources)))
    for members, wave in waves_of(scene.sources, k):
        if isinstance(wave, Lines):
            arriving[:, members] = (ends - wave.x) / np.hypot(ends - wave.x, wave.y - scene.level)
        else:
            arriving[:, members] = wave.sine
    turn = np.abs(leaving[:, scene.receiver] - arriving[:, scene.source]).max()
    return k * max(1.0, float(turn))
