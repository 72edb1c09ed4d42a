"""Format version 2, in which a surface y = s(x, z) is stored: what differs from version 1."""

from roughinv.io.store.schema import (
    AXES,
    BY_PATH,
    COUNTS,
    VARIABLES,
    Variable,
    estimate_rows,
    numbered_axis,
    per_run,
)

AREAL_VERSION = 2
AREAL_COUNTS = {
    "x_knot": "truth/x_knot_count",
    "z_knot": "truth/z_knot_count",
    "x_spline": "truth/x_spline_count",
    "z_spline": "truth/z_spline_count",
    "neighbour": "profile/neighbour_count",
}
ALL_COUNTS = COUNTS | AREAL_COUNTS

# Each takes the place of any in version 1 that has its path.
OWN_AXES = (
    Variable("profile/x", ("x",), "f8", "m", "Position along the track", in_data=True),
    Variable("profile/z", ("z",), "f8", "m", "Position across the track", in_data=True),
    numbered_axis("truth/x_knot", "Number of the true surface's knot along x", in_data=True),
    numbered_axis("truth/z_knot", "Number of its knot along z", in_data=True),
    numbered_axis("truth/x_spline", "Number of its B-spline along x", in_data=True),
    numbered_axis("truth/z_spline", "Number of its B-spline along z", in_data=True),
    numbered_axis("profile/neighbour", "Number of the overlapping B-spline"),
)
OWN_VARIABLES = (
    *per_run(
        True,
        ("data/receiver_z", "measurement", "f8", "m", "z of the receiver"),
        ("sources/z", "source", "f8", "m", "z of a source that has a position"),
        ("profile/true_height", "x z", "f8", "m", "y of the true surface"),
        ("truth/x_knots", "x_knot", "f8", "m", "Knots of the true surface's B-splines along x"),
        ("truth/z_knots", "z_knot", "f8", "m", "Those along z"),
        ("truth/coefficients", "x_spline z_spline", "f8", "m", "Weights of their products"),
        ("truth/x_start", "", "f8", "m", "The first x of the true surface's rectangle"),
        ("truth/x_stop", "", "f8", "m", "Its last x"),
        ("truth/z_start", "", "f8", "m", "Its first z"),
        ("truth/z_stop", "", "f8", "m", "Its last z"),
        ("truth/edges", "", "i1", "1", "Ground beyond it: 0 flat, 1 continued, 2 unknown"),
        ("truth/x_slope", "", "f8", "1", "Slope along x of a plane that is added"),
        ("truth/z_slope", "", "f8", "1", "Its slope along z"),
        ("truth/detail", "", "f8", "m", "Spacing of samples that miss nothing of the truth"),
        ("truth/x_knot_count", "", "i4", "1", "Knots along x; 0 if the truth is unknown"),
        ("truth/z_knot_count", "", "i4", "1", "Knots along z"),
        ("truth/x_spline_count", "", "i4", "1", "B-splines along x"),
        ("truth/z_spline_count", "", "i4", "1", "B-splines along z"),
    ),
    *per_run(
        False,
        ("profile/height", "x z", "f8", "m", "y of the final surface"),
        ("profile/std", "x z", "f8", "m", "Standard deviation of height; NaN if not computed"),
        ("profile/illumination_map", "x z", "f8", "1", "Response of the data; 1 at most"),
        ("profile/seen_z_start", "", "f8", "m", "With open edges, the first z that was seen"),
        ("profile/seen_z_stop", "", "f8", "m", "The last"),
        ("profile/z_spline_first", "", "f8", "m", "Centre of the first B-spline along z"),
        ("profile/z_spline_spacing", "", "f8", "m", "Distance between centres along z"),
        ("profile/z_spline_degree", "", "i4", "1", "Degree of the B-splines along z"),
        ("profile/z_spline_size", "", "i4", "1", "B-splines along z"),
        ("profile/covariance_band", "coefficient neighbour", "f8", "m2", "In place of a factor"),
        ("profile/neighbour_count", "", "i4", "1", "Its columns; 0 if there is none"),
        *estimate_rows("roughness/Sq", "m", "Rms height about the mean over the area"),
        *estimate_rows("roughness/Sa", "m", "Mean absolute height about that mean"),
        *estimate_rows(
            "roughness/correlation_length_x", "m", "Lag along x to a correlation of 1/e"
        ),
        *estimate_rows(
            "roughness/correlation_length_z", "m", "Lag along z to a correlation of 1/e"
        ),
        *estimate_rows("roughness/Sdq", "1", "Rms gradient over the area"),
    ),
)
# These describe only a profile. A map for every stage would outweigh all the rest.
_LEFT_OUT = {
    *("truth/x", "truth/height", "truth/sample", "truth/sample_count", "profile/stages/height"),
    *(path for path in BY_PATH if path.startswith("roughness/")),
}


def _merged(shared: tuple[Variable, ...], own: tuple[Variable, ...]) -> tuple[Variable, ...]:
    replaced = _LEFT_OUT | {variable.path for variable in own}
    return (*(variable for variable in shared if variable.path not in replaced), *own)


AREAL_AXES, AREAL_VARIABLES = _merged(AXES, OWN_AXES), _merged(VARIABLES, OWN_VARIABLES)
AREAL_BY_PATH = {variable.path: variable for variable in AREAL_VARIABLES}
