"""The work of one realization."""

from dataclasses import replace

from roughinv.inverse.reconstruct import reconstruct
from roughinv.inverse.thinning import thinned
from roughinv.io.truth import true_profile
from roughinv.model.case import Case
from roughinv.model.errors import InputError
from roughinv.model.measurements import Measurements, at_frequencies, interpreted, with_sources
from roughinv.model.profile import Profile
from roughinv.model.randomness import add_noise
from roughinv.model.reconstruction import Progress, Reconstruction, no_progress
from roughinv.model.spread import Spread, in_turn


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
    return replace(
        clean, values=values, truth=known_profile(case, realization), notes=(), _assumed=None
    )


def chosen(case: Case, data: Measurements) -> Measurements:
    """The measurements that the case asks to use, with their sources, and thinned if dense."""
    described = interpreted(with_sources(data, case), case)
    return thinned(case, at_frequencies(described, case.frequencies))


def invert(
    case: Case, data: Measurements, progress: Progress = no_progress, spread: Spread = in_turn
) -> Reconstruction:
    """Recover the surface, and only then attach the truth that scores it."""
    # Read before solving, so that a bad path fails at once.
    truth = data.truth or true_profile(case)
    found = reconstruct(case, replace(chosen(case, data), truth=None), progress, spread)
    return replace(found, data=replace(found.data, truth=truth))
