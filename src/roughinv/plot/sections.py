"""For time traces: the measured, fitted and residual sections, and the migrated image."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from roughinv.inverse.starts.arrivals import image_heights, summed_image
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.data.line_parts import Stations, excerpt
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import antenna_pairs, antenna_z, surveyed_span, trace_numbers
from roughinv.model.prefixes import Unit, quantity
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.plot.cut import middle_line
from roughinv.plot.style import finish

_TIMES, _MOST_TIMES, _TIMES_A_PERIOD = 700, 4000, 4
_MOST_TRACES = 1200
_COLUMNS = 500
# A long line is migrated in stretches of at least so many stations, with some more on each side.
_STATIONS_AT_ONCE, _STATIONS_BESIDE = 300, 30
# The strongest samples saturate, so that weak echoes show.
_SATURATED = 0.995
# The share of a section that comes before the mirror echo.
_LEAD = 0.3


def draw_sections(panels: Sequence[Axes], run: Reconstruction, letters: Iterable[str]) -> None:
    """In the band and the gate that were used, and on one grey scale."""
    rows, position, x_label = _shown_traces(run)
    time, shown = _times(run, rows)
    up = Unit.fitting(time, "s")
    measured, fitted = (
        _signals(run, values, rows, time) for values in (run.data.values, run.fitted)
    )
    limit = float(np.quantile(np.abs(measured[shown]), _SATURATED)) or 1.0
    sections = {"Measured": measured, "Fitted": fitted, "Residual": measured - fitted}
    for axes, letter, (name, values) in zip(panels, letters, sections.items(), strict=False):
        title = f"({letter}) {name}"
        axes.pcolormesh(
            position, time / up.size, values * shown, shading="nearest", cmap="gray",
            vmin=-limit, vmax=limit, rasterized=True,
        )  # fmt: skip
        axes.set_ylim(time[-1] / up.size, time[0] / up.size)
        finish(axes, title, x_label, f"Travel time ({up.name})" if axes is panels[0] else "")
        axes.tick_params(labelleft=axes is panels[0])
        axes.grid(False)


def _shown_traces(run: Reconstruction) -> tuple[Indices, Reals, str]:
    """A row of the data for each trace: a scan's, or the shot of an array that is the strongest."""
    data, (rows, _) = run.data, trace_numbers(run.data)
    where = ""
    if np.ptp(data.receiver_z) > 0:
        line, z = middle_line(data.receiver_z[rows])
        rows, where = rows[line], f"\nReceivers at z = {quantity(z, 'm')}"
    source_x, _, x, _ = antenna_pairs(data)[:, rows]
    position, name = (source_x + x) / 2, "Midpoint x"
    if len(np.unique(data.source)) < len(np.unique(x)) / 2 or len(rows) > len(np.unique(position)):
        power = np.bincount(data.source, np.abs(data.values) ** 2)
        own = data.source[rows] == power.argmax()
        if len(np.unique(x[own])) > 3:
            rows, position, name = rows[own], x[own], "Receiver x in one shot"
    position, first = np.unique(position, return_index=True)
    every = -(-len(first) // _MOST_TRACES)
    unit = Unit.fitting(position, "m")
    return rows[first][::every], position[::every] / unit.size, f"{name} ({unit.name}){where}"


def _times(run: Reconstruction, rows: Indices) -> tuple[Reals, NDArray[np.bool_]]:
    """The time axis, and which of its samples each trace shows."""
    data, echoes = run.data, run.data._echoes
    assert echoes is not None
    start, stop, frequencies = echoes.start[rows], echoes.stop[rows], data.frequencies
    # Around lulls, the frequencies were chosen so that no echo repeats in the rest of the gate.
    if len(frequencies) > 1 and not echoes.lulls:
        # Even frequencies repeat every echo, so a trace shows one period about its own.
        period = 1 / float(np.median(np.diff(frequencies)))
        source_x, source_y, x, y = antenna_pairs(data)[:, rows]
        middle, z = (source_x + x) / 2, antenna_z(data)[:, rows]
        terrain = run.terrain
        level = terrain.height(middle, z.mean(axis=0)) if terrain else run.profile.height(middle)
        slowness = run.case.upper.wavenumber(frequencies[-1]).real / (2 * np.pi * frequencies[-1])
        mirror = slowness * np.hypot(np.hypot(x - source_x, z[1] - z[0]), source_y + y - 2 * level)
        start = np.clip(mirror - _LEAD * period, start, np.maximum(stop - period, start))
        stop = np.minimum(stop, start + period)
    periods = (stop.max() - start.min()) * frequencies[-1] if echoes.lulls else 0
    count = int(np.clip(_TIMES_A_PERIOD * periods, _TIMES, _MOST_TIMES))
    time = np.linspace(start.min(), stop.max(), count)
    late, shown = time[:, None] - start, (time[:, None] >= start) & (time[:, None] <= stop)
    for first, last in echoes.lulls:
        shown &= (late < first) | (late > last)
    return time, shown


def _signals(run: Reconstruction, values: Complexes, rows: Indices, time: Reals) -> Reals:
    data, (first, pair) = run.data, trace_numbers(run.data)
    assert data._echoes is not None
    frequencies, row = np.unique(data.frequency, return_inverse=True)
    spectra = np.zeros((len(frequencies), len(first)), dtype=np.complex128)
    spectra[row, pair] = values * data._echoes.pulse
    signals: Reals = (
        np.exp(-2j * np.pi * np.outer(time, frequencies)) @ spectra[:, pair[rows]]
    ).real
    return signals


def draw_migrated(axes: Axes, run: Reconstruction, across: Unit, up: Unit) -> None:
    """The data's image, in grey, to lie under the surface."""
    data, upper, x = run.data, run.case.upper, np.linspace(*run.span, _COLUMNS)
    lowest, highest = (upper.wavenumber(f).real for f in data.frequencies[[0, -1]].tolist())
    y = image_heights(run.profile.height(x), lowest, highest)
    phase = 1.0 if run.gain is None else np.exp(-1j * np.angle(run.gain))
    measured: Complexes = np.where(run.used, data.values, run.fitted)
    fields, image = np.array([measured, run.fitted]) * phase, np.zeros((len(x), len(y)))
    for rows, columns in _stretches(data, x):
        part, at = excerpt(data, rows), x[columns]
        lit = np.linspace(*surveyed_span(run.case, part), _COLUMNS) if len(rows) < len(data) else at
        seen = summed_image(part, upper, (fields[0, rows], fields[1, rows]), run.profile, lit, y)
        image[columns] = seen.values.real[np.searchsorted(lit, at).clip(max=len(lit) - 1)]
    axes.pcolormesh(
        x / across.size, y / up.size, image.T, shading="gouraud", cmap="gray",
        vmin=-1.3, vmax=1.3, rasterized=True,
    )  # fmt: skip


def _stretches(data: Measurements, x: Reals) -> Iterator[tuple[Indices, slice]]:
    """The rows that make each part of the image, and its columns. A long line has several."""
    stations = Stations.of(data)
    count = len(stations.x) // _STATIONS_AT_ONCE
    if count < 2 or len(trace_numbers(data)[0]) > len(stations.x):
        yield np.arange(len(data)), slice(None)
        return
    firsts = [number * len(stations.x) // count for number in range(count + 1)]
    columns = [0, *np.searchsorted(x, stations.x[firsts[1:-1]]), len(x)]
    for (first, stop), ends in zip(pairwise(firsts), pairwise(columns), strict=True):
        yield stations.rows(first - _STATIONS_BESIDE, stop + _STATIONS_BESIDE), slice(*ends)
