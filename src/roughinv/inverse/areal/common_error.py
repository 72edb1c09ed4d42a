"""What all the pairs share of the model's error, and the mistakes that would give it."""

import math
from typing import NamedTuple

import numpy as np

from roughinv.inverse.checks.trial import Trial
from roughinv.model.prefixes import quantity

# In nepers or radians. Solvers and careful calibrations differ by less than this.
_NOTABLE = 0.05


class CommonError(NamedTuple):
    rise: float
    """How far the echoes' phase would lift all the ground, in metres."""
    remark: str


def common_error(trial: Trial) -> CommonError:
    fit, stages = trial.attempt.fit, trial.posed.stages
    pairs = zip(fit.predictions, fit.whole, strict=True)
    gains = np.array([np.vdot(a.values, b.values) / np.vdot(a.values, a.values) for a, b in pairs])
    k, turns = np.array([stage.wavenumber for stage in stages]), np.unwrap(np.angle(gains))
    rise, strength = -float(k @ turns / (2 * k @ k)), float(np.log(np.abs(gains)).mean())
    remarks = []
    if 2 * abs(rise) * k.mean() > _NOTABLE:
        when, where = ("early", "higher") if rise > 0 else ("late", "lower")
        amount = quantity(float(f"{abs(rise):.2g}"), "m")
        remarks.append(
            f"The echoes come {when}, as if all the ground were {amount} {where}, which the band "
            "allows for. Check surface.level, the antennas' height and any delay."
        )
    if abs(strength) > _NOTABLE:
        remarks.append(
            f"The echoes are {math.exp(strength):.2f} times as strong as the fitted surface gives. "
            'Check the lower medium and the calibration, or add the medium\'s keys or "gain" to '
            "inversion.estimate."
        )
    return CommonError(rise, " ".join(remarks))
