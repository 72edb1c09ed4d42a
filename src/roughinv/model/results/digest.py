"""What an inversion found beside the profile, in values that JSON can carry."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from roughinv.model.arrays import Reals
from roughinv.model.data.measurements import rows_by_frequency
from roughinv.model.results.reconstruction import Estimate, Reconstruction

_UNITS = {"conductivity": "S/m", "speed": "m/s", "density": "kg/m3", "attenuation": "Np/m"}


def estimate_unit(key: str) -> str:
    """Of a key of ``Reconstruction.estimates``; empty for a pure number."""
    return _UNITS.get(key.rpartition(".")[2], "")


def digest(run: Reconstruction) -> dict[str, Any]:
    found: dict[str, Any] = {key: _plain(estimate) for key, estimate in run.estimates.items()}
    for key in filter(estimate_unit, run.estimates):
        found[key]["unit"] = estimate_unit(key)
    if "gain" in run.case.inversion.estimate and run.gain is not None:
        gain = run.gain[[rows[0] for rows in rows_by_frequency(run.data)]]
        found["gain"] = {"magnitude": _over_band(np.abs(gain))}
        if not run.data.phaseless:
            found["gain"]["phase_deg"] = _over_band(np.degrees(np.unwrap(np.angle(gain))))
    if run.model_error > 0:
        found["model_error"] = run.model_error
    if run.seen:
        found["span_m"] = dict(zip(("min", "max"), run.seen, strict=True))
    if run.seen_z:
        found["z_span_m"] = dict(zip(("min", "max"), run.seen_z, strict=True))
    found["findings"] = [
        asdict(finding) | {"alternatives": list(finding.alternatives)} for finding in run.findings
    ]
    found["set_aside"] = np.flatnonzero(~run.used).tolist()
    found["roughness"] = _roughness(run)
    if run.undersides:
        found["interfaces"] = [
            {"error": _known(face.error), "roughness": _roughness(face)} for face in run.interfaces
        ]
        found["thickness_m"] = [_thickness(run, layer) for layer in range(len(run.undersides))]
    return found


def _roughness(run: Reconstruction) -> dict[str, Any]:
    return {name: _plain(estimate) for name, estimate in run.roughness.items()}


def _thickness(run: Reconstruction, layer: int) -> dict[str, float | None]:
    along = run.thickness(run.midpoints, layer)
    numbers = map(_known, (*run.mean_thickness(layer), along.min(), along.max()))
    return dict(zip(("mean", "std", "min", "max"), numbers, strict=True))


def _plain(estimate: Estimate) -> dict[str, Any]:
    return {name: _known(number) for name, number in estimate._asdict().items()}


def _over_band(values: Reals) -> dict[str, float | None]:
    numbers = map(_known, np.quantile(values, (0, 0.5, 1)))
    return dict(zip(("min", "median", "max"), numbers, strict=True))


def _known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
