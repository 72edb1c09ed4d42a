"""Which variable of the schema holds which part of a run, in both directions."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import h5py
import numpy as np
from pydantic import TypeAdapter

from roughinv.io.store.areal_schema import ALL_COUNTS
from roughinv.io.store.areal_variables import (
    areal_data_values,
    areal_run_values,
    read_terrain,
    with_width,
)
from roughinv.io.store.layer_variables import (
    read_true_profile,
    read_undersides,
    true_underside_values,
    underside_values,
)
from roughinv.io.store.layout import get_run, holds_areas
from roughinv.io.store.schema import COUNTS, NAMED_ESTIMATES
from roughinv.io.store.sizes import Sizes, data_sizes, run_sizes, truth_points
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import Source, SourceEntry
from roughinv.model.data.echoes import Echoes
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import scored_span
from roughinv.model.data.track import EASTING, LATITUDE, LONGITUDE, NORTHING, Track
from roughinv.model.results.digest import estimate_unit
from roughinv.model.results.findings import Finding
from roughinv.model.results.reconstruction import Estimate, History, Reconstruction, Stages, Status
from roughinv.model.results.runs import Failure, Outcome
from roughinv.model.splines import SplineBasis

# The variables that are an attribute of some object, stored as it is.
_DATA = {
    "data/frequency": "frequency",
    "data/source": "source",
    "data/receiver_x": "receiver_x",
    "data/receiver_y": "receiver_y",
    "data/field": "values",
}
_ECHOES = {
    "data/pulse": "pulse",
    "data/gate_start": "start",
    "data/gate_stop": "stop",
    "data/restored": "restored",
    "data/calibrated": "calibrated",
}
_TRACK = {
    "track/latitude": LATITUDE,
    "track/longitude": LONGITUDE,
    "track/easting": EASTING,
    "track/northing": NORTHING,
}
_LULLS = ("data/lull_start", "data/lull_stop")
_SEEN = ("profile/seen_start", "profile/seen_stop")
_SPAN = ("profile/span_start", "profile/span_stop")
# These are absent from some files, and unwritten for the paper's method.
_BY_SPLINE = {f"profile/{name}": name for name in ("illumination", "prior_share")}
_BASIS = {f"profile/spline_{name}": name for name in ("first", "spacing", "degree")}
_STAGES = {f"profile/stages/{name}": name for name in ("frequency", "coefficients", "misfit")}
_HISTORY = {f"history/{name}": name for name in ("frequency", "misfit", "step")}
_RUN = {
    "data/fitted": "fitted",
    "profile/coefficients": "coefficients",
    "noise_level": "noise_level",
    "message": "message",
    "seconds": "seconds",
}
_FINDING = [field.name for field in fields(Finding)]
_FACTOR = "profile/covariance_factor"
_SOURCE_NUMBERS = ("x", "y", "angle_deg", "width")


def measurement_values(
    data: Measurements, case: Case, x: Reals, z: Reals | None = None
) -> dict[str, Any]:
    """The part that data files and results share, by variable. Only a map needs ``x``."""
    values = _attributes(data, _DATA)
    values["data/notes"] = "\n".join(data.notes)
    values["data/total"], values["data/phaseless"] = int(data.total), int(data.phaseless)
    values["sources/kind"] = [source.kind for source in data.sources]
    for name in _SOURCE_NUMBERS:
        values[f"sources/{name}"] = [getattr(source, name, np.nan) for source in data.sources]
    if data._echoes:
        values |= _attributes(data._echoes, _ECHOES)
        values |= dict(zip(_LULLS, np.transpose(data._echoes.lulls), strict=False))
        if track := data._echoes.track:
            values["track/x"] = track.x
            values |= {path: track.coordinates.get(name, []) for path, name in _TRACK.items()}
    if z is not None:
        values |= areal_data_values(data, case, x, z)
    elif data.truth:
        values["truth/x"] = points = truth_points(data.truth, scored_span(case, data))
        values["truth/height"] = data.truth.height(points)
        values["truth/level"] = data.truth.level
    return values | true_underside_values(data, case) | _count_values(data_sizes(data, case))


def _count_values(sizes: Sizes) -> dict[str, int]:
    return {path: sizes.counts[axis] for axis, path in ALL_COUNTS.items() if axis in sizes.counts}


def run_values(run: Outcome, x: Reals, z: Reals | None = None) -> dict[str, Any]:
    """One run by variable, with its profiles sampled at ``x``, or its maps at ``x`` and ``z``."""
    if isinstance(run, Failure):
        return {"message": run.message, "status": int(run.status)}
    return {
        **measurement_values(run.data, run.case, x, z),
        **_attributes(run, _RUN),
        **_attributes(run.basis, _BASIS),
        **_attributes(run.stages, _STAGES),
        **_attributes(run.history, _HISTORY),
        **_count_values(run_sizes(run, run.case)),
        **(_profile_values(run, x) if z is None else areal_run_values(run, x, z)),
        **_property_values(run.estimates),
        **_estimate_values("roughness", run.roughness),
        _FACTOR: [] if run.covariance_factor is None else run.covariance_factor.astype(np.float32),
        "data/gain": [] if run.gain is None else run.gain,
        **dict(zip(_SEEN, run.seen or (), strict=False)),
        **dict(zip(_SPAN, run.longer_span or (), strict=False)),
        **{path: v for path, v in _attributes(run, _BY_SPLINE).items() if v is not None},
        **_finding_values(run.findings),
        "data/set_aside": ~run.used,
        "profile/level": np.nan if run.level is None else run.level,
        "model_error": run.model_error,
        "misfit": run.misfit,
        "error": run.error,
        "profile/stages/error": run.stage_errors,
        # Last, so that a run that is cut short still reads as not run.
        "status": int(run.status),
    }


def _profile_values(run: Reconstruction, x: Reals) -> dict[str, Any]:
    return underside_values(run, x) | {
        "profile/height": run.profile.height(x),
        "profile/std": run.uncertainty.std(x) if run.uncertainty else [],
        "profile/true_height": run.true_height(x) if run.data.truth else [],
        "profile/stages/height": [profile.height(x) for profile in run.stage_profiles],
    }


def read_measurements(file: h5py.File, variation: int, realization: int) -> Measurements:
    index = variation, realization
    get = partial(get_run, file, index)
    has_z = holds_areas(file)
    return Measurements(
        **_arguments(file, index, _DATA),
        sources=_read_sources(file, index),
        receiver_z=get("data/receiver_z") if has_z else np.zeros(()),
        truth=read_terrain(file, index) if has_z else read_true_profile(file, index),
        notes=tuple(get("data/notes").splitlines()),
        total=bool(get("data/total")),
        phaseless=bool(get("data/phaseless")),
        _assumed=None,
        _echoes=_read_echoes(file, index),
    )


def _read_echoes(file: h5py.File, index: tuple[int, int]) -> Echoes | None:
    if not _optional(file, index, COUNTS["echo"]) > 0:
        return None
    stored = _arguments(file, index, _ECHOES)
    stored["calibrated"] = bool(stored["calibrated"])
    if _optional(file, index, COUNTS["lull"]) > 0:
        ends = (get_run(file, index, path).tolist() for path in _LULLS)
        stored["lulls"] = tuple(zip(*ends, strict=True))
    if _optional(file, index, COUNTS["fix"]) > 0:
        held = _arguments(file, index, _TRACK)
        known = {name: values for name, values in held.items() if np.isfinite(values).all()}
        stored["track"] = Track(get_run(file, index, "track/x"), known)
    return Echoes(**stored)


def _optional(file: h5py.File, index: tuple[int, int], path: str) -> float:
    """A number that the format allows a file to lack; NaN then."""
    return float(file[path][index]) if path in file else np.nan


def read_run(file: h5py.File, variation: int, realization: int, case: Case) -> Outcome:
    index = variation, realization
    status = Status(int(get_run(file, index, "status")))
    if status is Status.FAILED:
        return Failure(get_run(file, index, "message"))
    arguments = partial(_arguments, file, index)
    own = arguments(_RUN)
    level = _optional(file, index, "profile/level")
    aside = get_run(file, index, "data/set_aside") > 0 if "data/set_aside" in file else None
    by_spline = {n: get_run(file, index, path) for path, n in _BY_SPLINE.items() if path in file}
    run = Reconstruction(
        case=case,
        data=read_measurements(file, variation, realization),
        basis=SplineBasis(size=len(own["coefficients"]), **arguments(_BASIS)),
        stages=Stages(**arguments(_STAGES)),
        history=History(**arguments(_HISTORY)),
        status=status,
        gain=get_run(file, index, "data/gain"),
        estimates=_read_estimates(file, index),
        covariance_factor=_read_factor(file, index),
        seen=_read_span(file, index, _SEEN),
        longer_span=_read_span(file, index, _SPAN),
        level=None if np.isnan(level) else level,
        findings=_read_findings(file, index),
        set_aside=aside,
        undersides=read_undersides(file, index, case),
        **{name: values for name, values in by_spline.items() if np.isfinite(values).all()},
        model_error=_optional(file, index, "model_error"),
        **own,
    )
    return with_width(run, file, index) if holds_areas(file) else run


def _read_span(
    file: h5py.File, index: tuple[int, int], paths: tuple[str, str]
) -> tuple[float, float] | None:
    start, stop = (_optional(file, index, path) for path in paths)
    return (start, stop) if start < stop else None


def _finding_values(findings: tuple[Finding, ...]) -> dict[str, Any]:
    columns = {name: [getattr(one, name) for one in findings] for name in _FINDING}
    columns["alternatives"] = [" ".join(causes) for causes in columns["alternatives"]]
    return {f"findings/{name}": column for name, column in columns.items()}


def _read_findings(file: h5py.File, index: tuple[int, int]) -> tuple[Finding, ...]:
    if not _optional(file, index, COUNTS["finding"]) > 0:
        return ()
    columns = {name: get_run(file, index, f"findings/{name}").tolist() for name in _FINDING}
    columns["alternatives"] = [tuple(text.split()) for text in columns["alternatives"]]
    return tuple(map(Finding, *columns.values()))


def _read_factor(file: h5py.File, index: tuple[int, int]) -> Reals | None:
    if _FACTOR not in file or not _optional(file, index, COUNTS["mode"]) > 0:
        return None
    return np.asarray(get_run(file, index, _FACTOR), dtype=np.float64)


def _estimate_values(group: str, estimates: Mapping[str, Estimate]) -> dict[str, float]:
    return {
        f"{group}/{name}{suffix}": number
        for name, estimate in estimates.items()
        for suffix, number in zip(("", "_std"), estimate, strict=True)
    }


def _property_values(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    named = {key: one for key, one in estimates.items() if key in NAMED_ESTIMATES}
    listed = {key: one for key, one in estimates.items() if key not in named}
    return _estimate_values("estimates", named) | {
        "estimates/key": list(listed),
        "estimates/value": [one.value for one in listed.values()],
        "estimates/std": [one.std for one in listed.values()],
        "estimates/unit": list(map(estimate_unit, listed)),
    }


def _read_estimates(file: h5py.File, index: tuple[int, int]) -> dict[str, Estimate]:
    stored = {
        name: Estimate(*(float(file[f"estimates/{name}{end}"][index]) for end in ("", "_std")))
        for name in NAMED_ESTIMATES
    }
    if _optional(file, index, COUNTS["estimate"]) > 0:
        keys, values, spreads = (
            get_run(file, index, f"estimates/{name}").tolist() for name in ("key", "value", "std")
        )
        stored = dict(zip(keys, map(Estimate, values, spreads), strict=True)) | stored
    return {name: estimate for name, estimate in stored.items() if not np.isnan(estimate.value)}


def _read_sources(file: h5py.File, index: tuple[int, int]) -> tuple[Source, ...]:
    entries = [{"kind": kind} for kind in get_run(file, index, "sources/kind")]
    for name in (*_SOURCE_NUMBERS, "z") if holds_areas(file) else _SOURCE_NUMBERS:
        for entry, value in zip(entries, get_run(file, index, f"sources/{name}"), strict=True):
            if not np.isnan(value):
                entry[name] = float(value)
    return TypeAdapter(tuple[SourceEntry, ...]).validate_python(entries)


def _attributes(owner: object, names: dict[str, str]) -> dict[str, Any]:
    return {path: getattr(owner, name) for path, name in names.items()}


def _arguments(file: h5py.File, index: tuple[int, int], names: dict[str, str]) -> dict[str, Any]:
    values = {name: get_run(file, index, path) for path, name in names.items()}
    return {name: v.item() if isinstance(v, np.generic) else v for name, v in values.items()}
