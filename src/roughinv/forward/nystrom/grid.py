"""Equispaced nodes under a window, and the sampling of a surface on them."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.special import erfc, i0

from roughinv.forward.compiled.fills import Band, Nodes
from roughinv.forward.sommerfeld import even_waves
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# The anti-aliasing filter falls from 1 to 0 within this share of the Nyquist wavenumber,
# on either side of it.
FILTER_EDGE = 0.3
# The least samples of a profile for each node, so that little aliases before it is filtered.
_OVERSAMPLING = 8


@functools.lru_cache(maxsize=64)
def _kaiser_rise(nodes: int, shape: float) -> Reals:
    t = (2 * np.arange(nodes + 1) - nodes) / (nodes + 1)
    rise: Reals = np.cumsum(i0(shape * np.sqrt(1 - t**2)))
    return rise[:-1] / float(rise[-1])


def kaiser_window(count: int, roll_off: tuple[int, int], shape: float) -> Reals:
    """1 in the middle, with an integrated Kaiser pulse at each end."""
    window = np.ones(count)
    for side, nodes in zip((window, window[::-1]), roll_off, strict=True):
        side[:nodes] = _kaiser_rise(nodes, shape)
    return window


@dataclass(frozen=True)
class Grid:
    """Nodes at ``origin + j * spacing``. Scaled lengths are in spacings from (origin, level)."""

    origin: float
    level: float
    spacing: float
    count: int
    roll_off: tuple[int, int]
    """The nodes over which the window falls to zero, on the left and on the right."""
    window_shape: float
    """Kaiser's β."""
    tolerance: float

    @property
    def x(self) -> Reals:
        return self.origin + self.spacing * np.arange(self.count, dtype=np.float64)

    @property
    def extent(self) -> tuple[float, float]:
        return self.origin, self.origin + self.spacing * (self.count - 1)

    def scaled(self, x: Reals, y: Reals) -> tuple[Reals, Reals]:
        return (x - self.origin) / self.spacing, (y - self.level) / self.spacing

    def window(self) -> Reals:
        return kaiser_window(self.count, self.roll_off, self.window_shape)

    def flat(self) -> Nodes:
        zero = np.zeros(self.count)
        return Nodes(np.arange(self.count, dtype=np.float64), zero, zero, zero)

    def sample(self, profile: Profile) -> Nodes:
        """The profile without the detail that the nodes cannot hold.

        Such detail scatters only at second order, but would scatter at first if it aliased.
        """
        lead = self._filter_reach if profile.tails else 0
        size = fft.next_fast_len(self.count + lead + self._filter_reach, real=True)
        finer = max(_OVERSAMPLING, math.ceil(self.spacing / profile.detail))
        steps = np.arange(size * finer) - lead * finer
        fine = profile.elevation(self.origin + self.spacing / finer * steps)
        offset = tilt = 0.0
        if profile.tails:
            # Open ground is periodic, but for a kink beyond the filter's reach, without its chord.
            tilt = (fine[-1] - fine[0]) / (steps[-1] - steps[0]) * finer / self.spacing
            fine -= tilt * self.spacing / finer * steps
            offset = (fine[0] + profile.level - self.level) / self.spacing
            fine -= fine[0]
        theta = np.arange(size, dtype=np.float64) * (2 * np.pi / size)
        spectrum = fft.rfft(fine / self.spacing, norm="forward")[:size] * self._filter(theta)
        spectrum[1:] *= 2
        derivatives = spectrum * np.array([np.ones(size), 1j * theta, -(theta**2)])
        y, slope, bend = fft.ifft(derivatives, norm="forward").real[:, lead : lead + self.count]
        x = np.arange(self.count, dtype=np.float64)
        return Nodes(x, y + offset + tilt * x, slope + tilt, bend.copy())

    def sample_faces(self, profile: Profile, depths: list[float]) -> list[Nodes]:
        """Each interface. ``depths`` give the flat levels, which open ground does without."""
        faces = map(self.sample, profile.interfaces)
        return list(faces) if profile.tails else list(map(self._lowered, faces, depths))

    def _lowered(self, nodes: Nodes, depth: float) -> Nodes:
        return replace(nodes, y=nodes.y - depth / self.spacing)

    def sample_basis(self, basis: SplineBasis) -> Band:
        """Each basis function as ``sample`` sees it, from the B-spline's Fourier transform."""
        half = math.ceil(basis.reach / self.spacing) + self._filter_reach
        centers = (basis.centers - self.origin) / self.spacing
        first = np.rint(centers).astype(np.intp) - half
        period = 2 * half + 2
        theta = np.arange(period, dtype=np.float64) * (2 * np.pi / period)
        width = basis.spacing / self.spacing
        spectrum = basis.damping(theta / self.spacing) * self._filter(theta)
        spectrum[1:] *= 2
        shifted = width * spectrum * even_waves(first - centers, 0.0, theta[1], period)
        return Band(fft.ifft(shifted).real[:, :-1].copy(), first)

    @property
    def _filter_reach(self) -> int:
        return math.ceil(-2 * math.log(self.tolerance) / (FILTER_EDGE * math.pi))

    def _filter(self, theta: Reals) -> Reals:
        steepness = math.sqrt(-math.log(self.tolerance)) / FILTER_EDGE
        response: Reals = erfc(steepness * (theta / np.pi - 1)) / 2
        return response
