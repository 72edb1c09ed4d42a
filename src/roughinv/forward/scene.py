"""One frequency's share of a survey: the media, the sources and the receivers."""

import cmath
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.forward.antennas.kinds import elements_of
from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.antennas import Antennas, are_dipoles, are_lines, made_of, sides
from roughinv.model.case.definition import Case
from roughinv.model.case.media import Medium, boundary_admittance, flux_weight
from roughinv.model.case.sources import LineSource, Source
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.profile import Profile


@dataclass(frozen=True)
class Slab:
    """A layer at one frequency."""

    medium: Medium
    """As the case states it, for messages."""
    wavenumber: complex
    ratio: complex
    """Its ∂ₙu over the upper medium's, for the same flux."""
    thickness: float
    """Beyond the span or, with open ends, on average."""


@dataclass(frozen=True, eq=False)
class Scene:
    frequency: float
    lower: Medium
    """As the case states it, for messages."""
    upper_wavenumber: complex
    lower_wavenumber: complex
    ratio: complex
    """ρ in ∂ₙu₂ = ρ ∂ₙu₁. Like the admittance, it is relative to the upper medium."""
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
    polarization: str
    instrument: Antennas
    open_ends: bool
    """If so, ``span`` is the ground that is known, and ``level`` about its mean height."""
    layers: tuple[Slab, ...] = ()
    rounds: int | None = None
    """How often an echo may go down through the layers and back, if a gate shuts out the rest."""
    receiver_z: Reals | None = None
    """None over a profile, where nothing depends on z."""
    # Set only in a slice: one of the two-dimensional problems that the instrument's is a sum of.
    emitter: Elements | None = None
    sensor: Elements | None = None
    across: complex | None = None
    """k_z, for light whose E_z and H_z the ground couples. The wavenumbers are without it."""

    @property
    def wavenumbers(self) -> list[complex]:
        """Of every medium, from the top down."""
        inner = [layer.wavenumber for layer in self.layers]
        return [self.upper_wavenumber, *inner, self.lower_wavenumber]

    @property
    def depths(self) -> list[float]:
        """Of each interface's flat ground, under the top's."""
        return list(accumulate((layer.thickness for layer in self.layers), initial=0.0))

    @property
    def levels(self) -> list[float]:
        return [self.level - depth for depth in self.depths]

    def at_levels(self, levels: list[float]) -> "Scene":
        """With the flat ground of each interface at these y."""
        pairs = zip(self.layers, pairwise(levels), strict=True)
        layers = tuple(replace(one, thickness=top - bottom) for one, (top, bottom) in pairs)
        return replace(self, level=levels[0], layers=layers)

    @cached_property
    def faces(self) -> list["Scene"]:
        """Each interface as a scene of its own, between the media on its two sides."""
        if not self.layers:
            return [self]
        k, ratios = self.wavenumbers, [1 + 0j, *(layer.ratio for layer in self.layers), self.ratio]
        faces = [
            replace(
                self,
                upper_wavenumber=k[n],
                lower_wavenumber=k[n + 1],
                ratio=ratios[n + 1] / ratios[n],
                admittance=None,
                level=level,
                layers=(),
                lower=self.layers[n].medium if n < len(self.layers) else self.lower,
            )
            for n, level in enumerate(self.levels)
        ]
        if (admittance := self.admittance) is not None:
            if not cmath.isinf(admittance):
                admittance *= ratios[-2] * k[0] / k[-2]
            faces[-1] = replace(faces[-1], **_of_boundary(k[-2], admittance))
        return faces

    @cached_property
    def antennas(self) -> tuple[Reals, Reals]:
        """x and y of the receivers, then of the line sources."""
        lines = [source for source in self.sources if isinstance(source, LineSource)]
        return (
            np.append(self.receiver_x, [line.x for line in lines]),
            np.append(self.receiver_y, [line.y for line in lines]),
        )

    @cached_property
    def pairs(self) -> tuple[Reals, Reals, Reals, Reals]:
        """Each measurement's source x and y, then its receiver's. A wave from afar has NaN."""
        x, y = np.array(
            [(s.x, s.y) if isinstance(s, LineSource) else (np.nan, np.nan) for s in self.sources]
        ).T
        at = self.receiver
        return x[self.source], y[self.source], self.receiver_x[at], self.receiver_y[at]

    @property
    def is_compact(self) -> bool:
        """Whether both sides end along z. If either does not, only k_z = 0 is received."""
        placed = isinstance(self.sources[0], LineSource)
        return placed and all(made_of(side) != "lines" for side in sides(self.instrument))

    @property
    def components(self) -> int:
        """How many fields are solved for together."""
        couples = self.admittance is None or bool(self.layers)
        return 2 if couples and self.is_compact and are_dipoles(self.instrument) else 1

    @cached_property
    def apertures(self) -> tuple[Elements, Elements]:
        """The source's elements and the receiver's, at k_z = 0."""
        setting = Setting(self.frequency, self.upper_wavenumber)
        source, receiver = (elements_of(side, setting) for side in sides(self.instrument))
        return source, receiver

    @cached_property
    def beams(self) -> tuple[Reals, Reals]:
        """Angles from straight down, and the strength of each side's echo at them."""
        k, angles = complex(abs(self.upper_wavenumber)), np.linspace(-1.5, 1.5, 1501)
        xi, beta = k * np.sin(angles), k * np.cos(angles)
        gains = [np.linalg.norm(side.factor(xi, beta), axis=0) for side in self.apertures]
        # Two antennas need not face the same way, so each is judged as if it heard its own echo.
        return angles, np.array(gains) ** 2 * np.cos(angles) ** 3

    @cached_property
    def outline(self) -> tuple[Reals, Reals]:
        """As ``antennas``, followed by both edges of each antenna that has a width."""
        x, y = self.antennas
        if are_lines(self.instrument):
            return x, y
        centres = x + 1j * y
        points = [centres]
        groups = np.split(centres, [len(self.receiver_x)])
        source, receiver = self.apertures
        for group, aperture in zip(groups, (receiver, source), strict=True):
            edges = (aperture.x + 1j * aperture.y)[[0, -1]]
            points += [group + edge for edge in edges if edge]
        every = np.concatenate(points)
        return every.real.copy(), every.imag.copy()

    def select(self, measurements: Indices) -> "Scene":
        """Some of the measurements, with only the antennas that they use."""
        used, source = np.unique(self.source[measurements], return_inverse=True)
        heard, receiver = np.unique(self.receiver[measurements], return_inverse=True)
        return replace(
            self,
            sources=tuple(self.sources[number] for number in used),
            receiver_x=self.receiver_x[heard],
            receiver_y=self.receiver_y[heard],
            receiver_z=None if self.receiver_z is None else self.receiver_z[heard],
            rows=self.rows[measurements],
            source=source,
            receiver=receiver,
        )

    def is_like(self, other: "Scene") -> bool:
        """Whether two scenes of one survey have the same media, level and positions."""
        names = ("lower_wavenumber", "ratio", "layers", "level", "sources")
        return self is other or (
            all(getattr(self, name) == getattr(other, name) for name in names)
            and np.array_equal(self.receiver_x, other.receiver_x)
            and np.array_equal(self.receiver_y, other.receiver_y)
        )

    def between(self, case: Case) -> "Scene":
        """The same survey between this case's media."""
        found = [layer.thickness for layer in self.layers] if self.open_ends else None
        media = _media(case, self.frequency, found)
        same = all(getattr(self, name) == value for name, value in media.items())
        return self if same else replace(self, **media)


def _media(case: Case, frequency: float, thicknesses: list[float] | None) -> dict[str, Any]:
    """Any ``thicknesses`` stand in for the case's."""
    k1 = case.upper.wavenumber(frequency)

    def ratio(medium: Medium) -> complex:
        upper, own = (flux_weight(m, frequency, case.polarization) for m in (case.upper, medium))
        return own / upper

    thicknesses = thicknesses or [layer.thickness or 0.0 for layer in case.layers]
    layers = tuple(
        Slab(layer, layer.wavenumber(frequency), ratio(layer), thickness)
        for layer, thickness in zip(case.layers, thicknesses, strict=True)
    )
    media = {"upper_wavenumber": k1, "layers": layers}
    admittance = boundary_admittance(case.lower, case.polarization == "TM" and not case.upper.speed)
    if admittance is not None:
        return media | _of_boundary(k1, admittance)
    k2 = case.lower.wavenumber(frequency)
    return media | {"lower_wavenumber": k2, "ratio": ratio(case.lower), "admittance": None}


def _of_boundary(k: complex, admittance: complex) -> dict[str, Any]:
    # A reactive boundary guides a surface wave, which the grid must resolve.
    guided = admittance.imag < 0 and admittance.real < -2 * admittance.imag
    along = abs(k) * max(1.0, abs(1 - admittance**2) ** 0.5) if guided else k
    return {"lower_wavenumber": along, "ratio": 0j, "admittance": admittance}


def scene_of(case: Case, data: Measurements, rows: Indices, ground: Profile | None = None) -> Scene:
    """The scene of rows that share a frequency. Open ends need the ``ground``."""
    frequency = float(data.frequency[rows[0]])
    used, source = np.unique(data.source[rows], return_inverse=True)
    points, receiver = np.unique(
        data.receiver_x[rows] + 1j * data.receiver_y[rows], return_inverse=True
    )
    z = None
    if is_areal(case.surface):
        lines, line = np.unique(data.receiver_z[rows], return_inverse=True)
        keys, receiver = np.unique(receiver * len(lines) + line, return_inverse=True)
        points, z = points[keys // len(lines)], lines[keys % len(lines)]
    span, level, thicknesses = case.surface.span, case.surface.level, None
    if case.surface.length is None and ground:
        levels = [float(face.height(points.real).mean()) for face in ground.interfaces]
        span, level = (ground.start, ground.stop), levels[0]
        thicknesses = [top - bottom for top, bottom in pairwise(levels)]
    return Scene(
        frequency=frequency,
        lower=case.lower,
        **_media(case, frequency, thicknesses),
        span=span,
        level=level,
        sources=tuple(data.sources[number] for number in used),
        receiver_x=points.real.copy(),
        receiver_y=points.imag.copy(),
        receiver_z=z,
        rows=rows,
        source=source,
        receiver=receiver,
        polarization=case.polarization,
        instrument=case.antennas,
        open_ends=case.surface.length is None,
    )


def split_by_frequency(
    case: Case, data: Measurements, ground: Profile | None = None
) -> list[Scene]:
    """Lowest frequency first."""
    return [scene_of(case, data, rows, ground) for rows in rows_by_frequency(data)]
