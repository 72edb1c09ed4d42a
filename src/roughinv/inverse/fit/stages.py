"""The data of an inversion, grouped into the stages of a sweep."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.simple_fields import incident_at_receivers
from roughinv.inverse.fit.observation import Observation, Prediction, scattered_size
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.data.measurements import Measurements
from roughinv.model.results.reconstruction import relative_misfit

# Each stage costs Newton steps of its own, and needs some data to show its noise.
_MOST_STAGES = 40
_LEAST_DATA = 16
# A trace counts half if this share of its echo stands in for clipped samples.
_HALF_TRUSTED = 0.25


@dataclass(frozen=True, eq=False)
class Stage:
    """Neighbouring frequencies that are fitted together; usually just one."""

    scenes: list[Scene]
    observations: list[Observation]
    null: float = 1.0
    """The share of their usual size that is left where the echoes of layers cancel."""

    @classmethod
    def of(cls, scenes: list[Scene], data: Measurements, unknown_gain: bool = False) -> "Stage":
        observations = []
        for scene in scenes:
            measured = data.values[scene.rows]
            incident = incident_at_receivers(scene) if data.total else np.zeros_like(measured)
            trust = _trust(data, scene.rows)
            observations.append(
                Observation(measured, incident, data.phaseless, unknown_gain, trust)
            )
        return cls(scenes, observations)

    def predictions(self, scattered: list[Complexes]) -> list[Prediction]:
        """From the scattered fields of each frequency."""
        return [seen.predict(u) for seen, u in zip(self.observations, scattered, strict=True)]

    def under_any_gain(self) -> "Stage":
        return replace(
            self, observations=[replace(o, unknown_gain=True) for o in self.observations]
        )

    def size(self, prediction: Prediction) -> float:
        """That of the scattered field, against which residuals are judged."""
        return scattered_size(self.measured, prediction) / self.null

    def misfit(self, fitted: Complexes) -> float:
        return self.null * relative_misfit(self.measured, fitted)

    @cached_property
    def rows(self) -> Indices:
        return np.concatenate([scene.rows for scene in self.scenes])

    @cached_property
    def measured(self) -> Complexes:
        return np.concatenate([observation.measured for observation in self.observations])

    @cached_property
    def trust(self) -> Reals:
        return np.concatenate(
            [seen.trust * np.ones(len(seen.measured)) for seen in self.observations]
        )

    @property
    def count(self) -> int:
        """The real numbers measured, less those that the gains take."""
        return sum(seen.count for seen in self.observations)

    @property
    def frequency(self) -> float:
        return self.scenes[-1].frequency

    @property
    def wavenumber(self) -> float:
        return abs(self.scenes[-1].upper_wavenumber)


def _trust(data: Measurements, rows: Indices) -> Reals | float:
    if data._echoes is None or not data._echoes.restored.any():
        return 1.0
    trust: Reals = 1 / np.hypot(1, data._echoes.restored[rows] / _HALF_TRUSTED)
    return trust / float(trust.max())


def grouped_stages(
    scenes: list[Scene], data: Measurements, unknown_gain: bool, most: int = _MOST_STAGES
) -> list[Stage]:
    """Stages few enough to be quick, each with enough data to show its noise."""
    count = int(np.clip(len(data) // _LEAST_DATA, 1, min(len(scenes), most)))
    edges = np.linspace(0, len(scenes), count + 1).round().astype(int)
    stages = [Stage.of(scenes[a:b], data, unknown_gain) for a, b in pairwise(edges)]
    if not scenes[0].layers or unknown_gain or data.total:
        return stages
    sizes = np.array([np.sqrt(np.mean(np.abs(stage.measured) ** 2)) for stage in stages])
    nulls = sizes / without_beats(np.array([stage.frequency for stage in stages]), sizes)
    return [replace(s, null=min(null, 1.0)) for s, null in zip(stages, nulls.tolist(), strict=True)]


def without_beats(frequencies: Reals, sizes: Reals) -> Reals:
    """The smooth course of some rms fields, about which the echoes of layers make them swing."""
    if len(sizes) < 2:
        return sizes
    logarithms, degree = np.log(sizes + 1e-300), min(2, len(sizes) // 4)
    course = np.exp(
        np.polynomial.Polynomial.fit(np.log(frequencies), logarithms, degree)(np.log(frequencies))
    )
    return np.asarray(course * np.sqrt(np.mean((sizes / course) ** 2)), np.float64)


def in_row_order(stages: list[Stage], parts: list[Complexes]) -> Complexes:
    """Each stage's values, put back in the order of the data."""
    rows = np.concatenate([stage.rows for stage in stages])
    values = np.empty(len(rows), dtype=np.complex128)
    values[rows] = np.concatenate(parts)
    return values
