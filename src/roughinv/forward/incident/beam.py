"""The tapered wave of Thorsos, as the paper uses it."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.phasors import phasors
from roughinv.forward.incident.plane_wave import Plane
from roughinv.forward.sommerfeld import Sommerfeld, Spectrum, even_waves
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.sources import TaperedWave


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
        values = np.empty((3, 1, len(t)), dtype=np.complex128)
        values[0] = u = phasors(phase * correction + 1j * t**2)
        along, across = (1j * k) * correction, (phase * (4j * small / g) - 2 / g) * t
        values[1] = u * (along * sine + across)
        values[2] = u * (across * (sine / cosine) - along * cosine)
        return values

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

    def travel(self, points: Complexes) -> Reals:
        focus = complex(self.source.x, self.source.y)
        return Plane(self.k, self.source.angle_deg).travel(points - focus)
