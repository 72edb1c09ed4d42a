"""The paper's equal segments over the rough span, and the sampling of a surface on them."""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.compiled.fills import Band, Nodes
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# In segment widths; it balances the rounding and truncation errors of a central difference.
_SLOPE_STEP = 1e-4


@dataclass(frozen=True)
class Segments:
    """Midpoints at ``origin + j * width``. Scaled lengths are in widths from (origin, level)."""

    origin: float
    level: float
    width: float
    count: int

    @classmethod
    def of(cls, scene: Scene, density: float) -> "Segments":
        """At least ``density`` to a wavelength of the denser medium."""
        start, stop = scene.span
        wavenumber = max(abs(scene.upper_wavenumber), abs(scene.lower_wavenumber))
        # The slack keeps a case in other units from rounding to another count.
        count = max(3, math.ceil((stop - start) * density * wavenumber / (2 * math.pi) - 1e-9))
        width = (stop - start) / count
        return cls(start + width / 2, scene.level, width, count)

    @property
    def x(self) -> Reals:
        return self.origin + self.width * np.arange(self.count, dtype=np.float64)

    def scaled(self, x: Reals, y: Reals) -> tuple[Reals, Reals]:
        return (x - self.origin) / self.width, (y - self.level) / self.width

    def sample(self, profile: Profile) -> Nodes:
        """Height and slope at the midpoints. The paper takes each segment as straight."""
        step = _SLOPE_STEP * self.width
        # Clipped, because a profile may end on a small step.
        sides = np.clip(self.x + np.array([[-step], [step]]), profile.start, profile.stop)
        left, right = profile.elevation(sides)
        return Nodes(
            np.arange(self.count, dtype=np.float64),
            profile.elevation(self.x) / self.width,
            (right - left) / (2 * step),
            np.zeros(self.count),
        )

    def sample_basis(self, basis: SplineBasis) -> Band:
        """Each function at the midpoints that it covers, in widths of height per metre."""
        first = np.floor((basis.centers - basis.reach - self.origin) / self.width).astype(np.intp)
        covered = first[:, None] + np.arange(math.ceil(2 * basis.reach / self.width) + 2)
        spline = SplineBasis(0.0, basis.spacing, 1, basis.degree).profile(np.ones(1), 0.0)
        offset = self.origin + self.width * covered - basis.centers[:, None]
        return Band(spline.elevation(offset) / self.width, first)
