"""What every inversion method starts from, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass

from roughinv.forward.memory import require_memory
from roughinv.forward.scene import Scene
from roughinv.forward.simulation import checked_scenes
from roughinv.inverse.stages import Stage
from roughinv.inverse.sweep import Log
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case import Case
from roughinv.model.errors import InputError
from roughinv.model.measurements import Measurements
from roughinv.model.profile import Profile
from roughinv.model.reconstruction import Progress
from roughinv.model.splines import SplineBasis
from roughinv.model.spread import Spread


@dataclass(frozen=True, eq=False)
class Fit:
    basis: SplineBasis
    coefficients: Reals
    stages: list[Stage]
    fitted: list[Complexes]
    """Each stage's fields at the final surface."""
    noise_level: float
    advice: str
    """What to suspect if the fit turns out poor."""
    failure: str = ""
    """Why the surface is not to be trusted, however well it fits."""


Method = Callable[[Case, Measurements, Log, Progress, Spread], Fit]


def invertible_scenes(case: Case, data: Measurements) -> list[Scene]:
    scenes = checked_scenes(case, data, Profile.flat(*case.surface.span, case.surface.level))
    for scene in scenes:
        if not data.values[scene.rows].any():
            raise InputError(
                f"Every field at {scene.frequency:g} Hz is zero. Leave that frequency out."
            )
    return scenes


def require_room_for(basis: SplineBasis, matrices: int, mend: str) -> None:
    """Refuse a basis if so many of its normal matrices would not fit in memory."""
    needed = 8.0 * basis.size**2 * matrices
    require_memory(needed, f"the surface needs {basis.size:,} splines", mend)
