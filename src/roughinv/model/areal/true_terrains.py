"""The true surface that a ``[surface]`` table with a width describes: random, a ridge or a map."""

import math
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from roughinv.model.areal.gridding import HeightMap
from roughinv.model.areal.random_terrain import random_heights
from roughinv.model.areal.terrain import Sheet, Span, Terrain
from roughinv.model.arrays import Mask, Reals
from roughinv.model.case.surfaces import Surface, is_random, z_span
from roughinv.model.errors import InputError
from roughinv.model.true_profiles import (
    USUAL_TAPER,
    allowed_step,
    generate_profile,
    open_profile,
    tukey,
)

# A spline through so many points of a taper's ramp follows it to about 1e-4.
_SAMPLES_A_RAMP = 24
# A tapered ridge is straight between so many points, and its own corners.
_RIDGE_SAMPLES = 4001
_ALIGN = " surface.align = true centres a scan on the rectangle, without its offset and tilt."


def generate_terrain(
    surface: Surface, spans: tuple[Span, Span], rng: np.random.Generator
) -> Terrain:
    """Every kind but "file", over the table's rectangle or, with open edges, any other."""
    is_open = surface.length is None
    if surface.kind == "polyline":
        return _ridge(surface, spans, rng)
    if not is_random(surface):
        return Terrain.level_over(*spans, surface.level, is_open)
    x, z, heights, _ = random_heights(surface, spans, rng)
    rough = Terrain.of(Sheet.through(x, z, heights, 5), surface.level, _detail(x, z), is_open)
    return rough if is_open else _tapered(rough, x, z, surface.taper or USUAL_TAPER)


def _ridge(surface: Surface, spans: tuple[Span, Span], rng: np.random.Generator) -> Terrain:
    """The profile at every z. Unless the edges are open, it sinks to the ground at both ends."""
    (start, stop), corners = spans[0], np.array(surface.x)
    if surface.length is None:
        profile, z, window = open_profile(surface, start, stop, rng), np.array(spans[1]), np.ones(2)
        x, detail = np.union1d(spans[0], corners), profile.detail
    else:
        profile = generate_profile(surface, rng)
        ramp = (surface.taper or USUAL_TAPER) * (spans[1][1] - spans[1][0]) / 2
        z = _with_ramps(np.array(spans[1]), ramp)
        window, detail = tukey(z, *spans[1], ramp), min(profile.detail, ramp / 4)
        x = np.linspace(profile.start, profile.stop, _RIDGE_SAMPLES if surface.taper else 2)
        x = np.union1d(x, corners.clip(profile.start, profile.stop))
    along = make_interp_spline(x, profile.elevation(x), k=1)
    across = make_interp_spline(z, window, k=min(3, len(z) - 1))
    rectangle = (float(x[0]), float(x[-1])), spans[1]
    sheet = Sheet((along.t, across.t), np.outer(along.c, across.c), (1, across.k), rectangle)
    return Terrain.of(sheet, surface.level, detail, surface.length is None)


def scanned_terrain(scan: HeightMap, surface: Surface, name: str) -> Terrain:
    """The surface of the kind "file"."""
    scan = _aligned(scan, surface, name) if surface.align else scan
    advice = "" if surface.align else _ALIGN
    cut = within_rectangle(
        scan, surface, name, f"Set surface.center, center_z, length and width.{advice}"
    )
    if surface.length is None:
        return cut
    if surface.taper:
        return _tapered(cut, scan.x, scan.z, surface.taper)
    x, z = np.union1d(scan.x, (cut.start, cut.stop)), np.union1d(scan.z, cut.z_span)
    relief = Sheet.through(scan.x, scan.z, scan.height - surface.level).on_grid(x, z)
    inner = np.outer((x > cut.start) & (x < cut.stop), (z > cut.z_span[0]) & (z < cut.z_span[1]))
    offsets = np.where(inner, 0.0, np.abs(relief))
    if offsets.max() > allowed_step(float(np.abs(relief).max()), cut.stop - cut.start):
        row, column = np.unravel_index(offsets.argmax(), offsets.shape)
        raise InputError(
            f"{name}: the surface does not return to the flat level, y = {surface.level:g} m, at "
            f"its edges: it is at {surface.level + relief[row, column]:g} m at x = {x[row]:g} m, "
            f"z = {z[column]:g} m. Check surface.level, length and width, or set surface.taper = "
            f"0.25 to blend the edges into the ground.{advice}"
        )
    return cut


def within_rectangle(scan: HeightMap, surface: Surface, name: str, mend: str) -> Terrain:
    """The spline through the heights, cut to the surface's rectangle if it has one."""
    spans = []
    for axis, points, (first, last) in (
        ("x", scan.x, surface.span),
        ("z", scan.z, z_span(surface)),
    ):
        spans.append((max(float(points[0]), first), min(float(points[-1]), last)))
        if spans[-1][0] >= spans[-1][1]:
            raise InputError(
                f"{name}: {axis} runs from {points[0]:g} to {points[-1]:g} m, outside the span "
                f"{first:g} to {last:g} m. {mend}"
            )
    whole = Sheet.through(scan.x, scan.z, scan.height - surface.level)
    sheet = replace(whole, spans=(spans[0], spans[1]))
    return Terrain.of(sheet, surface.level, _detail(scan.x, scan.z), surface.length is None)


def _aligned(scan: HeightMap, surface: Surface, name: str) -> HeightMap:
    """Centred on the rectangle, without its offset and tilt."""
    x, z = (axis - (axis[0] + axis[-1]) / 2 for axis in (scan.x, scan.z))
    # The part that is cut off must not tilt the part that is kept.
    rows = _inside(x + surface.center, surface.span)
    columns = _inside(z + surface.center_z, z_span(surface))
    if min(rows.sum(), columns.sum()) < 2:
        raise InputError(
            f"{name}: the scan is {np.ptp(x):g} by {np.ptp(z):g} m, and under 2 of its lines lie "
            "in the span. Check surface.length, surface.width and the file's unit."
        )
    kept = scan.height[np.ix_(rows, columns)]
    # On a grid, the best plane is the sum of the best lines through the two mean cuts.
    along = np.polynomial.Polynomial.fit(x[rows], kept.mean(axis=1), 1)
    across = np.polynomial.Polynomial.fit(z[columns], kept.mean(axis=0) - kept.mean(), 1)
    height = scan.height - along(x)[:, None] - across(z) + surface.level
    return HeightMap(x + surface.center, z + surface.center_z, height)


def _inside(points: Reals, span: Span) -> Mask:
    return (points >= span[0]) & (points <= span[1])


def _detail(x: Reals, z: Reals) -> float:
    return min(float(np.median(np.diff(axis))) for axis in (x, z))


def _tapered(terrain: Terrain, x: Reals, z: Reals, fraction: float) -> Terrain:
    """Apply a Tukey window along each axis to a spline through a grid of these points."""
    axes, windows, detail = [], [], terrain.detail
    for points, (start, stop) in zip((x, z), terrain.sheet.spans, strict=True):
        ramp = fraction * (stop - start) / 2
        # Twice as close as the given points, so that the product loses nothing of them.
        count = math.ceil(2 * (stop - start) / np.median(np.diff(points))) + 1
        axes.append(_with_ramps(np.linspace(start, stop, min(count, 4 * len(points))), ramp))
        windows.append(tukey(axes[-1], start, stop, ramp))
        detail = min(detail, ramp / 4)
    along, across = axes
    heights = terrain.sheet.on_grid(along, across) * np.outer(*windows)
    return Terrain.of(Sheet.through(along, across, heights), terrain.level, detail)


def _with_ramps(even: Reals, ramp: float) -> Reals:
    """Even points, with others that close in on the ramps at both ends if those need more."""
    fine, coarse, half = ramp / _SAMPLES_A_RAMP, even[1] - even[0], (even[-1] - even[0]) / 2
    if coarse <= fine:
        return even
    inward = list(fine * np.arange(_SAMPLES_A_RAMP + 1))
    while inward[-1] < half:
        # A spline rings where its points' spacing jumps.
        inward.append(inward[-1] + min(1.2 * (inward[-1] - inward[-2]), coarse))
    side = np.array([distance for distance in inward if distance < half - fine / 2])
    return np.concatenate([even[0] + side, [even[0] + half], even[-1] - side[::-1]])
