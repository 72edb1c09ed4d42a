"""The error and the roughness of a recovered surface, over the ground that was surveyed."""

import numpy as np

from roughinv.model.areal.terrain import Span, Terrain, areal_error
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import scored_span, scored_z_span
from roughinv.model.profile import Profile, relative_error
from roughinv.model.results.areal_uncertainty import ArealUncertainty
from roughinv.model.results.roughness import areal_roughness_of
from roughinv.model.splines import SplineBasis

_POINTS_A_SPLINE = 4
# Along each side. A correlation length of a twentieth of the side then has eight steps.
_LEAST_POINTS = 160


def error_against_truth(found: Profile, case: Case, data: Measurements) -> float:
    """NaN unless the truth is known, and both are profiles or both surfaces."""
    truth = data.truth
    if isinstance(found, Terrain) and isinstance(truth, Terrain):
        return areal_error(found, truth, scored_span(case, data), scored_z_span(case, data))
    if truth is None or isinstance(found, Terrain) or isinstance(truth, Terrain):
        return np.nan
    return relative_error(found, truth, scored_span(case, data))


def terrain_roughness(
    found: Terrain,
    basis: SplineBasis,
    area: tuple[Span, Span],
    uncertainty: ArealUncertainty | None,
    samples: int,
) -> tuple[Reals, Reals]:
    """``AREAL_ROUGHNESS``, and the rms by which posterior samples differ from it."""
    counts = [max(_LEAST_POINTS, _POINTS_A_SPLINE * size) for size in basis.shape]
    steps = np.diff(area).ravel() / counts
    x, z = (area[n][0] + steps[n] * (np.arange(counts[n]) + 0.5) for n in range(2))
    heights = found.elevation_on(x, z)
    values = areal_roughness_of(heights, *steps)
    if uncertainty is None:
        return values, np.full_like(values, np.nan)
    drawn = [
        areal_roughness_of(heights + basis.sheet(draw).on_grid(x, z), *steps)
        for draw in uncertainty.draws(samples, seed=0).T
    ]
    return values, np.sqrt(np.mean((np.array(drawn) - values) ** 2, axis=0))
