"""The ground that a survey can see, and the finest spline basis that it can resolve."""

import math

import numpy as np
from scipy import fft

from roughinv.forward.geometry import check_instrument, check_proportions
from roughinv.forward.incident.placed import Lines
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.resolution import beam_edges
from roughinv.forward.scene import Scene, split_by_frequency
from roughinv.forward.sums.open_ground import refracted_reach
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# Quintic, so that the curvature that the equations need is smooth.
_DEGREE = 5
# Splines in a span, however short: twice as many as overlap at a point.
_LEAST_SIZE = 12
# Slopes and multiple scattering reach beyond the first-order band, and splines need headroom.
_HEADROOM = 1.35


def lit_span(case: Case, data: Measurements, ground: Profile) -> tuple[float, float]:
    """The open ground within the antennas' beams, and within any gate."""
    at_lowest = data.select(data.frequency == data.frequency.min())
    (lowest,) = split_by_frequency(case, at_lowest, ground)
    check_instrument(lowest)
    check_proportions(lowest)
    source_x, source_y, x, y = antenna_pairs(data)
    depth = np.maximum(source_y - ground.height(source_x), y - ground.height(x)).clip(0)
    radius, k = max(aperture.radius for aperture in lowest.apertures), abs(lowest.upper_wavenumber)
    reach = np.abs(np.tan(beam_edges(lowest)))[:, None] * depth + radius
    if data._echoes:
        # The longest path that the gate lets in.
        longest = data._echoes.stop * 2 * math.pi * lowest.frequency / k
        reach = np.minimum(reach, np.sqrt(np.maximum(longest**2 / 4 - depth**2, 0)))
    # A mirror echo comes from a whole Fresnel zone.
    reach = np.maximum(reach, radius + np.sqrt(2 * math.pi * depth / k))
    reach += np.abs(refracted_reach(lowest, ground, x, beam_edges(lowest)))
    left, right = np.minimum(source_x, x) - reach[0], np.maximum(source_x, x) + reach[1]
    return float(left.min()), float(right.max())


def resolvable_basis(scenes: list[Scene]) -> SplineBasis:
    """Splines that vanish at the ends of the span, like the surface."""
    start, stop = scenes[0].span
    fastest = max(_fastest_ripple(scene) for scene in scenes)
    return basis_over(start, stop, fastest, scenes[0].open_ends)


def basis_over(start: float, stop: float, ripple: float, open_ends: bool) -> SplineBasis:
    """For ripples up to this wavenumber."""
    fastest = _HEADROOM * ripple
    if open_ends:
        # A plane's splines fall short within their reach of an end, so ends lie past lit ground.
        spare = (_DEGREE + 1) / 2 * min(math.pi / fastest, (stop - start) / _LEAST_SIZE)
        start, stop = start - spare, stop + spare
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
    if scene.open_ends:
        # Ground that the beams do not light returns nothing.
        return k * min(float(turn), 2 * math.sin(max(map(abs, beam_edges(scene)))))
    return k * max(1.0, float(turn))
