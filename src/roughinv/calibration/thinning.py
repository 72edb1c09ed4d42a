"""Fewer frequencies that carry the same information, for sweeps as dense as an analyser's.

Echoes arrive within a window of delays set by the geometry, so a trace has only about
(bandwidth × window) degrees of freedom. Projecting onto those is a time gate: it averages the
noise, and the result is needed at only that many frequencies.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.ndimage import median_filter

from roughinv.forward.incident.waves import waves_of
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource
from roughinv.model.case.surfaces import Surface, is_areal, spanning, z_span
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, antenna_z, surveyed_span, surveyed_z_span
from roughinv.model.prefixes import quantity

# So many frequencies are cheap enough to invert as they are.
_FEW = 100
# The window's widening, for multiple scattering and waves that run in the lower medium.
_LATE_ECHOES = 0.4
# The round trips through any layers that it holds.
_TRIPS = 3
# Degrees of freedom beyond bandwidth × window, for the edges of both.
_EDGE_TERMS = 10
# What a gate removes is echoes if neighbouring frequencies share this much of its power, and of
# the data's. Nor may it remove more than the last share of the data's power.
_SHARED_OF_REMOVED, _SHARED_OF_DATA, _MOST_REMOVED = 0.1, 1e-4, 0.5
# A spike is this many times both this quantile of its sweep and the median of so many neighbours.
# Noise stays under the first, and a resonance under the second.
_SPIKE, _HIGH, _NEIGHBOURS = 5.0, 0.9, 21
# The sweeps whose echoes vote on the level of open ground.
_SOUNDED = 25


def is_dense(data: Measurements) -> bool:
    return len(data.frequencies) > _FEW


def without_spikes(data: Measurements) -> Measurements:
    """Averaging would spread a failed reading over its sweep, where no check could find it."""
    if not is_dense(data):
        return data
    sizes, wild = np.abs(data.values), np.zeros(len(data), dtype=np.bool_)
    for rows in _sweeps(data):
        high = sizes[rows] > _SPIKE * np.quantile(sizes[rows], _HIGH)
        if high.any():
            around = median_filter(sizes[rows], _NEIGHBOURS, mode="mirror")
            wild[rows] = high & (sizes[rows] > _SPIKE * around)
    if not wild.any():
        return data
    row = int(wild.argmax())
    note = (
        f"{wild.sum():,} of {len(data):,} readings are wild, far above their neighbours in the "
        f"sweep, and were left out. The first is {data.values[row]:.4g} at "
        f"{quantity(float(data.frequency[row]), 'Hz')}, receiver x = {data.receiver_x[row]:.8g} m."
    )
    return replace(data, notes=(*data.notes, note)).select(~wild)


def _sweeps(data: Measurements) -> list[Indices]:
    """The rows of each pair of a source and a receiver, by rising frequency."""
    keys = np.stack([data.source, data.receiver_x, data.receiver_y, data.receiver_z], axis=1)
    _, number = np.unique(keys, axis=0, return_inverse=True)
    order = np.lexsort((data.frequency, number.ravel()))
    return np.split(order, np.flatnonzero(np.diff(number.ravel()[order])) + 1)


def thinned(
    case: Case, data: Measurements, spanned: Callable[[int], Case] | None = None
) -> Measurements:
    """Open ends need ``spanned``: for a row of the data, the case with the ground that it hears."""
    if not is_dense(data):
        return data
    frequencies = data.frequencies
    traces = _sweeps(data)
    delays = _areal_delays if is_areal(case.surface) else _delays
    windows = np.array([delays(spanned(t[0]) if spanned else case, data, t[0]) for t in traces])
    width = (1 + _LATE_ECHOES) * float(np.ptp(windows, axis=1).max())
    count = math.ceil(width * (frequencies[-1] - frequencies[0])) + _EDGE_TERMS
    if 2 * count > len(frequencies):
        return data
    kept = frequencies[np.linspace(0, len(frequencies) - 1, count).round().astype(int)]
    # Magnitudes, and fields under an unknown gain, are not confined to the window.
    smooth = not data.phaseless and "gain" not in case.inversion.estimate
    gated = _gated(data, traces, windows[:, 0], width, count) if smooth else None
    how = "were averaged into" if gated is not None else "were thinned, without averaging, to"
    note = f"{len(frequencies):,} closely spaced frequencies {how} {count}."
    values = data.values if gated is None else gated
    return replace(data, values=values, notes=(*data.notes, note)).select(
        np.isin(data.frequency, kept)
    )


def _delays(case: Case, data: Measurements, row: int) -> tuple[float, float]:
    """The first and last arrival at one receiver, by way of any point near the rough span."""
    surface, source = case.surface, data.sources[data.source[row]]
    at = complex(data.receiver_x[row], data.receiver_y[row])
    relief = min((surface.length or 0) / 10, at.imag - surface.level)
    x = np.linspace(min(surface.span[0], at.real), max(surface.span[1], at.real), 65)
    points = (x + 1j * (surface.level + np.array([[-relief], [relief]]))).ravel()
    # The mirror image of the receiver gives the flat ground's echo.
    ends = [at.conjugate() + 2j * surface.level, *([at] if data.total else [])]
    frequency = float(data.frequency[row])
    k = case.upper.wavenumber(frequency)
    ((_, wave),) = waves_of((source,), k)
    paths = np.append(wave.travel(points) + np.abs(points - at), wave.travel(np.array(ends)))
    slowness = k.real / (2 * math.pi * frequency)
    depths = (layer.thickness or 0.0 for layer in case.layers)
    trip = sum(
        2 * m.wavenumber(frequency).real * d for m, d in zip(case.layers, depths, strict=True)
    )
    return slowness * float(paths.min()), slowness * (float(paths.max()) + _TRIPS * trip / k.real)


def _areal_delays(case: Case, data: Measurements, row: int) -> tuple[float, float]:
    """Likewise by way of any point near the rough rectangle."""
    surface, source = case.surface, data.sources[data.source[row]]
    assert isinstance(source, LineSource)
    sent = np.array([source.x, source.y, source.z])
    at = np.array([data.receiver_x[row], data.receiver_y[row], data.receiver_z[row]])
    relief = min((surface.length or 0) / 10, at[1] - surface.level)
    # No way over a level is shorter than the mirror's, and the longest is by way of a corner.
    x, z = (
        (min(span[0], *ends), max(span[1], *ends))
        for span, ends in ((surface.span, (sent[0], at[0])), (z_span(surface), (sent[2], at[2])))
    )
    corners = np.array(list(product(x, [surface.level - relief], z)))
    longest = (np.linalg.norm(corners - sent, axis=1) + np.linalg.norm(corners - at, axis=1)).max()
    image = at * [1, -1, 1] + [0, 2 * (surface.level + relief), 0]
    shortest = np.linalg.norm((at if data.total else image) - sent)
    frequency = float(data.frequency[row])
    slowness = case.upper.wavenumber(frequency).real / (2 * math.pi * frequency)
    return slowness * float(shortest), slowness * float(longest)


def ground_under(case: Case, data: Measurements) -> Surface:
    """For open edges: the rectangle under the antennas, at the level of their strongest echo."""
    sweeps, pairs, across = _sweeps(data), antenna_pairs(data), antenna_z(data)
    levels = []
    for rows in sweeps[:: math.ceil(len(sweeps) / _SOUNDED)]:
        even = np.linspace(data.frequency[rows[0]], data.frequency[rows[-1]], len(rows))
        values = np.interp(even, data.frequency[rows], data.values[rows])
        (source_x, source_y, x, y), (source_z, z) = pairs[:, rows[0]], across[:, rows[0]]
        speed = 2 * math.pi * even[-1] / case.upper.wavenumber(float(even[-1])).real
        path = speed * np.abs(np.fft.fft(values)).argmax() / (np.ptp(even) or 1.0)
        drop = math.sqrt(max(path**2 - (x - source_x) ** 2 - (z - source_z) ** 2, 0))
        levels.append(min((source_y + y - drop) / 2, source_y, y))
    (start, stop), (first, last) = surveyed_span(case, data), surveyed_z_span(case, data)
    # The antennas see about as far aside as they are high.
    level = float(np.median(levels))
    beyond = 2 * (float(pairs[1::2].max()) - level)
    extent = {"width": last - first + beyond, "center_z": (first + last) / 2}
    return spanning(Surface(), start - beyond / 2, stop + beyond / 2, level=level, **extent)


def _gated(
    data: Measurements, traces: list[Indices], first: Reals, width: float, count: int
) -> Complexes | None:
    """None if the gate would remove echoes and not just noise, as after an uncalibrated cable."""
    gated, bases = np.empty_like(data.values), {}
    shared = 0j
    for rows, start in zip(traces, first, strict=True):
        omega = 2 * math.pi * data.frequency[rows]
        if (key := omega.tobytes()) not in bases:
            echoes = np.exp(1j * np.outer(omega - omega.mean(), np.linspace(0, width, 2 * count)))
            bases[key] = np.linalg.svd(echoes, full_matrices=False)[0][:, :count]
        basis = np.exp(1j * omega * start)[:, None] * bases[key]
        gated[rows] = basis @ (basis.conj().T @ data.values[rows])
        removed = data.values[rows] - gated[rows]
        # Removing the window's share of white noise leaves neighbours anticorrelated.
        step = np.exp(1j * np.diff(omega) * (start + width / 2))
        shared += np.vdot(removed[:-1] * step, removed[1:])
    removed_power, power = (np.sum(np.abs(v) ** 2) for v in (data.values - gated, data.values))
    echoes_lost = shared.real > max(_SHARED_OF_REMOVED * removed_power, _SHARED_OF_DATA * power)
    return None if echoes_lost or removed_power > _MOST_REMOVED * power else gated
