"""What is checked before a simulation, and what is said after it if the tolerance was not kept."""

import math
import warnings

import numpy as np

from roughinv.forward.geometry import check_geometry
from roughinv.forward.nystrom.resolution import grazes
from roughinv.forward.scene import Scene, split_by_frequency
from roughinv.forward.selection import forward_model
from roughinv.forward.sight import is_remote, misplacement
from roughinv.forward.trapping import guiding_layers, ringing_layers
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import TaperedWave
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

# In its own wavelengths. A thinner layer of high contrast converges slowly.
_THIN = 0.02


def checked_scenes(case: Case, survey: Measurements, profile: Profile) -> list[Scene]:
    """The survey's scenes, once it is known that they can be solved."""
    scenes = split_by_frequency(case, survey, profile)
    check_geometry(scenes, profile)
    ends = [scenes[0], scenes[-1]]
    is_lost = not (ends[0].open_ends or is_areal(case.surface)) and is_remote(ends)
    remark = f"The survey hardly sees the rough span. {misplacement(ends)}" if is_lost else ""
    try:
        for scene in ends:
            forward_model(case).check_size(scene, profile, case.forward.tolerance)
    except InputError as error:
        # The grid reaches out towards remote antennas.
        raise InputError(f"{error} {remark}".rstrip()) from None
    if remark:
        warnings.warn(remark, stacklevel=2)
    return scenes


def accuracy_messages(case: Case, scenes: list[Scene], errors: list[float]) -> list[str]:
    if np.isnan(errors).all():
        return []
    tolerance, messages = case.forward.tolerance, []
    missed = sum(error > tolerance for error in errors)
    if missed:
        worst = scenes[int(np.argmax(errors))]
        cause = _cause(worst)
        messages.append(
            f"forward.tolerance = {tolerance:g} is not kept at {missed} of {len(scenes)} "
            f"frequencies, because {cause}. The error is up to about {max(errors):.1e}, at "
            f"{worst.frequency:g} Hz."
        )
    defect = _beam_defect(scenes[0])
    if defect > tolerance:
        messages.append(
            f"A tapered wave is too narrow or oblique for forward.tolerance = {tolerance:g}: at "
            f"{scenes[0].frequency:g} Hz its formula solves the wave equation only to about "
            f"{defect:.0e}. Widen it, or use a plane wave or a line source."
        )
    return messages


def _cause(scene: Scene) -> str:
    """The likeliest reason for which refinement has not settled."""
    if scene.receiver_z is not None:
        steep = "the surface is too steep, or has too fine detail, for the three-dimensional model"
        return f"distant open ground still echoes, or {steep}" if scene.open_ends else steep
    if grazes(scene):
        return "a wave arrives near grazing or critical incidence"
    usual = "the profile has corners or very fine detail"
    # Beyond a span nothing turns such waves back, but open ground does so at any distance.
    if scene.open_ends and (trapping := guiding_layers(scene) or ringing_layers(scene)):
        return f"layers.{trapping[0]} guides waves beyond the ground that is solved, or {usual}"
    for number, layer in enumerate(scene.layers):
        if layer.thickness * abs(layer.wavenumber) < 2 * math.pi * _THIN:
            return f"layers.{number} is very thin beside the wavelength, or {usual}"
    return usual


def _beam_defect(scene: Scene) -> float:
    """The leading terms that the Thorsos correction leaves in the Helmholtz equation."""
    defect = 0.0
    for beam in scene.sources:
        if isinstance(beam, TaperedWave):
            angle = math.radians(beam.angle_deg)
            small = 1 / (abs(scene.upper_wavenumber) * beam.width * math.cos(angle))
            off_focus = abs(scene.level - beam.y) / beam.width
            defect = max(defect, small**3 * (small + abs(math.tan(angle)) + off_focus))
    return defect
