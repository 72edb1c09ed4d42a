"""From a model's scattered field to what the instrument recorded, at one frequency.

    recorded = gain (scattered + incident),  or its magnitude

The incident field counts only in total-field data. An unknown gain is linear, so it is solved
for at every trial surface and projected out of the Jacobian (variable projection).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Prediction:
    values: Complexes
    scattered: Complexes
    """The scattered part alone, with the gain. Misfits are judged against its size."""
    gain: Complexes

    @classmethod
    def joined(cls, parts: list["Prediction"]) -> "Prediction":
        return cls(
            *(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0]))
        )


@dataclass(frozen=True, eq=False)
class Observation:
    measured: Complexes
    incident: Complexes
    phaseless: bool
    unknown_gain: bool

    def predict(self, scattered: Complexes) -> Prediction:
        field = scattered + self.incident
        shape = np.abs(field).astype(np.complex128) if self.phaseless else field
        gain = 1.0 + 0j
        if self.unknown_gain and shape.any():
            gain = complex(np.vdot(shape, self.measured) / np.vdot(shape, shape))
        return Prediction(gain * shape, gain * scattered, np.full(len(shape), gain))

    def rows(
        self, prediction: Prediction, jacobian: Complexes, weight: Reals
    ) -> tuple[Reals, Reals]:
        """The weighted Jacobian and residual, one row for each real number measured."""
        matrix: NDArray[Any] = jacobian * (prediction.gain * weight)[:, None]
        residual: NDArray[Any] = (self.measured - prediction.values) * weight
        along: NDArray[Any] = prediction.values * weight
        if self.phaseless:
            turn = np.exp(-1j * np.angle(prediction.scattered + prediction.gain * self.incident))
            matrix, residual, along = (matrix * turn[:, None]).real, residual.real, along.real
        if self.unknown_gain and along.any():
            along = along / np.linalg.norm(along)
            matrix = matrix - np.outer(along, along.conj() @ matrix)
            residual = residual - along * np.vdot(along, residual)
        if self.phaseless:
            return matrix, residual
        return np.concatenate([matrix.real, matrix.imag]), np.append(residual.real, residual.imag)

    @property
    def count(self) -> int:
        """The real numbers measured, less those that the gain takes."""
        return (len(self.measured) - self.unknown_gain) * (1 if self.phaseless else 2)


def scattered_size(measured: Complexes, prediction: Prediction) -> float:
    """The rms of the data's scattered part, with the model's word for how large a part that is."""
    whole = float(np.linalg.norm(prediction.values))
    part = float(np.linalg.norm(prediction.scattered)) / whole if whole else 1.0
    return float(np.sqrt(np.mean(np.abs(measured) ** 2))) * max(part, 1e-6)
