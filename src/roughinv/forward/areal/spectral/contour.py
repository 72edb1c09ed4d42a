"""Antennas over flat ground, as sums of plane waves.

K_x and K_z each run along t − iδ tanh(t/a). K² then stays below the real axis, clear of branch
points and poles, and the trapezoidal rule's periodic images are damped by exp(−δ × period).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from roughinv.forward.areal.spectral.physics import Physics
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.antennas import Antenna
from roughinv.model.memory import require_memory

# δ times the greatest distance. The terms of a sum exceed it by up to twice this, in nepers.
_GROWTH = 3.0
_VALUES_AT_ONCE = 500_000
# For the tables, some planes, and the mixtures that are in hand.
_BYTES_A_WAVE = 8000.0


@dataclass(frozen=True, eq=False)
class Placed:
    """Antennas of one kind."""

    antenna: Antenna
    places: Reals
    """x, y and z as rows, with y from the flat ground."""

    @property
    def lowest(self) -> float:
        """The least y of any part of them."""
        return float(self.places[1].min()) - droop(self.antenna)

    def is_like(self, other: "Placed") -> bool:
        names = "kind", "axis", "radius", "angle_deg"
        return all(getattr(self.antenna, name) == getattr(other.antenna, name) for name in names)

    def select(self, numbers: Indices) -> "Placed":
        return Placed(self.antenna, self.places[:, numbers])


def radius_of(antenna: Antenna) -> float:
    return (antenna.radius or 0.0) if antenna.kind == "piston" else 0.0


def droop(antenna: Antenna) -> float:
    """How far the rim of a tilted piston lies under its centre."""
    return radius_of(antenna) * abs(math.sin(math.radians(antenna.angle_deg)))


def _aperture(antenna: Antenna, k: complex, kx: Complexes, ky: Complexes) -> Complexes | float:
    """The mean of a plane wave over the antenna."""
    if not (radius := radius_of(antenna)):
        return 1.0
    angle = math.radians(antenna.angle_deg)
    phase = radius * np.sqrt(k**2 - (kx * math.sin(angle) - ky * math.cos(angle)) ** 2)
    phase = np.where(phase, phase, 1e-9)
    return np.asarray(2 * special.jv(1, phase) / phase, np.complex128)


def _probed(physics: Physics, antenna: Antenna, waves: Complexes) -> Complexes:
    """Not by BLAS: on a processor that it does not know, OpenBLAS crashes at millions of waves."""
    return np.asarray(np.einsum("f,pf...->p...", physics.probe(antenna), waves), np.complex128)


@dataclass(frozen=True, eq=False)
class Contour:
    physics: Physics
    wavenumbers: tuple[Complexes, Complexes]
    weights: Complexes
    """Of each (K_x, K_z), with the 1/4π²."""

    @classmethod
    def reaching(
        cls, physics: Physics, distances: Reals, heights: tuple[float, float], accuracy: float
    ) -> "Contour":
        """For waves that go at most so far along x and z, and between these distances along y."""
        x, z = (_Axis.of(abs(physics.k), float(d), heights, accuracy) for d in distances)
        require_memory(
            _BYTES_A_WAVE * x.count * z.count,
            f"the antennas' fields need {x.count:,} by {z.count:,} plane waves",
            "An antenna is very far from the rough ground, or very low. Check the units of their "
            "positions, surface.center, surface.center_z and surface.level.",
        )
        (kx, along), (kz, across) = x.nodes(), z.nodes()
        return cls(physics, (kx, kz), np.outer(along, across) / (2 * math.pi) ** 2)

    @cached_property
    def modes(self) -> tuple[Complexes, Complexes]:
        kx, kz = np.meshgrid(*self.wavenumbers, indexing="ij")
        return kx, kz

    @cached_property
    def beta(self) -> Complexes:
        return self.physics.upper.vertical(*self.modes)

    @cached_property
    def reflection(self) -> Complexes:
        return self.physics.reflection(*self.modes)

    def upper_waves(self, way: int) -> Complexes:
        """Rising for 1, and falling for −1."""
        kx, kz = self.modes
        return self.physics.waves(self.physics.upper, kx, way * self.beta, kz)

    def sent(self, antenna: Antenna) -> Complexes:
        """The falling waves of an antenna at the origin, weights included: (polarization, ...)."""
        physics = self.physics
        duals = physics.duals(physics.upper, self.upper_waves(-1)) / physics.scale
        shape = _aperture(antenna, physics.k, self.modes[0], -self.beta)
        probed = _probed(physics, antenna, duals)
        return np.asarray(probed * (0.5j * shape * self.weights / self.beta), np.complex128)

    def shifts(self, places: Reals) -> Complexes:
        """What moves those waves to each of these places: (place, K_x, K_z)."""
        along, across = (
            np.exp(-1j * np.outer(places[axis], k))
            for axis, k in zip((0, 2), self.wavenumbers, strict=True)
        )
        heights, which = np.unique(places[1], return_inverse=True)
        shifts: Complexes = np.exp(1j * np.multiply.outer(heights, self.beta))[which]
        shifts *= along[:, :, None]
        shifts *= across[:, None, :]
        return shifts

    def shifts_in_parts(self, places: Reals) -> Iterator[Complexes]:
        """Likewise, for a few places at a time."""
        step = 1 + _VALUES_AT_ONCE // self.weights.size
        return map(self.shifts, np.split(places, range(step, places.shape[1], step), axis=1))


@dataclass(frozen=True)
class _Axis:
    """The wavenumbers along x or z. They are counted before any is made."""

    count: int
    step: float
    damping: float
    bend: float

    @classmethod
    def of(
        cls, k: float, distance: float, heights: tuple[float, float], accuracy: float
    ) -> "_Axis":
        nepers, (least, greatest) = -math.log(accuracy), heights
        # The images of a high antenna are damped only beyond its Fresnel zones.
        distance = max(distance, 2 * math.sqrt(2 * math.pi * greatest / k), 2 * _GROWTH / k)
        damping, period = _GROWTH / distance, distance * (1 + nepers / _GROWTH)
        bend = max(damping, k * period / math.hypot(period, greatest) / 2)
        step = 2 * math.pi / period
        half = math.ceil(math.hypot(k, (nepers + _GROWTH) / least) / step)
        return cls(2 * half, step, damping, bend)

    def nodes(self) -> tuple[Complexes, Complexes]:
        """And their weights."""
        t = self.step * (np.arange(self.count) - self.count / 2 + 0.5)
        turn = np.tanh(t / self.bend)
        slope = 1 - 1j * self.damping / self.bend * (1 - turn**2)
        return t - 1j * self.damping * turn, self.step * slope


def flat_echoes(physics: Physics, sources: Placed, receivers: Placed, accuracy: float) -> Complexes:
    """Flat ground's, from each source to the receiver of the same number."""
    paths = sources.places - receivers.places * np.array([[1], [-1], [1]])
    heights = float(paths[1].min()) - droop(sources.antenna) - droop(receivers.antenna)
    distances = np.abs(paths[::2]).max(axis=1)
    contour = Contour.reaching(physics, distances, (heights, paths[1].max()), accuracy)
    heard = _probed(physics, receivers.antenna, contour.upper_waves(1))
    heard *= _aperture(receivers.antenna, physics.k, contour.modes[0], contour.beta)
    spectrum = np.sum(contour.sent(sources.antenna) * contour.reflection * heard, axis=0)
    # Paths that differ by rounding alone are summed once.
    keys = (paths * abs(physics.k)).round(9)
    _, first, which = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    echoes = [np.tensordot(part, spectrum, 2) for part in contour.shifts_in_parts(paths[:, first])]
    return np.asarray(np.concatenate(echoes)[which.ravel()], np.complex128)
