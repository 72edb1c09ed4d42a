"""What is fitted beside the surface, and whether the data can tell it from the rest."""

import math

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.inverse.fit.gains.model_error import USUAL_ERROR, assumed_error
from roughinv.inverse.fit.left_out import LeftOut
from roughinv.inverse.fit.properties import layer_of, name_of
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.errors import InputError
from roughinv.model.results.reconstruction import Estimate

# Beyond these standard deviations of its logarithm, a property is not determined.
_VAGUE = {
    "permittivity": 0.1,
    "conductivity": 0.5,
    "speed": 0.05,
    "density": 0.1,
    "attenuation": 0.5,
}
# A layer's speed and its thickness are one unknown if they correlate this well, and leave the
# thickness uncertain by this share. The correlation is well short of 1 where the layer's loss is
# unknown too, for the underside then has doubts of its own.
_ALIKE, _VAGUE_THICKNESS = 0.6, 0.01
# Likewise for the surface, relative to its rms height.
_VAGUE_SURFACE = 0.2
# With fewer independent tests than this, a prediction must be very bad to fail.
_FEWEST_TESTS = 4


def check_estimates(case: Case, scenes: list[Scene]) -> None:
    wanted = case.inversion.estimate
    if wanted and "paper" in (case.inversion.method, case.forward.model):
        raise InputError(
            "inversion.estimate needs the default method and the unbounded model. Remove it, or "
            'the settings that say "paper".'
        )
    if "gain" in wanted and max(len(scene.rows) for scene in scenes) < 2:
        raise InputError(
            "inversion.estimate: with one measurement a frequency, the data cannot separate the "
            "gain from the surface. Measure at more positions, or calibrate the gain."
        )


def medium_estimates(unknowns: Unknowns, vector: Reals, factor: Reals) -> dict[str, Estimate]:
    """``factor`` times its transpose is the covariance of the vector."""
    spreads = np.linalg.norm(factor[unknowns.medium], axis=1)
    values = unknowns.estimates(vector).items()
    return {n: Estimate(v, v * float(s)) for (n, v), s in zip(values, spreads, strict=True)}


def caveats(
    unknowns: Unknowns, stages: list[Stage], vector: Reals, factor: Reals, left_out: LeftOut | None
) -> list[str]:
    wanted = unknowns.case.inversion.estimate
    remarks = []
    if assumed_error(unknowns, stages):
        remarks.append(
            "The data are too few to show the model's error, which was taken as "
            f"{USUAL_ERROR:.0%}. Much of the surface rests on the prior: state inversion.prior if "
            "you know it. No mistake in the description would show."
        )
    elif len(stages) == 1 or (left_out and left_out.modes < _FEWEST_TESTS):
        remarks.append(
            "The data are too few to test the surface on any that were left out of the fit. Add "
            "frequencies."
        )
    for name, estimate in medium_estimates(unknowns, vector, factor).items():
        if remark := _speed_or_thickness(unknowns, vector, factor, name):
            remarks.append(remark)
        elif estimate.std > _VAGUE[name_of(name)] * estimate.value:
            fitted = [n for n in wanted if n in ("gain", "channels")] + unknowns.properties
            others = " and the ".join(["surface", *(n for n in fitted if n != name)])
            others += "" if "gain" in wanted else " and the calibration"
            remarks.append(
                f"The data cannot separate the {name} from the {others}: it is known only to a "
                f"factor of {math.exp(2 * estimate.std / estimate.value):.2g}."
            )
    size = unknowns.basis.count
    # A gain's phase stands in for a shift of the whole surface.
    shift = float(np.linalg.norm(unknowns.moves(factor).mean(axis=0)))
    if "gain" in wanted and shift > _VAGUE_SURFACE * np.sqrt(np.mean(vector[:size] ** 2)):
        mend = (
            "Calibrate with a plate"
            if unknowns.seen
            else "Include some flat ground, or more angles"
        )
        remarks.append(
            "The data cannot separate the gain from the surface's mean height, which is uncertain "
            f"by {shift:.2g} m. {mend}."
        )
    return remarks


def _speed_or_thickness(unknowns: Unknowns, vector: Reals, factor: Reals, name: str) -> str:
    """An echo's delay gives only their ratio. Offsets, or its strength, must give the rest."""
    if (layer := layer_of(name)) is None or not unknowns.corrections.scales.stretch(name):
        return ""
    top, bottom = (
        unknowns.moves(factor, layer + n) + unknowns.rises(factor, layer + n) for n in (0, 1)
    )
    modes, own = (
        (top - bottom)[unknowns.surveyed].mean(axis=0),
        factor[unknowns.medium][unknowns.properties.index(name)],
    )
    share = float(np.linalg.norm(modes) / unknowns.gaps(vector)[layer, unknowns.surveyed].mean())
    alike = abs(modes @ own) > _ALIKE * np.linalg.norm(modes) * np.linalg.norm(own)
    if not alike or share < _VAGUE_THICKNESS:
        return ""
    return (
        f"The data cannot tell the speed in layer {layer + 1} from its thickness: they give the "
        f"echo's delay, and leave both uncertain by {share:.0%}. State {name} if you know it, "
        "calibrate the data, or measure at wider offsets."
    )
