"""From a model's scattered field to what the instrument recorded, at one frequency.

    recorded = gain × factor × (scattered + incident),  or its magnitude

The incident field counts only in total-field data. An unknown gain is linear, so it is solved
for at every trial surface and projected out of the Jacobian (variable projection). The
factor holds the gains that have a prior: the channels' and the model's error.
"""

import math
from dataclasses import dataclass

import numpy as np

from roughinv.forward.protocol import Jacobian
from roughinv.inverse.fit.gram import Product, gram_of
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.model.arrays import Complexes, Reals

# However faint the model's echo, it counts as this share of the data, so that weights stay finite.
_FAINTEST_ECHO = 1e-6
# A wider Jacobian's product is not kept, for the memory that it would hold. Over an area there are
# few frequencies, and the product is dear.
_MOST_KEPT_COLUMNS, _OVER_AN_AREA = 300, 1500


@dataclass(frozen=True, eq=False)
class Prediction:
    values: Complexes
    scattered: Complexes
    """The scattered part alone, with the gain. Misfits are judged against its size."""
    gain: Complexes

    @classmethod
    def joined(cls, parts: list["Prediction"]) -> "Prediction":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.scattered for part in parts]),
            np.concatenate([part.gain for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Observation:
    measured: Complexes
    incident: Complexes
    phaseless: bool
    unknown_gain: bool
    trust: Reals | float = 1.0
    """Below 1 for measurements that are known to be noisier than the rest."""
    factor: Complexes | float = 1.0
    shapes: Reals | None = None
    """The ways in which log(factor) may vary over the measurements, one a column."""

    def predict(self, scattered: Complexes) -> Prediction:
        field = scattered + self.incident
        shape = np.abs(field).astype(np.complex128) if self.phaseless else field
        gain = np.full(len(shape), np.abs(self.factor) if self.phaseless else self.factor, complex)
        if self.unknown_gain and shape.any():
            trusted = gain * shape * self.trust
            gain *= np.vdot(trusted, self.measured * self.trust) / np.vdot(trusted, trusted)
        return Prediction(gain * shape, gain * scattered, gain)

    def equations(
        self,
        prediction: Prediction,
        jacobian: Jacobian,
        weight: Reals,
        probes: Complexes | None = None,
    ) -> NormalEquations:
        return self.equations_and_product(prediction, jacobian, weight, probes)[0]

    def equations_and_product(
        self,
        prediction: Prediction,
        jacobian: Jacobian,
        weight: Reals,
        probes: Complexes | None = None,
        earlier: Product | None = None,
    ) -> tuple[NormalEquations, Product | None]:
        """Of the weighted residual, with any unknown gain projected out.

        An ``earlier`` product of this Jacobian is used again, with its weights, if they are near.

        The unknowns are the Jacobian's and those of any further columns, ``probes``, and then the
        real and the imaginary amount of each shape.
        """
        sizes, known = np.abs(prediction.gain) * weight, None
        if earlier and (factor := earlier.rescaling(sizes)):
            weight, known = weight * factor * earlier.sizes / sizes, factor**2 * earlier.matrix
        scale = prediction.gain * weight
        if self.phaseless:
            scale *= np.exp(-1j * np.angle(prediction.scattered + prediction.gain * self.incident))
        residual, along = (self.measured - prediction.values) * weight, prediction.values * weight
        # The unknowns' columns, then the residual's, then those of the gain's two parts.
        gains = self._reals_each if self.unknown_gain and along.any() else 0
        columns = np.array([residual, along, 1j * along][: 1 + gains]).T
        size = own = jacobian.shape[1]
        if self.shapes is not None:
            by_shape = along[:, None] * self.shapes
            columns = np.hstack([by_shape, 1j * by_shape, columns])
            size += 2 * by_shape.shape[1]
        if probes is not None:
            columns = np.hstack([probes * scale[:, None], columns])
            size += probes.shape[1]
        gram = gram_of(jacobian, scale, columns, self.phaseless, known)
        product = None if known is None else earlier
        widest = _MOST_KEPT_COLUMNS if isinstance(jacobian, np.ndarray) else _OVER_AN_AREA
        if known is None and own <= widest and sizes.all() and not self.phaseless:
            product = Product(sizes, gram[:own, :own].copy() if gains else gram[:own, :own])
        if gains:
            cross = gram[size + 1 :] / np.linalg.norm(along)
            gram -= cross.T @ cross
        square = max(0.0, float(gram[size, size]))
        return NormalEquations(gram[:size, :size], gram[size, :size], square, self.count), product

    @property
    def count(self) -> int:
        """The real numbers measured, less those that the gain takes."""
        free = len(self.measured) - 1 if self.unknown_gain else len(self.measured)
        return free * self._reals_each

    @property
    def _reals_each(self) -> int:
        """How many real numbers a measurement is, and so is a gain."""
        return 1 if self.phaseless else 2


def scattered_size(measured: Complexes, prediction: Prediction) -> float:
    """The rms of the data's scattered part, with the model's word for how large a part that is."""
    whole = _rms(prediction.values)
    part = _rms(prediction.scattered) / whole if whole else 1.0
    return _rms(measured) * max(part, _FAINTEST_ECHO)


def _rms(values: Complexes) -> float:
    return math.sqrt(np.vdot(values, values).real / len(values))
