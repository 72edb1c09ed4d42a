"""The work of one realization."""

import warnings
from dataclasses import replace

import numpy as np

from roughinv.calibration.thinning import is_dense, thinned, without_spikes
from roughinv.inverse.line.mosaic import whole_image
from roughinv.inverse.pipeline import reconstruct
from roughinv.inverse.starts.given_profile import Points, starting_profile
from roughinv.io.first_guess import read_start, start_notes
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.io.truth import true_profile, with_flat_undersides, with_truth
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.coverage import require_area
from roughinv.model.data.interpretation import (
    at_frequencies,
    completed_case,
    interpreted,
    with_sources,
)
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.memo import Memo, forgetful
from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.profile import Profile
from roughinv.model.randomness import add_noise
from roughinv.model.results.image import Image
from roughinv.model.results.reconstruction import Progress, Reconstruction, no_progress
from roughinv.study.rough_ground import ground_by_row


def known_profile(case: Case, realization: int = 0, survey: Measurements | None = None) -> Profile:
    truth = true_profile(with_flat_undersides(case), realization, survey)
    if truth is None:
        raise InputError(
            'A simulation needs a known surface. Set surface.kind, for instance to "gaussian" '
            'or "file".'
        )
    return truth


def noisy_data(
    case: Case, clean: Measurements, realization: int = 0, simulated: Measurements | None = None
) -> Measurements:
    """``simulated`` is the whole survey that was solved, if these are only some of its rows."""
    values = add_noise(clean.values, case.noise.level, case.seed, realization)
    rows = clean.frequency, clean.source, clean.receiver_x, clean.receiver_y
    truth = known_profile(case, realization, simulated or clean)
    return Measurements(
        *rows, values, clean.sources, truth=truth, receiver_z=clean.receiver_z, _assumed=None
    )


def chosen(case: Case, data: Measurements) -> Measurements:
    """The measurements that the case asks to use, with their sources, and thinned if dense."""
    described = interpreted(with_sources(data, case), case)
    if described.phaseless:
        described = replace(described, values=np.abs(described.values).astype(np.complex128))
    wanted = without_spikes(at_frequencies(described, case.frequencies))
    if case.surface.length is None and is_dense(wanted):
        return thinned(case, wanted, ground_by_row(case, wanted))
    return thinned(case, wanted)


def invert(
    case: Case,
    data: Measurements,
    progress: Progress = no_progress,
    parallel_map: ParallelMap = in_turn,
    start: Points | None = None,
    memo: Memo = forgetful,
) -> Reconstruction:
    """Recover the surface, and only then attach the truth that scores it."""
    case = completed_case(case, data)
    require_area(case, with_sources(data, case))
    # Read before solving, so that a bad path fails at once.
    data = with_truth(data, case)
    used = replace(chosen(case, data), truth=None)
    if start is None:
        first = read_start(case, used)
        used = replace(used, notes=(*used.notes, *start_notes(case)))
    else:
        first = starting_profile(start, case, used, "start")
        # The result must not name a file that was not used.
        inversion = case.inversion.model_copy(update={"start": None})
        case = case.model_copy(update={"inversion": inversion})
    found = reconstruct(with_patterns(case), used, progress, parallel_map, first, memo)
    return replace(found, case=case, data=replace(found.data, truth=data.truth))


def migrate(case: Case, data: Measurements) -> tuple[Image, Profile | None]:
    """The image, and the truth to draw on it."""
    case = with_patterns(completed_case(case, data))
    if is_areal(case.surface):
        raise InputError(
            "surface.width: migrate makes the image of a profile, and these data or this case are "
            "of an area. Invert the data, or migrate one line along x, without surface.width."
        )
    truth = with_truth(data, case).truth
    used = replace(chosen(case, data), truth=None)
    if used.phaseless and not used.total:
        raise InputError(
            "Magnitudes of the scattered field hold no travel times, so they cannot be migrated. "
            'Invert them instead, or set data.field = "total" if they include the incident field.'
        )
    if used.phaseless:
        warnings.warn(
            "Magnitudes are migrated with the phase of flat ground, which pulls the ridge towards "
            "the flat level. Invert them for the true heights.",
            stacklevel=3,
        )
    if case.layers:
        warnings.warn(
            "The image places only the top interface. It is made with the upper medium's speed, so "
            "deeper ones appear at the wrong depth, or not at all. Invert the data for those.",
            stacklevel=3,
        )
    return whole_image(case, used), truth
