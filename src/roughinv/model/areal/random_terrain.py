"""Isotropic random ground, with the correlation that a random profile has along any line."""

import math
from collections.abc import Callable

import numpy as np

from roughinv.model.areal.gridding import HeightMap
from roughinv.model.areal.terrain import Span
from roughinv.model.arrays import Reals
from roughinv.model.case.surfaces import SPECTRA, Surface
from roughinv.model.errors import InputError

# The two-dimensional power spectrum against Kℓ, for unit variance and ℓ.
_AREAL_SPECTRA: dict[str, Callable[[Reals], Reals]] = {
    "gaussian": lambda q: np.exp(-(q**2) / 4) / (4 * math.pi),
    "exponential": lambda q: (1 + q**2) ** -1.5 / (2 * math.pi),
}
# To the shortest wave. That holds little power, and a quintic spline follows it to 1 %.
_SAMPLES_A_WAVE = 4
# Some seconds of work, and under 1 GB.
_MOST_SAMPLES, _MOST_A_SIDE = 9_000_000, 6000


def random_heights(
    surface: Surface, spans: tuple[Span, Span], rng: np.random.Generator
) -> HeightMap:
    """Above the level: a Fourier series whose periods well exceed the rectangle's sides."""
    kind, scale = str(surface.kind), surface.correlation_length or 1.0
    cutoff, sides = SPECTRA[kind][1], [(stop - start) / scale for start, stop in spans]
    counts = [math.ceil(_SAMPLES_A_WAVE * side * cutoff / (2 * math.pi)) + 8 for side in sides]
    if math.prod(counts) > _MOST_SAMPLES or max(counts) > _MOST_A_SIDE:
        raise InputError(
            f"surface.correlation_length: the ground is {sides[0]:,.0f} by {sides[1]:,.0f} times "
            f"that, which is too much {kind} detail to draw. Give it in metres, or a smaller area."
        )
    steps = [2 * math.pi / max(2 * side, side + 12) for side in sides]
    rows, columns = (math.ceil(cutoff / step) for step in steps)
    # A stream to a row, longest wave first, so that a seed gives related surfaces as ℓ varies.
    order = np.arange(1, 2 * columns, dtype=np.float64)
    along, across = steps[0] * np.arange(rows), steps[1] * (order // 2) * (-1) ** order
    streams = map(np.random.default_rng, rng.integers(2**63, size=rows))
    draws = np.array([one.standard_normal((len(across), 2)) @ [1, 1j] for one in streams])
    wavenumber = np.hypot(along[:, None], across)
    power = _AREAL_SPECTRA[kind](wavenumber) * (wavenumber <= cutoff) * math.prod(steps)
    # The waves towards +x stand for their opposites too.
    power[1:] *= 2
    x, z = (np.linspace(*span, count) for span, count in zip(spans, counts, strict=True))
    left = np.exp(1j * np.outer(x - x[0], along / scale)) @ (draws * np.sqrt(power))
    phases = np.outer(across / scale, z - z[0])
    heights = left.real @ np.cos(phases) - left.imag @ np.sin(phases)
    return HeightMap(x, z, (surface.rms_height or 0.0) * heights)
