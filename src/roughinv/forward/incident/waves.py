"""What every incident wave offers, and the wave of each kind of source."""

from typing import Protocol

import numpy as np

from roughinv.forward.antennas.elements import Elements
from roughinv.forward.incident.beam import Beam
from roughinv.forward.incident.placed import Lines
from roughinv.forward.incident.plane_wave import Plane
from roughinv.forward.sommerfeld import Sommerfeld, Spectrum
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.sources import LineSource, PlaneWave, Source, TaperedWave


class Waves(Protocol):
    """One or more sources of a kind, in a medium of known wavenumber."""

    def field(self, x: Reals, y: Reals) -> Complexes:
        """u, ∂u/∂x and ∂u/∂y, with shape (3, source, point)."""

    def spectrum(self, level: float, path: Sommerfeld) -> Spectrum:
        """As plane waves on the flat level."""

    def travel(self, points: Complexes) -> Reals:
        """The path to each x + iy from where the phase is zero, as (source, point)."""

    @property
    def sine(self) -> float | None:
        """sin θ of a wave that comes from afar."""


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
            groups.append((np.array([i]), Plane(k, source.angle_deg)))
        elif isinstance(source, TaperedWave):
            groups.append((np.array([i]), Beam(k, source)))
    return groups
