"""Light and sound in one form: plane waves, traces on a surface, and the Fréchet kernel.

                field F          traces t, which are continuous    sources σ
    light       (E, ηH)          E and ηH along a_x and a_z        (N × ηH, N × E)
    sound       (u, ∇u / kρ)     u, and q = N·∇u / kρ              (−q, uN)

k and η are the upper medium's, N = (−s_x, 1, −s_z), a_x = (1, s_x, 0) and a_z = (0, s_z, 1).
Sources send the plane wave F(κ) with the amplitude (i/2β) dual(κ)·σ̂(κ). An antenna whose own field
is F receives scale ∫ F·σ dx dz.
"""

import cmath
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Fields, Reals
from roughinv.model.case.antennas import Antenna, are_dipoles


@dataclass(frozen=True)
class HalfSpace:
    wavenumber: complex
    weights: tuple[complex, ...]
    """Of each polarization, relative to the upper medium's: μ and ε, or the density."""

    def vertical(self, kx: Complexes, kz: Complexes) -> Complexes:
        """β, of the wave that leaves or fades."""
        return 1j * np.sqrt(kx**2 + kz**2 - complex(self.wavenumber) ** 2 - 1e-300j)


@dataclass(frozen=True)
class Physics(ABC):
    upper: HalfSpace
    lower: HalfSpace | None
    admittance: complex | None
    """Of ground that waves do not enter, as in a ``Scene``."""

    turn: ClassVar[Reals]
    """σ is the transpose of ``trace_matrix``, times this, times the traces."""
    signs: ClassVar[Reals]

    @property
    def k(self) -> complex:
        return self.upper.wavenumber

    @property
    @abstractmethod
    def scale(self) -> complex: ...

    @property
    @abstractmethod
    def free(self) -> list[int]:
        """The traces that the boundary's condition does not fix."""

    @abstractmethod
    def waves(self, medium: HalfSpace, kx: Complexes, ky: Complexes, kz: Complexes) -> Complexes:
        """F, as (polarization, component, ...)."""

    @abstractmethod
    def trace_matrix(self, along_x: Reals, along_z: Reals) -> Reals:
        """From a field to its traces, under these slopes: (trace, component, ...)."""

    @abstractmethod
    def row_weights(self, medium: HalfSpace) -> Complexes:
        """Müller's, of each component, with which the media's strongest singularities cancel."""

    @abstractmethod
    def slanted_matrix(self, along_x: Reals, along_z: Reals) -> Reals:
        """From a field to the two further parts of it that the Fréchet kernel needs."""

    @abstractmethod
    def slanted(self, along_x: Fields, along_z: Fields) -> Fields:
        """The same two parts, from the derivatives of the traces."""

    @abstractmethod
    def probe(self, antenna: Antenna) -> Reals:
        """An antenna receives this, times the field."""

    @abstractmethod
    def frechet_terms(
        self, traces: Fields, slanted: Fields, slopes: Reals, curvature: Reals
    ) -> tuple[list[Fields], list[complex | Fields]]:
        """Terms and weights. δu = ∫ δs Σ weight term term′ dx dz, for a source and a receiver."""

    @abstractmethod
    def _boundary_echo(self, beta: Complexes) -> Complexes: ...

    def duals(self, medium: HalfSpace, waves: Complexes) -> Complexes:
        factors = self.scale * np.outer(medium.weights, self.signs)
        return np.asarray(waves * factors[:, :, None, None], np.complex128)

    def reflection(self, kx: Complexes, kz: Complexes) -> Complexes:
        """Flat ground's, of each polarization. One more than this is transmitted."""
        above = self.upper.vertical(kx, kz)
        if self.lower is None:
            return self._boundary_echo(above)
        below = np.multiply.outer(1 / np.array(self.lower.weights), self.lower.vertical(kx, kz))
        return np.asarray((above - below) / (above + below), np.complex128)

    def allowed(self, slopes: Reals) -> Complexes:
        """From the free traces to all of them: (trace, free trace, ...)."""
        chosen = np.eye(len(self.turn), dtype=np.complex128)[:, self.free]
        return np.multiply.outer(chosen, np.ones(slopes.shape[1:]))


def _in_surface(x: Fields, z: Fields, slopes: Reals) -> list[Fields]:
    """A tangential vector's parts along two unit vectors, from those along a_x and a_z."""
    first, stretch = 1 + slopes[0] ** 2, _stretch(slopes)
    return [x / np.sqrt(first), (first * z - slopes[0] * slopes[1] * x) / np.sqrt(first) / stretch]


def _stretch(slopes: Reals) -> Reals:
    return np.asarray(np.sqrt(1 + slopes[0] ** 2 + slopes[1] ** 2))


class Light(Physics):
    turn = np.array([[0.0, 0, 0, 1], [0, 0, -1, 0], [0, 1, 0, 0], [-1, 0, 0, 0]])
    signs = np.array([1.0, 1, 1, -1, -1, -1])

    @property
    def scale(self) -> complex:
        return 1j * self.k

    @property
    def free(self) -> list[int]:
        return [0, 1, 2, 3] if self.lower else [2, 3]

    def waves(self, medium: HalfSpace, kx: Complexes, ky: Complexes, kz: Complexes) -> Complexes:
        along = np.sqrt(kx**2 + kz**2)
        # A vertical wave may take any plane for its plane of incidence.
        cosine, sine = (np.where(along, kx, 1), kz) / np.where(along, along, 1)
        level = np.stack([-sine, 0 * sine, cosine])
        crossed = np.stack([ky * cosine, -along, ky * sine]) / self.k
        mu, epsilon = medium.weights
        return np.array([[*level, *crossed / mu], [*-crossed / epsilon, *level]])

    def trace_matrix(self, along_x: Reals, along_z: Reals) -> Reals:
        matrix = np.zeros((4, 6, *along_x.shape))
        for row, first in (0, 0), (2, 3):
            matrix[row, first], matrix[row, first + 1] = 1, along_x
            matrix[row + 1, first + 2], matrix[row + 1, first + 1] = 1, along_z
        return matrix

    def row_weights(self, medium: HalfSpace) -> Complexes:
        return np.repeat(np.array(medium.weights[::-1], np.complex128), 3)

    def probe(self, antenna: Antenna) -> Reals:
        return np.eye(1, 6, "xyz".index(antenna.axis)).ravel()

    def slanted_matrix(self, along_x: Reals, along_z: Reals) -> Reals:
        """N·E and N·ηH, above the surface."""
        matrix = np.zeros((2, 6, *along_x.shape))
        matrix[0, :3] = matrix[1, 3:] = -along_x, np.ones_like(along_x), -along_z
        return matrix

    def slanted(self, along_x: Fields, along_z: Fields) -> Fields:
        curls = (along_z[::2] - along_x[1::2]) / (1j * self.k)
        return np.array([-curls[1], curls[0]])

    def frechet_terms(
        self, traces: Fields, slanted: Fields, slopes: Reals, curvature: Reals
    ) -> tuple[list[Fields], list[complex | Fields]]:
        normal = slanted / _stretch(slopes)
        terms = [*_in_surface(traces[2], traces[3], slopes), normal[0]]
        if self.lower is None:
            return terms, [self.k**2] * 3
        mu, epsilon = self.lower.weights
        terms += [*_in_surface(traces[0], traces[1], slopes), normal[1]]
        weights = [1 - mu, 1 - mu, 1 - 1 / epsilon, epsilon - 1, epsilon - 1, 1 / mu - 1]
        kept = range(6) if abs(mu - 1) > 1e-12 else range(2, 5)
        return [terms[n] for n in kept], [self.k**2 * weights[n] for n in kept]

    def _boundary_echo(self, beta: Complexes) -> Complexes:
        return np.multiply.outer([-1, 1], np.ones_like(beta))


class Sound(Physics):
    turn = np.array([[0.0, -1], [1, 0]])
    signs = np.array([1.0, -1, -1, -1])

    @property
    def scale(self) -> complex:
        return self.k

    @property
    def free(self) -> list[int]:
        return [0, 1] if self.admittance is None else [int(cmath.isinf(self.admittance))]

    def waves(self, medium: HalfSpace, kx: Complexes, ky: Complexes, kz: Complexes) -> Complexes:
        gradient = 1j * np.stack([kx, ky, kz]) / (self.k * medium.weights[0])
        return np.array([[np.ones_like(kx), *gradient]])

    def trace_matrix(self, along_x: Reals, along_z: Reals) -> Reals:
        matrix = np.zeros((2, 4, *along_x.shape))
        matrix[0, 0], matrix[1, 1], matrix[1, 2], matrix[1, 3] = 1, -along_x, 1, -along_z
        return matrix

    def row_weights(self, medium: HalfSpace) -> Complexes:
        return np.array([1 / medium.weights[0], *medium.weights * 3], np.complex128)

    def probe(self, antenna: Antenna) -> Reals:
        return np.eye(1, 4).ravel()

    def allowed(self, slopes: Reals) -> Complexes:
        matrix = super().allowed(slopes)
        if self.admittance and not cmath.isinf(self.admittance):
            matrix[1, 0] = -1j * self.admittance * _stretch(slopes)
        return matrix

    def slanted_matrix(self, along_x: Reals, along_z: Reals) -> Reals:
        """The derivatives of u along a_x and a_z, over k."""
        matrix = np.zeros((2, 4, *along_x.shape))
        matrix[0, 1], matrix[0, 2], matrix[1, 3], matrix[1, 2] = 1, along_x, 1, along_z
        return matrix

    def slanted(self, along_x: Fields, along_z: Fields) -> Fields:
        return np.array([along_x[0] / self.k, along_z[0] / self.k])

    def frechet_terms(
        self, traces: Fields, slanted: Fields, slopes: Reals, curvature: Reals
    ) -> tuple[list[Fields], list[complex | Fields]]:
        u, normal = traces[0], self.k * traces[1] / _stretch(slopes)
        if self.free == [1]:
            return [normal], [-1]
        along = _in_surface(self.k * slanted[0], self.k * slanted[1], slopes)
        if self.lower:
            (rho,), squared = self.lower.weights, self.lower.wavenumber**2
            weights = [1 - 1 / rho, 1 - 1 / rho, squared / rho - self.k**2, rho - 1]
            return [*along, u, normal], [*weights]
        rate = -1j * self.k * (self.admittance or 0)
        return [*along, u], [1, 1, rate * curvature - rate**2 - self.k**2]

    def _boundary_echo(self, beta: Complexes) -> Complexes:
        if self.free == [1]:
            return -np.ones_like(beta)[None]
        below = self.k * (self.admittance or 0)
        return ((beta - below) / (beta + below))[None]


def physics_of(scene: Scene) -> Physics:
    k, below, enters = scene.upper_wavenumber, scene.lower_wavenumber, scene.admittance is None
    if not are_dipoles(scene.instrument):
        lower = HalfSpace(below, (scene.ratio,)) if enters else None
        return Sound(HalfSpace(k, (1,)), lower, scene.admittance)
    if not enters:
        return Light(HalfSpace(k, (1, 1)), None, scene.admittance)
    weights = scene.ratio, (below / k) ** 2 / scene.ratio
    order = 1 if scene.polarization == "TE" else -1
    return Light(HalfSpace(k, (1, 1)), HalfSpace(below, weights[::order]), None)
