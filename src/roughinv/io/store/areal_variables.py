"""The variables of a surface y = s(x, z), in both directions."""

from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np

from roughinv.io.store.areal_schema import AREAL_COUNTS
from roughinv.io.store.layout import get_run
from roughinv.model.areal.terrain import Sheet, Terrain
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.results.abridged import AbridgedRun
from roughinv.model.results.maps import height_map, illumination_at, std_map, truth_map
from roughinv.model.results.reconstruction import Estimate, Reconstruction
from roughinv.model.results.roughness import AREAL_ROUGHNESS
from roughinv.model.splines import SplineBasis

_FLAT, _CONTINUED, _UNKNOWN = range(3)
_RECTANGLE = ("truth/x_start", "truth/x_stop", "truth/z_start", "truth/z_stop")
_TILT = ("truth/x_slope", "truth/z_slope")
_KNOTS = ("truth/x_knots", "truth/z_knots")
_SEEN = ("profile/seen_z_start", "profile/seen_z_stop")
_ACROSS = {f"profile/z_spline_{name}": name for name in ("first", "spacing", "size", "degree")}
_BAND = "profile/covariance_band"


def areal_data_values(data: Measurements, case: Case, x: Reals, z: Reals) -> dict[str, Any]:
    values: dict[str, Any] = {
        "data/receiver_z": data.receiver_z,
        "sources/z": [getattr(source, "z", np.nan) for source in data.sources],
    }
    if not isinstance(truth := data.truth, Terrain):
        return values
    tails = truth.tails
    return values | {
        **dict(zip(_KNOTS, truth.sheet.knots, strict=True)),
        **dict(zip(_RECTANGLE, (truth.start, truth.stop, *truth.z_span), strict=True)),
        **dict(zip(_TILT, truth.tilt, strict=True)),
        "truth/coefficients": truth.sheet.coefficients,
        "truth/edges": _FLAT if tails is None else _UNKNOWN if np.isnan(tails[0]) else _CONTINUED,
        "truth/level": truth.level,
        "truth/detail": truth.detail,
        "profile/true_height": truth_map(data, case, x, z),
    }


def areal_run_values(run: Reconstruction, x: Reals, z: Reals) -> dict[str, Any]:
    return {
        **{path: getattr(run.basis.across, name) for path, name in _ACROSS.items()},
        **dict(zip(_SEEN, run.seen_z or (), strict=False)),
        _BAND: run.band if isinstance(run, AbridgedRun) else [],
        "profile/height": height_map(run, x, z),
        "profile/std": std_map(run, x, z),
        "profile/illumination_map": illumination_at(run, x[:, None], z),
    }


def read_terrain(file: h5py.File, index: tuple[int, int]) -> Terrain | None:
    get = partial(get_run, file, index)
    if not get(AREAL_COUNTS["x_knot"]) > 0:
        return None
    x_knots, z_knots = map(get, _KNOTS)
    weights, edges = get("truth/coefficients"), get("truth/edges")
    (m, n), (along, across) = weights.shape, (float(get(path)) for path in _TILT)
    p, q = len(x_knots) - m - 1, len(z_knots) - n - 1
    spans = (float(x_knots[p]), float(x_knots[m])), (float(z_knots[q]), float(z_knots[n]))
    sheet = Sheet((x_knots, z_knots), weights, (p, q), spans)
    level, detail = float(get("truth/level")), float(get("truth/detail"))
    truth = Terrain.of(sheet, level, detail, edges != _FLAT, (along, across))
    start, stop, first, last = (float(get(path)) for path in _RECTANGLE)
    tails = (np.nan, np.nan) if edges == _UNKNOWN else truth.tails
    return replace(truth, start=start, stop=stop, z_span=(first, last), tails=tails)


def with_width(run: Reconstruction, file: h5py.File, index: tuple[int, int]) -> Reconstruction:
    """Complete a run that was read as if all its coefficients lay along x."""
    get = partial(get_run, file, index)
    across = SplineBasis(**{name: get(path).item() for path, name in _ACROSS.items()})
    size, left_over = divmod(len(run.coefficients), across.size)
    if left_over or size < 1:
        raise ValueError("the coefficients fill no grid")
    first, last = (float(get(path)) for path in _SEEN)
    seen_z = (first, last) if first < last else None
    run = replace(run, basis=replace(run.basis, size=size, across=across), seen_z=seen_z)
    if not get(AREAL_COUNTS["neighbour"]) > 0:
        return run
    roughness = {
        name: Estimate(float(get(f"roughness/{name}")), float(get(f"roughness/{name}_std")))
        for name in AREAL_ROUGHNESS
    }
    return AbridgedRun.of(run, get(_BAND), roughness)
