"""The true profile that a ``[surface]`` table describes: random, a polyline or a scan."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from roughinv.model.arrays import Reals
from roughinv.model.case.surfaces import LEAST_TAPER, SPECTRA, Surface, is_random, spanning
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

Scan = tuple[Reals, Reals]
"""x, in order, and the height there, in metres."""

USUAL_TAPER = 0.25
# A step at the ends below this share of the tallest point is taken for rounding.
_END_STEP = 0.01
# So is one below this share of the span, which a flat underside may have from a sum of thicknesses.
_ROUNDING = 1e-9
# Open ground goes on at the mean slope of this last share of a given profile.
_TAIL_SHARE = 0.02


class Origin(NamedTuple):
    """Where a profile's points came from, for messages."""

    name: str
    table: str
    """The dotted key of the table that describes them."""
    layer: int | None
    """The layer whose underside they are, counted from 0."""

    @property
    def level_key(self) -> str:
        return "surface.level" if self.layer is None else f"layers.{self.layer}.thickness"


def surface_key(layer: int | None) -> str:
    """The table that shapes the top interface, or the underside of a layer counted from 0."""
    return "surface" if layer is None else f"layers.{layer}.surface"


def generate_profile(
    surface: Surface, rng: np.random.Generator, layer: int | None = None
) -> Profile:
    """The true profile of every kind but "file", which needs reading first.

    If it is the underside of a ``layer``, counted from 0, messages name that layer's keys.
    """
    if is_random(surface):
        taper = USUAL_TAPER if surface.taper is None else surface.taper
        return _tapered(_random_profile(surface, rng), taper)
    if surface.kind == "polyline":
        line = Profile.through(np.array(surface.x), np.array(surface.height), surface.level, 1)
        table = surface_key(layer)
        return _fit_to_span(line, surface, Origin(f"{table}.height", table, layer))
    return Profile.flat(*surface.span, surface.level)


def open_profile(surface: Surface, start: float, stop: float, rng: np.random.Generator) -> Profile:
    """With open ends, the true profile of every kind but "file": rough from start to stop."""
    if surface.kind == "polyline":
        line = Profile.through(np.array(surface.x), np.array(surface.height), surface.level, 1)
        return _continued(line)
    # Only beyond those ends does random ground fade away.
    fade = 2 * (surface.correlation_length or 0.0)
    taper = max(2 * fade / (stop - start + 2 * fade), LEAST_TAPER)
    closed = spanning(surface, start - fade, stop + fade, taper=taper)
    return replace(generate_profile(closed, rng), tails=(0.0, 0.0))


def _continued(profile: Profile) -> Profile:
    run = _TAIL_SHARE * (profile.stop - profile.start)
    x = [profile.start, profile.start + run, profile.stop - run, profile.stop]
    left, _, right = np.diff(profile.elevation(x)) / run
    return replace(profile, tails=(float(left), float(right)))


def aligned(points: Scan, guide: Scan, surface: Surface) -> Scan:
    """Moved as ``guide`` must be to lie centred on the span, without its offset and tilt."""
    middle = (guide[0][0] + guide[0][-1]) / 2
    x, along = (scan[0] - middle + surface.center for scan in (points, guide))
    # The part that is cut off must not tilt the part that is kept.
    kept = (along >= surface.span[0]) & (along <= surface.span[1])
    if kept.sum() < 2:
        raise InputError(
            f"{surface.path}: the scan is {along[-1] - along[0]:g} m long, and under 2 of its "
            "points lie in the span. Check surface.length and the file's unit."
        )
    tilt = np.polynomial.Polynomial.fit(along[kept], guide[1][kept], 1)
    return x, points[1] - tilt(x) + surface.level


def scanned_profile(points: Scan, surface: Surface, origin: Origin) -> Profile:
    """The profile of the kind "file"."""
    profile = Profile.through(*points, surface.level)
    if surface.length is None:
        return _continued(profile)
    return _fit_to_span(profile, surface, origin)


def _fit_to_span(profile: Profile, surface: Surface, origin: Origin) -> Profile:
    """Cut a given profile to the span, taper it if asked, and see that it meets the ground."""
    start, stop = max(profile.start, surface.span[0]), min(profile.stop, surface.span[1])
    align = ""
    if surface.kind == "file" and not surface.align and origin.layer is None:
        align = " surface.align = true centres a scan on the span, without its offset and tilt."
    if start >= stop:
        raise InputError(
            f"{origin.name}: x runs from {profile.start:g} to {profile.stop:g} m, outside the span "
            f"{surface.span[0]:g} to {surface.span[1]:g} m. Set surface.center and surface.length."
            f"{align}"
        )
    cut = replace(profile, start=start, stop=stop)
    if surface.taper:
        return _tapered(cut, surface.taper)
    x = profile.sample_points(1001)
    edge = np.concatenate([[start, stop], x[(x < start) | (x > stop)]])
    offsets = np.abs(profile.elevation(edge))
    if offsets.max() > allowed_step(np.abs(profile.elevation(x)).max(), stop - start):
        worst = edge[offsets.argmax()]
        raise InputError(
            f"{origin.name}: the profile does not return to the flat level, y = {surface.level:g} "
            f"m, at the ends of the span: it is at {float(profile.height(worst)):g} m at x = "
            f"{worst:g} m. Check {origin.level_key} and surface.length, or set "
            f"{origin.table}.taper = 0.25 to blend the ends into the ground.{align}"
        )
    return cut


def allowed_step(tallest: float, length: float) -> float:
    """How far a given surface may end from the flat ground."""
    return max(_END_STEP * tallest, _ROUNDING * length)


def _random_profile(surface: Surface, rng: np.random.Generator) -> Profile:
    """A stationary process, as a Fourier series whose period well exceeds the span."""
    spectrum, cutoff = SPECTRA[str(surface.kind)]
    assert surface.length is not None
    scale = surface.correlation_length or surface.length
    period = max(2 * surface.length, surface.length + 12 * scale)
    step = 2 * math.pi * scale / period
    modes = math.ceil(cutoff / step)
    # Drawn mode by mode, so that one seed gives related surfaces as ℓ varies.
    draws = rng.standard_normal((modes, 2)) @ np.array([1, 1j])
    amplitudes = draws * np.sqrt(spectrum(step * np.arange(modes, dtype=np.float64)) * step / 2)
    amplitudes[0] *= math.sqrt(2)
    count = 8 * modes
    heights = (surface.rms_height or 0.0) * np.fft.irfft(amplitudes, count, norm="forward")
    start, stop = surface.span
    kept = math.ceil(surface.length / period * count) + 8
    x = start + period / count * np.arange(kept, dtype=np.float64)
    rough = Profile.through(x, np.resize(heights, kept), 0.0, degree=5)
    return replace(rough, stop=stop, level=surface.level)


def _tapered(profile: Profile, fraction: float) -> Profile:
    """Apply a Tukey window whose two cosine ends cover ``fraction`` of the profile."""
    ramp = fraction * (profile.stop - profile.start) / 2
    shape = partial(_windowed, profile, ramp)
    return replace(profile, shape=shape, detail=min(profile.detail, ramp / 4))


def _windowed(profile: Profile, ramp: float, x: Reals) -> Reals:
    return profile.shape(x) * tukey(x, profile.start, profile.stop, ramp)


def tukey(x: Reals, start: float, stop: float, ramp: float) -> Reals:
    inward = np.minimum(x - start, stop - x)
    window: Reals = np.sin(math.pi / 2 * np.minimum(inward / ramp, 1)) ** 2
    return window
