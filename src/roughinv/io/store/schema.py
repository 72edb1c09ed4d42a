"""Every axis and variable of format version 1. The layout and docs/hdf5.md follow from these.

Files must open in every later release: add entries, and never change or remove one.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

FORMAT_NAME = "roughinv"
FORMAT_VERSION = 2
"""The newest that is read. A file has the oldest version that can hold it."""
PROFILE_VERSION = 1
TIME_CONVENTION = "exp(-i omega t)"
RUN_AXES = ("variation", "realization")

Kind = Literal["data", "result"]


@dataclass(frozen=True)
class Variable:
    """A dataset. ``units`` is "1" for a pure number, and empty for text."""

    path: str
    dims: tuple[str, ...]
    dtype: str
    units: str
    description: str
    in_data: bool = False
    """Whether data files hold it too, and not only results."""
    fill: int = -1
    """What an unwritten integer reads as."""
    only_with: str = ""
    """If given, a file holds the dataset only if some run has an entry on this axis."""

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def numbered_axis(path: str, description: str, in_data: bool = False) -> Variable:
    return Variable(path, (path.rpartition("/")[2],), "i8", "1", description, in_data)


def per_run(in_data: bool, *rows: tuple[str, str, str, str, str]) -> list[Variable]:
    return [
        Variable(path, (*RUN_AXES, *dims.split()), dtype, units, description, in_data)
        for path, dims, dtype, units, description in rows
    ]


def estimate_rows(path: str, units: str, description: str) -> list[tuple[str, str, str, str, str]]:
    return [
        (path, "", "f8", units, description),
        (f"{path}_std", "", "f8", units, "Its standard deviation"),
    ]


def _only_with(axis: str, variables: Iterable[Variable]) -> list[Variable]:
    return [replace(variable, only_with=axis) for variable in variables]


def _by_layer(
    group: str, *rows: tuple[str, str, str, str, str]
) -> list[tuple[str, str, str, str, str]]:
    return [(f"{group}/{row[0]}", f"layer {row[1]}", *row[2:]) for row in rows]


# An axis stands in the highest group that uses it, where xarray hands it down to the others.
AXES = (
    numbered_axis("variation", "Number of the variation of the case", in_data=True),
    numbered_axis("realization", "Number of the random surface and noise", in_data=True),
    numbered_axis("data/measurement", "Number of the measurement", in_data=True),
    numbered_axis(
        "data/echo", "Number of the measurement, if it came from a time trace", in_data=True
    ),
    numbered_axis("sources/source", "Number of the source", in_data=True),
    numbered_axis("track/fix", "Number of the point on the survey's track", in_data=True),
    numbered_axis("truth/sample", "Number of the point on the true profile", in_data=True),
    Variable("profile/x", ("x",), "f8", "m", "Position along the surface"),
    numbered_axis("profile/coefficient", "Number of the B-spline"),
    numbered_axis("profile/mode", "Number of the column of the covariance factor"),
    numbered_axis("profile/stages/stage", "Number of the stage of the frequency sweep"),
    numbered_axis("findings/finding", "Number of the mistake that was found"),
    numbered_axis("history/iteration", "Number of the Newton iteration"),
    *_only_with(
        "layer",
        [
            numbered_axis(
                "layer", "Number of the layer and of its underside, from 1", in_data=True
            ),
            numbered_axis(
                "truth/undersides/point", "Number of the point on a true underside", in_data=True
            ),
            numbered_axis(
                "profile/undersides/column", "Number of the column of an underside's factor"
            ),
        ],
    ),
    *_only_with(
        "lull", [numbered_axis("data/lull", "Number of the quiet time in the gate", in_data=True)]
    ),
    *_only_with(
        "estimate", [numbered_axis("estimates/estimate", "Number of the further fitted property")]
    ),
)

# The axes whose length differs from run to run, and the variable that holds that length.
COUNTS = {
    "measurement": "data/measurement_count",
    "echo": "data/echo_count",
    "source": "sources/source_count",
    "fix": "track/fix_count",
    "sample": "truth/sample_count",
    "coefficient": "profile/coefficient_count",
    "mode": "profile/mode_count",
    "stage": "profile/stages/stage_count",
    "finding": "findings/finding_count",
    "iteration": "history/iteration_count",
    "layer": "layer_count",
    "point": "truth/undersides/point_count",
    "column": "profile/undersides/column_count",
    "lull": "data/lull_count",
    "estimate": "estimates/estimate_count",
}
# The lower medium's properties that have datasets of their own. The estimate axis lists the others.
NAMED_ESTIMATES = ("permittivity", "conductivity")

# Text without a width is as wide as the longest entry.
CASE = Variable("case", ("variation",), "S", "", "The variation's resolved case, as JSON", True)
STATUS = Variable("status", RUN_AXES, "i1", "1", "0 not run, 1 fits, 2 poor fit, 3 failed", fill=0)

_OF_LAYERS = (
    *per_run(
        True,
        ("layer_count", "", "i4", "1", "Layers in this run, or in its truth if that has more"),
        *_by_layer(
            "truth/undersides",
            ("x", "point", "f8", "m", "Where the true underside is sampled, and then NaN"),
            ("height", "point", "f8", "m", "y of the true underside"),
            ("level", "", "f8", "m", "y of its flat ground; NaN if its truth is unknown"),
        ),
        ("truth/undersides/point_count", "", "i4", "1", "The most points on any of them"),
    ),
    *per_run(
        False,
        *_by_layer(
            "profile/undersides",
            ("height", "x", "f8", "m", "y of the layer's underside"),
            ("std", "x", "f8", "m", "Standard deviation of that height"),
            ("true_height", "x", "f8", "m", "y of the true underside"),
            ("error", "", "f8", "1", "Relative error of the underside against its truth"),
            ("level", "", "f8", "m", "y of its flat ground, if the case's was found wrong"),
            ("illumination", "coefficient", "f8", "1", "Response of the data; 1 at most"),
            ("prior_share", "coefficient", "f8", "1", "Error bar over that of the prior"),
            ("coefficients", "coefficient", "f8", "m", "Weights of its B-splines"),
            ("covariance_factor", "coefficient column", "f4", "m", "That of the weights"),
            ("modes", "", "i4", "1", "Columns that its covariance factor fills"),
            *estimate_rows("rms_height", "m", "Rms height about the mean over the span"),
            *estimate_rows("correlation_length", "m", "Lag at which the autocorrelation is 1/e"),
            *estimate_rows("rms_slope", "1", "Rms slope over the span"),
        ),
        ("profile/undersides/column_count", "", "i4", "1", "The most modes of any underside"),
        *_by_layer(
            "profile/layers",
            ("thickness", "x", "f8", "m", "y of the layer's top less that of its underside"),
            ("thickness_std", "x", "f8", "m", "Its standard deviation"),
            *estimate_rows("mean_thickness", "m", "Mean thickness over the span"),
        ),
        *_by_layer(
            "profile/stages",
            ("underside_coefficients", "stage coefficient", "f8", "m", "Weights after the stage"),
            ("underside_error", "stage", "f8", "1", "Relative error after the stage"),
        ),
    ),
)
_LULLS = per_run(
    True,
    ("data/lull_start", "lull", "f8", "s", "First time that was left out, from gate_start"),
    ("data/lull_stop", "lull", "f8", "s", "Last time that was left out, likewise"),
    ("data/lull_count", "", "i4", "1", "Lulls in this run"),
)
_FURTHER_ESTIMATES = per_run(
    False,
    ("estimates/key", "estimate", "S32", "", "A property such as speed or layers.0.permittivity"),
    ("estimates/value", "estimate", "f8", "1", "Its fitted value, in estimates/unit"),
    ("estimates/std", "estimate", "f8", "1", "Its standard deviation, likewise"),
    ("estimates/unit", "estimate", "S16", "", "Unit of value and std"),
    ("estimates/estimate_count", "", "i4", "1", "Further fitted properties in this run"),
)

VARIABLES = (
    CASE,
    STATUS,
    *per_run(
        False,
        ("message", "", "S1024", "", "Why the status is not 1, and any caveat"),
        ("noise_level", "", "f8", "1", "Estimated rms noise, relative to the rms field"),
        ("model_error", "", "f8", "1", "Estimated rms of the model's smooth error, likewise"),
        ("misfit", "", "f8", "1", "Norm of field minus fitted, relative to that of field"),
        ("error", "", "f8", "1", "Relative error of the final profile against the truth"),
        ("seconds", "", "f8", "s", "Time that the inversion took"),
        ("data/gain", "measurement", "c16", "1", "Gain within fitted; 1 unless it was fitted too"),
        ("data/fitted", "measurement", "c16", "1", "Field of the final profile"),
        ("data/set_aside", "measurement", "i1", "1", "1 if the reading was left out of the fit"),
    ),
    *per_run(
        True,
        ("data/field", "measurement", "c16", "1", "Measured or simulated field"),
        ("data/frequency", "measurement", "f8", "Hz", "Frequency"),
        ("data/source", "measurement", "i4", "1", "Index into the sources group"),
        ("data/receiver_x", "measurement", "f8", "m", "x of the receiver"),
        ("data/receiver_y", "measurement", "f8", "m", "y of the receiver"),
        ("data/total", "", "i1", "1", "1 if field and fitted include the incident field"),
        ("data/phaseless", "", "i1", "1", "1 if field and fitted are magnitudes"),
        ("data/notes", "", "S2048", "", "What the reader assumed or left out, one note a line"),
        ("data/measurement_count", "", "i4", "1", "Measurements in this run"),
        ("data/pulse", "echo", "c16", "1", "What the trace's spectrum was divided by"),
        ("data/gate_start", "echo", "f8", "s", "First time used, from when the pulse left"),
        ("data/gate_stop", "echo", "f8", "s", "Last time used"),
        ("data/restored", "echo", "f8", "1", "Share of the echo that replaces clipped samples"),
        ("data/calibrated", "", "i1", "1", "0 if the pulse was estimated from the echoes"),
        ("data/echo_count", "", "i4", "1", "Measurements in this run; 0 if not from traces"),
        ("sources/kind", "source", "S16", "", "plane, tapered or line"),
        ("sources/x", "source", "f8", "m", "x of a line source, or of a point on a beam's axis"),
        ("sources/y", "source", "f8", "m", "y of that point"),
        ("sources/angle_deg", "source", "f8", "degree", "Direction, from straight down"),
        ("sources/width", "source", "f8", "m", "Half-width of a tapered wave"),
        ("sources/source_count", "", "i4", "1", "Sources in this run"),
        ("track/x", "fix", "f8", "m", "Distance along the track"),
        ("track/latitude", "fix", "f8", "degree", "Latitude there; NaN if not given"),
        ("track/longitude", "fix", "f8", "degree", "Longitude there; NaN if not given"),
        ("track/easting", "fix", "f8", "m", "Easting there; NaN if not given"),
        ("track/northing", "fix", "f8", "m", "Northing there; NaN if not given"),
        ("track/fix_count", "", "i4", "1", "Points in this run; 0 if x is not on a map"),
        ("truth/x", "sample", "f8", "m", "Where the true profile is sampled"),
        ("truth/height", "sample", "f8", "m", "y of the true profile"),
        ("truth/level", "", "f8", "m", "y of the true flat ground"),
        ("truth/sample_count", "", "i4", "1", "Samples in this run; 0 if the truth is unknown"),
    ),
    *per_run(
        False,
        ("profile/height", "x", "f8", "m", "y of the final profile"),
        ("profile/std", "x", "f8", "m", "Standard deviation of height; NaN if not computed"),
        ("profile/true_height", "x", "f8", "m", "y of the true profile"),
        ("profile/seen_start", "", "f8", "m", "With open ends, the first x that the survey saw"),
        ("profile/seen_stop", "", "f8", "m", "The last; beyond them the height is NaN"),
        ("profile/level", "", "f8", "m", "y of the flat ground, if the case's was found wrong"),
        ("profile/span_start", "", "f8", "m", "The first x of a span longer than the case's"),
        ("profile/span_stop", "", "f8", "m", "Its last x"),
        ("profile/illumination", "coefficient", "f8", "1", "Response of the data; 1 at most"),
        ("profile/prior_share", "coefficient", "f8", "1", "Error bar over that of the prior"),
        ("profile/coefficients", "coefficient", "f8", "m", "Weights of the final B-splines"),
        ("profile/spline_first", "", "f8", "m", "Centre of the first B-spline"),
        ("profile/spline_spacing", "", "f8", "m", "Distance between centres, and between knots"),
        ("profile/spline_degree", "", "i4", "1", "Degree of the B-splines"),
        ("profile/coefficient_count", "", "i4", "1", "B-splines in this run"),
        (
            "profile/covariance_factor",
            "coefficient mode",
            "f4",
            "m",
            "Times its transpose, the posterior covariance of the weights",
        ),
        ("profile/mode_count", "", "i4", "1", "Modes in this run; 0 if there is no posterior"),
        ("profile/stages/frequency", "stage", "f8", "Hz", "Highest frequency of the stage"),
        ("profile/stages/height", "stage x", "f8", "m", "y of the profile after the stage"),
        ("profile/stages/coefficients", "stage coefficient", "f8", "m", "Weights after the stage"),
        ("profile/stages/misfit", "stage", "f8", "1", "Relative misfit of the stage's data"),
        ("profile/stages/error", "stage", "f8", "1", "Relative error after the stage"),
        ("profile/stages/stage_count", "", "i4", "1", "Stages in this run"),
        *estimate_rows(
            "estimates/permittivity", "1", "Fitted relative permittivity; NaN if not fitted"
        ),
        *estimate_rows("estimates/conductivity", "S/m", "Fitted conductivity; NaN if not fitted"),
        *estimate_rows("roughness/rms_height", "m", "Rms height about the mean over the span"),
        *estimate_rows(
            "roughness/correlation_length", "m", "Lag at which the autocorrelation is 1/e"
        ),
        *estimate_rows("roughness/rms_slope", "1", "Rms slope over the span"),
        ("findings/cause", "finding", "S32", "", "Name of the mistake"),
        ("findings/key", "finding", "S32", "", "What to change"),
        ("findings/value", "finding", "f8", "1", "Its size, in findings/unit"),
        ("findings/std", "finding", "f8", "1", "Its standard deviation, likewise"),
        ("findings/unit", "finding", "S16", "", "Unit of value and std"),
        ("findings/message", "finding", "S512", "", "The finding in plain words"),
        ("findings/alternatives", "finding", "S160", "", "Causes that fit as well, with spaces"),
        ("findings/finding_count", "", "i4", "1", "Findings in this run"),
        ("history/frequency", "iteration", "f8", "Hz", "That of the stage; NaN in the joint fit"),
        ("history/misfit", "iteration", "f8", "1", "Relative misfit before the step"),
        ("history/step", "iteration", "f8", "m", "Largest change of a coefficient"),
        ("history/iteration_count", "", "i4", "1", "Iterations in this run"),
    ),
    *_only_with("layer", _OF_LAYERS),
    *_only_with("lull", _LULLS),
    *_only_with("estimate", _FURTHER_ESTIMATES),
)

BY_PATH = {variable.path: variable for variable in VARIABLES}
