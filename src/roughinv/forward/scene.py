"""One frequency's share of a survey: the media, the sources and the receivers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.media import boundary_admittance, flux_weight
from roughinv.model.case.sources import LineSource, Source
from roughinv.model.measurements import Measurements, rows_by_frequency


@dataclass(frozen=True, eq=False)
class Scene:
    frequency: float
    upper_wavenumber: complex
    lower_wavenumber: complex
    ratio: complex
    """ρ in ∂ₙu₂ = ρ ∂ₙu₁."""
    admittance: complex | None
    """For impenetrable ground; the lower wavenumber is then the fastest along it."""
    span: tuple[float, float]
    level: float
    sources: tuple[Source, ...]
    receiver_x: Reals
    receiver_y: Reals
    rows: Indices
    """This frequency's measurements, as rows of the whole survey."""
    source: Indices
    receiver: Indices
    """Each measurement's source and receiver, as indices into this scene's."""

    @property
    def antennas(self) -> tuple[Reals, Reals]:
        """x and y of the receivers, then of the line sources."""
        lines = [source for source in self.sources if isinstance(source, LineSource)]
        return (
            np.append(self.receiver_x, [line.x for line in lines]),
            np.append(self.receiver_y, [line.y for line in lines]),
        )

    def between(self, case: Case) -> "Scene":
        """The same survey between this case's media."""
        media = _media(case, self.frequency)
        same = all(getattr(self, name) == value for name, value in media.items())
        return self if same else replace(self, **media)


def _media(case: Case, frequency: float) -> dict[str, Any]:
    k1 = case.upper.wavenumber(frequency)
    admittance = boundary_admittance(case.lower, case.polarization == "TM" and not case.upper.speed)
    if admittance is not None:
        # A reactive boundary guides a surface wave, which the grid must resolve.
        guided = admittance.imag < 0 and admittance.real < -2 * admittance.imag
        k2 = abs(k1) * max(1.0, abs(1 - admittance**2) ** 0.5) if guided else k1
        return {
            "upper_wavenumber": k1,
            "lower_wavenumber": k2,
            "ratio": 0j,
            "admittance": admittance,
        }
    upper, lower = (flux_weight(m, frequency, case.polarization) for m in (case.upper, case.lower))
    return {
        "upper_wavenumber": k1,
        "lower_wavenumber": case.lower.wavenumber(frequency),
        "ratio": lower / upper,
        "admittance": None,
    }


def scene_of(case: Case, data: Measurements, rows: Indices) -> Scene:
    """The scene of rows that share a frequency."""
    frequency = float(data.frequency[rows[0]])
    used, source = np.unique(data.source[rows], return_inverse=True)
    points, receiver = np.unique(
        data.receiver_x[rows] + 1j * data.receiver_y[rows], return_inverse=True
    )
    return Scene(
        frequency=frequency,
        **_media(case, frequency),
        span=case.surface.span,
        level=case.surface.level,
        sources=tuple(data.sources[number] for number in used),
        receiver_x=points.real.copy(),
        receiver_y=points.imag.copy(),
        rows=rows,
        source=source,
        receiver=receiver,
    )


def split_by_frequency(case: Case, data: Measurements) -> list[Scene]:
    """Lowest frequency first."""
    return [scene_of(case, data, rows) for rows in rows_by_frequency(data)]
