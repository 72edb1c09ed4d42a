"""Incident fields: their values in space, and their plane-wave spectra on the flat level.

A new kind of source is a class here and a line in ``waves_of``.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from roughinv.forward.antennas.elements import Elements
from roughinv.forward.green import green
from roughinv.forward.sommerfeld import Sommerfeld, Spectrum, even_waves, vertical_wavenumber
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.sources import LineSource, PlaneWave, Source, TaperedWave


class Waves(Protocol):
    """One or more sources of a kind, in a medium of known wavenumber."""

    def field(self, x: Reals, y: Reals) -> Complexes:
        """u, ∂u/∂x and ∂u/∂y, with shape (3, source, point)."""

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum: ...

    @property
    def sine(self) -> float | None:
        """sin θ of a wave that comes from afar."""


@dataclass(frozen=True)
class Plane:
    k: complex
    sine: float

    def field(self, x: Reals, y: Reals) -> Complexes:
        along, down = self.k * self.sine, self.k * math.sqrt(1 - self.sine**2)
        u = np.exp(1j * (along * x - down * y))
        return np.stack([u, 1j * along * u, -1j * down * u])[:, None]

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum:
        u, _, upward = self.field(np.array([path.origin]), np.array([level]))
        return Spectrum(np.array([self.k * self.sine]), u, upward)


@dataclass(frozen=True)
class Beam:
    """The paper's eq. 1 and 2: exp(i k·r (1 + ξ) − t²), with t = (x + y tan θ) / g."""

    k: complex
    source: TaperedWave

    @property
    def sine(self) -> float:
        return math.sin(math.radians(self.source.angle_deg))

    def field(self, x: Reals, y: Reals) -> Complexes:
        k, g, sine = self.k, self.source.width, self.sine
        cosine = math.sqrt(1 - sine**2)
        x, y = x - self.source.x, y - self.source.y
        t = (x + y * sine / cosine) / g
        phase = k * (x * sine - y * cosine)
        small = 1 / (k * g * cosine) ** 2
        correction = 1 + (2 * t**2 - 1) * small
        u = np.exp(1j * phase * correction - t**2)
        across = (4j * phase * small - 2) * t / g
        du_dx = u * (1j * k * sine * correction + across)
        du_dy = u * (-1j * k * cosine * correction + across * sine / cosine)
        return np.stack([u, du_dx, du_dy])[:, None]

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum:
        g, carrier = self.source.width, self.k.real * self.sine
        middle = self.source.x - (level - self.source.y) * math.tan(math.asin(self.sine))
        # exp(−t²) ends at t = √decay, and its spectrum at twice that; the rest is for the chirp.
        end = math.sqrt(path.decay) + 0.5
        band = 2.4 * end / g
        x, step = np.linspace(
            middle - end * g, middle + end * g, math.ceil(3 * end**2), retstep=True
        )
        xi, weight = path.nodes(abs(middle - path.origin) + end * g, carrier - band, carrier + band)
        waves = even_waves(-xi, x[0] - path.origin, float(step), len(x))
        transform = waves.T * (weight * step / (2 * math.pi))
        u, _, upward = self.field(x, np.full_like(x, level))
        return Spectrum(xi, u @ transform, upward @ transform)


@dataclass(frozen=True, eq=False)
class Lines:
    """G = (i/4π) ∫ exp(iξ(x − xₛ) + iβ|y − yₛ|) / β dξ about each (xₛ, yₛ)."""

    k: complex
    x: Reals
    y: Reals
    elements: Elements | None = None
    """What stands at each place, if not a plain line. It shapes the spectrum alone."""
    sine = None

    def field(self, x: Reals, y: Reals) -> Complexes:
        dx, dy = x - self.x[:, None], y - self.y[:, None]
        g, p = green(self.k, np.hypot(dx, dy).ravel()).reshape(2, *dx.shape)
        return np.stack([g, p * dx, p * dy])

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum:
        offset, height = self.x[:, None] - path.origin, self.y[:, None] - level
        radius, drop = (self.elements.radius, self.elements.y.min()) if self.elements else (0, 0)
        limit = math.hypot(abs(self.k), path.decay / (height.min() + drop))
        xi, weight = path.nodes(float(np.hypot(offset, height).max()) + radius, -limit, limit)
        beta = vertical_wavenumber(self.k, xi)
        u = 0.25j / math.pi * weight / beta * np.exp(1j * (beta * height - xi * offset))
        if self.elements:
            u = self.elements.factor(xi, beta)[:, None] * u
        return Spectrum(xi, u, -1j * beta * u)


def waves_of(
    sources: tuple[Source, ...], k: complex, elements: Elements | None = None
) -> list[tuple[Indices, Waves]]:
    """Groups of sources, each with its positions in ``sources``."""
    groups: list[tuple[Indices, Waves]] = []
    lines = {i: source for i, source in enumerate(sources) if isinstance(source, LineSource)}
    if lines:
        x, y = np.array([(line.x, line.y) for line in lines.values()]).T.copy()
        groups.append((np.array(list(lines)), Lines(k, x, y, elements)))
    for i, source in enumerate(sources):
        if isinstance(source, PlaneWave):
            groups.append((np.array([i]), Plane(k, math.sin(math.radians(source.angle_deg)))))
        elif isinstance(source, TaperedWave):
            groups.append((np.array([i]), Beam(k, source)))
    return groups
