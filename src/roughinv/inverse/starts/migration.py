"""Reverse-time migration: an image that is bright where the surface is.

The data are sent back from the receivers and correlated with each source's field:

    I(r) = Σ conj(u_inc(r)) conj(∂G(r, receiver)/∂y) u_scattered

Each frequency is divided by the same image of flat ground on its level. That removes the phase
of the reflection and of the survey's geometry, so the real part peaks on the surface.
"""

import math

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from roughinv.forward.compiled.fills import Nodes, antenna_traces
from roughinv.forward.compiled.interpolants import Table, tabulate
from roughinv.forward.green import green
from roughinv.forward.incident.placed import Lines
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.nystrom.grid import kaiser_window
from roughinv.forward.scene import Scene
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Fields, Reals
from roughinv.model.results.image import Image

_POINTS_AT_ONCE = 100
# The top row fades over so many, so that its ends do not diffract into the image.
_TAPER_WAVELENGTHS = 6
# The tangent of its angle from the vertical.
_FLATTEST_RAY = 10
# The image varies as exp(iky (cos θ + cos θ′)), and this is a middling value of the sum.
_CARRIER = 1.4
# In radians of the highest frequency, between an image's rows.
_PHASE_STEP = 0.35
# Dimly lit ground is brightened up to this share of the average, and no further.
_LEAST_LIT = 0.2
# An image reaches this share of the way up to the lowest antenna, short of its near field.
_BELOW_ANTENNAS = 0.85


def back_propagated(scene: Scene, fields: Complexes, x: Reals, y: Reals) -> Complexes:
    """One frequency's image on the grid of even x by rising y.

    The receivers are summed on the top row alone. Plane waves carry that row down to the others.
    """
    k, size = scene.upper_wavenumber, float(np.abs(fields).max()) or 1.0
    line, taper, columns = _top_row(scene, x, y)
    ax, ay = scene.antennas
    farthest = math.hypot(np.ptp(np.append(line, ax)), np.ptp(np.append(y, ay)))
    table = tabulate(lambda r: green(k, r), 0.1 / abs(k), farthest, abs(k), 1e-4)
    by_pair = np.zeros((len(scene.sources), len(scene.receiver_x)), dtype=np.complex64)
    np.add.at(by_pair, (scene.source, scene.receiver), fields.conj() / size)
    top = np.empty((len(by_pair), len(line)), dtype=np.complex64)
    for part in np.array_split(np.arange(len(line)), 1 + len(line) // _POINTS_AT_ONCE):
        points, positions = _row(line[part], y[-1]), (scene.receiver_x, scene.receiver_y)
        traces = antenna_traces(points, *positions, table, np.complex64)
        top[:, part] = taper[part] * (by_pair @ traces.reshape(-1, 2 * len(part)))[:, 1::2]
    # The padding takes the waves that leave sideways, which would otherwise wrap round.
    count = fft.next_fast_len(2 * len(line))
    spectrum = fft.fft(top, count)
    xi = 2 * np.pi * fft.fftfreq(count, line[1] - line[0])
    beta = vertical_wavenumber(k, np.asarray(xi, dtype=np.complex128))
    image = np.empty((len(x), len(y)), dtype=np.complex128)
    for row, height in enumerate(y):
        returned = fft.ifft(spectrum * np.exp(1j * beta * (y[-1] - height)).astype(np.complex64))
        image[:, row] = np.sum(_incident(scene, _row(x, height), table) * returned[:, columns], 0)
    return size * image.conj()


def _row(x: Reals, height: float) -> Nodes:
    return Nodes(x, np.full_like(x, height), *np.zeros((2, len(x))))


def _top_row(scene: Scene, x: Reals, y: Reals) -> tuple[Reals, Reals, slice]:
    """Points that every ray from a receiver to the image crosses, their taper, and x among them."""
    wavelength = 2 * math.pi / abs(scene.upper_wavenumber)
    # A low receiver's near field needs closer points than the waves do.
    needed = np.clip((scene.receiver_y.min() - y[-1]) / 2, wavelength / 20, wavelength / 2.5)
    finer = math.ceil((x[1] - x[0]) / needed)
    step = (x[1] - x[0]) / finer
    fall = math.ceil(_TAPER_WAVELENGTHS * wavelength / step)
    beyond = np.array([x[0] - scene.receiver_x.min(), scene.receiver_x.max() - x[-1]])
    left, right = fall + np.ceil(beyond.clip(0, _FLATTEST_RAY * np.ptp(y)) / step).astype(int)
    inner = finer * (len(x) - 1) + 1
    line = x[0] + step * np.arange(-left, inner + right)
    return line, kaiser_window(len(line), (fall, fall), 3.0), slice(left, left + inner, finer)


def _incident(scene: Scene, points: Nodes, table: Table) -> Fields:
    incident = np.empty((len(scene.sources), len(points.x)), dtype=np.complex64)
    for members, wave in waves_of(scene.sources, scene.upper_wavenumber):
        if isinstance(wave, Lines):
            incident[members] = antenna_traces(points, wave.x, wave.y, table, np.complex64)[..., 0]
        else:
            incident[members] = wave.field(points.x, points.y)[0]
    return incident


def _frequency_image(scene: Scene, fields: Complexes, x: Reals, y: Reals) -> Complexes:
    """Computed at a quarter wavelength in y, which is enough once the carrier is taken out."""
    k = scene.upper_wavenumber.real
    coarse = np.linspace(y[0], y[-1], max(4, math.ceil(k * (y[-1] - y[0]) / 1.3)))
    slow = back_propagated(scene, fields, x, coarse) * np.exp(-1j * _CARRIER * k * (coarse - y[0]))
    fine: Complexes = make_interp_spline(coarse, slow, axis=1)(y)
    fine *= np.exp(1j * _CARRIER * k * (y - y[0]))
    return fine


class Migration:
    """Images of any fields on one survey, scaled by that of the flat ground."""

    def __init__(self, scenes: list[Scene], flat_fields: list[Complexes], x: Reals) -> None:
        self.scenes, self.x, level = scenes, x, scenes[0].level
        lowest = min(float(scene.antennas[1].min()) for scene in scenes) - level
        longest, k = 2 * math.pi / scenes[0].upper_wavenumber.real, scenes[-1].upper_wavenumber.real
        reach = min(_BELOW_ANTENNAS * lowest, max(0.1 * (x[-1] - x[0]), longest / 2), 3 * longest)
        steps = max(4, math.ceil(reach * k / _PHASE_STEP))
        self.y = level + np.linspace(-reach, reach, 2 * steps + 1)
        on_level = np.array(
            [
                back_propagated(scene, fields, x, np.array([level]))[:, 0]
                for scene, fields in zip(scenes, flat_fields, strict=True)
            ]
        )
        # With no contrast there is nothing to scale by, and nothing to see.
        self._scales = np.where(on_level.any(axis=1), on_level.mean(axis=1), 1)
        lit = np.abs(on_level / self._scales[:, None]).mean(axis=0)
        self._illumination = np.maximum(lit, _LEAST_LIT)

    def image(self, fields: list[Complexes]) -> Image:
        values = np.zeros((len(self.x), len(self.y)), dtype=np.complex128)
        for scene, own, scale in zip(self.scenes, fields, self._scales, strict=True):
            values += _frequency_image(scene, own, self.x, self.y) / scale
        return Image(self.x, self.y, values / (len(fields) * self._illumination[:, None]))
