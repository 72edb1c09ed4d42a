"""The variables of the interfaces below the first, and of the layers between them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from roughinv.io.store.layout import get_run
from roughinv.io.store.schema import COUNTS
from roughinv.io.store.sizes import underside_points
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Reconstruction, Underside

_FOUND, _TRUE = "profile/undersides", "truth/undersides"
_STAGES = "profile/stages/underside_coefficients"
_AS_THEY_ARE = ("coefficients", "illumination", "prior_share")


def true_underside_values(data: Measurements, case: Case) -> dict[str, Any]:
    if not (data.truth and (faces := data.truth.below)):
        return {}
    points = underside_points(data, case)
    return {
        f"{_TRUE}/x": _padded(points),
        f"{_TRUE}/height": _padded([face.height(x) for face, x in zip(faces, points, strict=True)]),
        f"{_TRUE}/level": [face.level for face in faces],
    }


def underside_values(run: Reconstruction, x: Reals) -> dict[str, Any]:
    layers = [_layer_values(run, layer, x) for layer in range(len(run.undersides))]
    paths = layers[0] if layers else ()
    return {path: _padded([layer[path] for layer in layers]) for path in paths}


def _layer_values(run: Reconstruction, layer: int, x: Reals) -> dict[str, Any]:
    stored, face = run.undersides[layer], run.interfaces[layer + 1]
    assert face.uncertainty is not None
    own = {name: getattr(stored, name) for name in _AS_THEY_ARE} | {
        "height": face.profile.height(x),
        "std": face.uncertainty.std(x),
        "true_height": face.true_height(x),
        "error": face.error,
        "level": np.nan if stored.level is None else stored.level,
        "covariance_factor": stored.covariance_factor.astype(np.float32),
        "modes": stored.covariance_factor.shape[1],
    }
    for name, estimate in face.roughness.items():
        own[name], own[f"{name}_std"] = estimate
    mean = run.mean_thickness(layer)
    return {f"{_FOUND}/{name}": value for name, value in own.items()} | {
        "profile/layers/thickness": run.thickness(x, layer),
        "profile/layers/thickness_std": run.thickness_uncertainty(layer).std(x),
        "profile/layers/mean_thickness": mean.value,
        "profile/layers/mean_thickness_std": mean.std,
        _STAGES: stored.stage_coefficients,
        "profile/stages/underside_error": face.stage_errors,
    }


def read_true_profile(file: h5py.File, index: tuple[int, int]) -> Profile | None:
    """With any undersides."""
    x, height, level = (get_run(file, index, f"truth/{name}") for name in ("x", "height", "level"))
    if not len(x):
        return None
    return Profile.stacked(
        [Profile.through(x, height, float(level)), *_true_undersides(file, index)]
    )


def _true_undersides(file: h5py.File, index: tuple[int, int]) -> tuple[Profile, ...]:
    if COUNTS["layer"] not in file:
        return ()
    columns = (get_run(file, index, f"{_TRUE}/{name}") for name in ("x", "height", "level"))
    return tuple(
        Profile.through(x[np.isfinite(x)], height[np.isfinite(x)], float(level))
        for x, height, level in zip(*columns, strict=True)
        if np.isfinite(level)
    )


def read_undersides(file: h5py.File, index: tuple[int, int], case: Case) -> tuple[Underside, ...]:
    if not case.layers:
        return ()
    get = partial(get_run, file, index)
    names = (*_AS_THEY_ARE, "level", "covariance_factor", "modes")
    held, stages = {name: get(f"{_FOUND}/{name}") for name in names}, get(_STAGES)
    return tuple(
        Underside(
            **{name: held[name][n] for name in _AS_THEY_ARE},
            stage_coefficients=stages[n],
            covariance_factor=held["covariance_factor"][n, :, : held["modes"][n]].astype(float),
            level=None if np.isnan(level := float(held["level"][n])) else level,
        )
        for n in range(len(case.layers))
    )


def read_underside_errors(file: h5py.File, variation: int) -> tuple[Reals, ...]:
    """For each underside that any of the variation's runs has, the error in each realization."""
    if COUNTS["layer"] not in file:
        return ()
    count = max(0, file[COUNTS["layer"]][variation].max())
    return tuple(file[f"{_FOUND}/error"][variation].T[:count])


def _padded(rows: Sequence[ArrayLike]) -> np.ndarray[Any, Any]:
    """Stack arrays that may differ in their last axis, which is then filled up with NaN."""
    arrays = [np.asarray(row) for row in rows]
    if len({array.shape for array in arrays}) == 1:
        return np.stack(arrays)
    widest = max(arrays, key=lambda array: array.shape[-1])
    block = np.full((len(arrays), *widest.shape), np.nan, widest.dtype)
    for room, array in zip(block, arrays, strict=True):
        room[..., : array.shape[-1]] = array
    return block
