"""The cell that a tile needs for a tolerance, and the refusal of one that cannot be solved."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from roughinv.forward.areal.spectral.contour import droop
from roughinv.forward.areal.spectral.fading import MOST_PLANES, Band
from roughinv.forward.areal.spectral.krylov import MOST_PRODUCTS
from roughinv.forward.areal.spectral.lattice import Cell, Side, smooth_step
from roughinv.forward.areal.spectral.physics import physics_of
from roughinv.forward.areal.tiling import beam_sine, lean_of, lit_ground, places_of
from roughinv.forward.scene import Scene
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Reals
from roughinv.model.case.antennas import sides
from roughinv.model.errors import InputError
from roughinv.model.memory import require_memory

# Nyquist's wavenumber over that of the most oblique wave, so that a Bragg ripple passes whole.
_OVER_WAVES = 2.4
# That wave is so far past a beam's edge, or in the near field fades by this on its way down.
_WITH_SIDE_LOBE, _NEAR_FIELD = 1.5, 3.0
# A surface sends this share of the power that the filter takes from its phase back as an error.
_LOST_SHARE = 0.25
# That share holds down to this tolerance. The finer detail that counts below it does more harm.
_CALIBRATED = 2e-3
# A ripple rides on a wave with about this share of the most oblique one's wavenumber.
_CARRIED = 0.6
# The phase's spectrum is summed in rings, so many to that wavenumber.
_RINGS = 16
# Ridges of metal are this many times as far off as the share of them that is steeper than this.
_PER_STEEP_AREA, _TOO_STEEP = 8.0, 0.8
# In wavelengths: by so much an antenna must clear a crest, unless that is lower still.
CLEARANCE = 0.1
# By so much a wave may fade in the lower medium between a crest and a trough.
_MOST_NEPERS = 12.0
# Sharp detail is followed only up to so many times the wavenumber that the waves need.
_FINEST = 8.0
# Once the filter can go no higher, a spacing finer than this gains nothing.
_PAST_THE_TOP = 1.15
# The flat margin beside the rough ground, as a share of it: at a tolerance of 0.01, and what each
# further digit adds. Open ground is faintly lit at its edges, and needs less.
_MARGINS = {False: (0.4, 0.5), True: (0.1, 0.2)}
# Sloping ground departs from the level everywhere, and sends so much more around the cell.
_ON_A_SLOPE = 2.5
_LEAST_NODES, _SPECTRUM_POINTS = 16, 384
MEND = "Lower the highest frequency, or reduce surface.length and surface.width, or the survey."


@dataclass(frozen=True, eq=False)
class Piece:
    """The ground that a tile sees, sampled finely, with any open edges brought to its level."""

    scene: Scene
    cores: tuple[Span, Span]
    fall: float
    level: float
    steps: Reals
    heights: Reals

    @classmethod
    def of(cls, scene: Scene, ground: Terrain, tolerance: float) -> "Piece":
        cores, fall = ((ground.start, ground.stop), ground.z_span), 0.0
        if scene.open_ends:
            along_x, along_z, fall = lit_ground(scene, ground, tolerance)
            cores = along_x, along_z
        step = min(ground.detail, 0.5 / abs(scene.upper_wavenumber))
        x, z = (
            np.linspace(
                a - fall, b + fall, int(np.clip((b - a + 2 * fall) / step, 32, _SPECTRUM_POINTS))
            )
            for a, b in cores
        )
        heights, level = ground.elevation_on(x, z), scene.level
        if fall:
            along, across = (
                smooth_step(np.abs(points - points.clip(*core)) / fall)
                for points, core in zip((x, z), cores, strict=True)
            )
            mean = float(np.average(heights, weights=np.outer(along, across)))
            heights, level = (heights - mean) * np.outer(along, across), ground.level + mean
        return cls(scene, cores, fall, level, np.array([x[1] - x[0], z[1] - z[0]]), heights)

    @property
    def sides(self) -> Reals:
        return np.asarray(np.ptp(self.cores, axis=1) + 2 * self.fall, np.float64)

    @cached_property
    def relief(self) -> float:
        return max(float(self.heights.max()), 0.0) - min(float(self.heights.min()), 0.0)

    @cached_property
    def _slopes(self) -> Reals:
        return np.asarray(np.hypot(*np.gradient(self.heights, *self.steps)))

    @property
    def steepest(self) -> float:
        return float(self._slopes.max())

    @property
    def steep_error(self) -> float:
        """What ground too steep for the kernel may do. No refinement shows it."""
        return min(1.0, _PER_STEEP_AREA * float(np.mean(self._slopes > _TOO_STEEP)))

    @property
    def obliquest(self) -> float:
        """The greatest wavenumber along the ground of any antenna's wave."""
        places, k = np.hstack(places_of(self.scene)), abs(self.scene.upper_wavenumber)
        far = np.abs(places[::2] - np.mean(self.cores, axis=1)[:, None]) + self.sides[:, None] / 2
        depth = np.abs(places[1] - self.level)
        sine = np.hypot(*far) / np.hypot(np.hypot(*far), depth)
        beams = [
            _WITH_SIDE_LOBE * beam_sine(side, k) + abs(math.sin(lean_of(side)))
            for side in sides(self.scene.instrument)
        ]
        # The near field of a low antenna has finer detail than any wave.
        near = _NEAR_FIELD / max(float(depth.min()), 0.1 / k)
        return max(k * min(float(sine.max()), max(beams)), near)

    def nyquist(self, tolerance: float) -> tuple[float, float]:
        """The wavenumber that the cell must hold, and any error that is left for want of more."""
        physics, waves = physics_of(self.scene), self.obliquest
        k = abs(physics.k)
        rate = k + max(k / 2, physics.lower.wavenumber.real if physics.lower else 0)
        power = np.abs(fft.fft2(np.exp(1j * rate * self.heights), norm="forward")) ** 2
        axes = map(fft.fftfreq, power.shape, self.steps / (2 * math.pi))
        ripple = np.hypot(*np.meshgrid(*axes, indexing="ij", sparse=True))
        rings = np.bincount((ripple * _RINGS / waves).round().astype(int).ravel(), power.ravel())
        scattered = waves * (np.arange(len(rings)) / _RINGS + _CARRIED)
        least = max(_OVER_WAVES * waves, _LEAST_NODES * math.pi / 2 / float(self.sides.min()))
        for nyquist in least * 1.05 ** np.arange(math.ceil(math.log(_FINEST, 1.05))):
            band = self.band(nyquist)
            lost = _LOST_SHARE * float(rings[1:] @ (1 - band.filter(scattered[1:])) ** 1.5)
            if lost <= tolerance * min(1.0, math.sqrt(tolerance / _CALIBRATED)):
                return float(nyquist), 0.0
            if _PAST_THE_TOP * band.top < nyquist:
                break
        return float(nyquist), lost

    def band(self, nyquist: float) -> Band:
        return Band(physics_of(self.scene), nyquist, self.relief, self.steepest)

    def cell(self, nyquist: float, tolerance: float) -> Cell:
        usual, more = _MARGINS[self.scene.open_ends]
        share = usual + more * max(0.0, math.log10(0.01 / tolerance))
        wavelength = 2 * math.pi / abs(self.scene.upper_wavenumber)
        if self.fall:
            halves = (np.array_split(self.heights, 2, axis) for axis in (0, 1))
            rise = math.hypot(*(one.mean() - other.mean() for one, other in halves))
            share *= 1 + _ON_A_SLOPE * min(1.0, 4 * math.pi * rise / wavelength)
        spacing = math.pi / nyquist
        margin = max(share * max(math.sqrt(self.sides.prod()), wavelength), 4 * spacing)
        # The compiled loops take sixteen modes at a time.
        counts = [4 * fft.next_fast_len(math.ceil((s + margin) / spacing / 4)) for s in self.sides]
        x, z = (Side(c, self.fall, spacing, n) for c, n in zip(self.cores, counts, strict=True))
        return Cell(x, z, self.level)

    def check(self, cell: Cell, tolerance: float) -> None:
        self._check_clearance()
        self._check_relief(planes := self.band(math.pi / cell.x.spacing).planes(tolerance))
        nodes, antennas = (
            math.prod(cell.shape),
            len(self.scene.sources) + len(self.scene.receiver_x),
        )
        # Double-precision tables and planes, on the cell and on the contour; then what is kept.
        fixed = 16 * (400 + 60 * planes + 4 * MOST_PRODUCTS)
        mixtures = min(antennas, 30 + nodes / 2)
        needed = nodes * (fixed + 16 * 14 * mixtures) + 48.0 * antennas**2
        problem = (
            f"at {self.scene.frequency:g} Hz the ground needs {cell.shape[0]:,} by "
            f"{cell.shape[1]:,} nodes for {antennas:,} antennas"
        )
        require_memory(needed, problem, MEND)

    def _check_clearance(self) -> None:
        """Flat ground's fields are continued to the surface, and must stop short of any image."""
        relief = float(np.abs(self.heights).max())
        least = CLEARANCE * 2 * math.pi / abs(self.scene.upper_wavenumber)
        for places, antenna in zip(
            places_of(self.scene), sides(self.scene.instrument), strict=True
        ):
            x, y, z = places[:, places[1].argmin()]
            if y - droop(antenna) - self.level - relief < min(least, max(relief, least / 10)):
                raise InputError(
                    f"The antenna at x = {x:g} m, y = {y:g} m, z = {z:g} m is too low. In three "
                    f"dimensions it must clear the ground's level, y = {self.level:.3g} m, by more "
                    f"than any crest or trough near it departs from that ({relief:.2g} m). Raise "
                    "the antennas (y points up), or check surface.level."
                )

    def _check_relief(self, planes: int) -> None:
        at, physics = f"At {self.scene.frequency:g} Hz", physics_of(self.scene)
        if physics.lower and physics.lower.wavenumber.imag * self.relief > _MOST_NEPERS:
            raise InputError(
                f"{at} waves enter the lower medium by far less than the surface's relief, which "
                "the three-dimensional model cannot follow. Give lower.boundary in its place."
            )
        if planes > MOST_PLANES:
            raise InputError(
                f"{at} the surface is too tall for the three-dimensional model: it spans "
                f"{self.relief:.2g} m from trough to crest. Lower the highest frequency, or check "
                "the units of the heights."
            )
