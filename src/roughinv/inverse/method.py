"""What every inversion method starts from, and what it hands back."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.simulation import checked_scenes
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.stages import Stage, in_row_order
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.steps.sweep import Log
from roughinv.inverse.trust.diagnosis import check_scale
from roughinv.inverse.trust.estimates import check_estimates
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.strata import stated_levels
from roughinv.model.errors import InputError
from roughinv.model.memory import require_memory
from roughinv.model.parallel_map import ParallelMap
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Progress, Reconstruction, Status
from roughinv.model.splines import SplineBasis

# Beyond these, sums of squared fields leave the range of floating point.
_SIZES = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class Fit:
    unknowns: Unknowns
    vector: Reals
    stages: list[Stage]
    predictions: list[Prediction]
    """Each stage's, at the final surface."""
    log: Log
    noise_level: float
    failure: str
    """Why the surface is not to be trusted; empty if it is."""

    def reconstruction(self, case: Case, data: Measurements) -> Reconstruction:
        """``data`` are those of the stages."""
        return Reconstruction(
            case=case,
            data=data,
            fitted=in_row_order(self.stages, [part.values for part in self.predictions]),
            basis=self.unknowns.basis,
            coefficients=self.unknowns.coefficients(self.vector),
            stages=self.log.by_stage(self.unknowns.coefficients),
            history=self.log.history(),
            noise_level=self.noise_level,
            status=Status.POOR_FIT if self.failure else Status.FITS,
            message=self.failure,
            seconds=math.nan,
            gain=in_row_order(self.stages, [part.gain for part in self.predictions]),
        )


Method = Callable[[Case, Measurements, Profile | None, Progress, ParallelMap], Reconstruction]


def invertible_scenes(case: Case, data: Measurements, plane: Profile | None = None) -> list[Scene]:
    """Open ends need the ``plane`` that the ground is thought to follow."""
    check_scale(case, data)
    flat = (Profile.flat(*case.surface.span, level) for level in stated_levels(case))
    ground = plane or Profile.stacked(flat)
    scenes = checked_scenes(case, data, ground)
    for scene in scenes:
        if not data.values[scene.rows].any():
            raise InputError(
                f"Every field at {scene.frequency:g} Hz is zero. Leave that frequency out."
            )
        if not _SIZES[0] < (size := np.abs(data.values[scene.rows]).max()) < _SIZES[1]:
            raise InputError(
                f"The fields at {scene.frequency:g} Hz reach {size:g}, beyond what can be computed "
                "with. Check their scale, and whether they are in decibels."
            )
    check_estimates(case, scenes)
    return scenes


def require_room_for(basis: SplineBasis, matrices: int, mend: str) -> None:
    """Refuse a basis if so many of its normal matrices would not fit in memory."""
    needed = 8.0 * basis.count**2 * matrices
    require_memory(needed, f"the surface needs {basis.count:,} splines", mend)
