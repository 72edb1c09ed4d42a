"""The work of one realization."""

from dataclasses import replace

from roughinv.forward.simulation import simulate_fields
from roughinv.inverse.reconstruct import reconstruct
from roughinv.io.truth import true_profile
from roughinv.model.case import Case
from roughinv.model.errors import InputError
from roughinv.model.measurements import Measurements, at_frequencies, planned_survey, with_sources
from roughinv.model.profile import Profile
from roughinv.model.randomness import add_noise
from roughinv.model.reconstruction import Progress, Reconstruction, no_progress


def known_profile(case: Case, realization: int = 0) -> Profile:
    truth = true_profile(case, realization)
    if truth is None:
        raise InputError(
            'A simulation needs a known surface. Set surface.kind, for instance to "gaussian" '
            'or "file".'
        )
    return truth


def noisy_data(case: Case, clean: Measurements, realization: int = 0) -> Measurements:
    values = add_noise(clean.values, case.noise.level, case.seed, realization)
    return replace(clean, values=values, truth=known_profile(case, realization), notes=())


def simulate(
    case: Case, like: Measurements | None = None, progress: Progress = no_progress
) -> Measurements:
    """Noisy fields of the case's surface, on its own survey or on the rows of ``like``."""
    truth = known_profile(case)
    survey = planned_survey(case) if like is None else with_sources(like, case)
    return noisy_data(case, replace(survey, values=simulate_fields(case, survey, truth, progress)))


def invert(case: Case, data: Measurements, progress: Progress = no_progress) -> Reconstruction:
    """Recover the surface, and only then attach the truth that scores it."""
    # Read before solving, so that a bad path fails at once.
    truth = data.truth or true_profile(case)
    chosen = at_frequencies(with_sources(data, case), case.frequencies)
    found = reconstruct(case, replace(chosen, truth=None), progress)
    return replace(found, data=replace(found.data, truth=truth))
