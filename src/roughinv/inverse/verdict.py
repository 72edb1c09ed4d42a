"""Whether a result explains its data. Noise is incoherent; a wrong surface's residual is not."""

from typing import Any

import numpy as np

from roughinv.inverse.observation import Prediction, scattered_size
from roughinv.inverse.stages import Stage, in_row_order
from roughinv.model.arrays import Complexes, Indices
from roughinv.model.measurements import Measurements

# The coherent residual allowed, relative to the field. It leaves room for an imperfect model.
_ALLOWED = 0.1
_SIGMAS = 4.0


def coherent_misfit(
    data: Measurements, stages: list[Stage], predictions: list[Prediction]
) -> float:
    """The relative rms of the residual that neighbouring measurements share, beyond chance."""
    # Without the fitted phase, a wrong surface's residual varies slowly.
    parts: list[Any] = [
        (stage.measured - part.values)
        * (1 if data.phaseless else np.exp(-1j * np.angle(part.scattered)))
        / scattered_size(stage.measured, part)
        for stage, part in zip(stages, predictions, strict=True)
    ]
    residual = in_row_order(stages, parts)
    along_array = np.lexsort((data.receiver_x, data.source, data.receiver_y, data.frequency))
    along_band = np.lexsort((data.frequency, data.receiver_x, data.receiver_y, data.source))
    return float(
        np.sqrt(max(_shared_power(residual, order) for order in (along_array, along_band)))
    )


def _shared_power(residual: Complexes, order: Indices) -> float:
    products = residual[order[1:]] * residual[order[:-1]].conj()
    excess = abs(products.sum()) - _SIGMAS * np.linalg.norm(products) / np.sqrt(2)
    return max(0.0, float(excess) / len(order))


def complaint(data: Measurements, stages: list[Stage], predictions: list[Prediction]) -> str:
    """Why the fit is poor; empty if it is not."""
    coherent = coherent_misfit(data, stages, predictions)
    if coherent <= _ALLOWED:
        return ""
    return (
        f"The surface does not fit the data: {coherent:.0%} of the field is left unexplained and "
        "is not noise."
    )
