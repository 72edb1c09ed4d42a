"""The data of an inversion, grouped into the stages of a sweep."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from roughinv.forward.antennas.waves import incident_at_receivers
from roughinv.forward.scene import Scene
from roughinv.inverse.fit.observation import Observation
from roughinv.model.arrays import Complexes, Indices
from roughinv.model.measurements import Measurements

_MOST_STAGES = 40
_LEAST_DATA = 16


@dataclass(frozen=True, eq=False)
class Stage:
    """Neighbouring frequencies that are fitted together; usually just one."""

    scenes: list[Scene]
    observations: list[Observation]

    @classmethod
    def of(cls, scenes: list[Scene], data: Measurements, unknown_gain: bool = False) -> "Stage":
        observations = []
        for scene in scenes:
            measured = data.values[scene.rows]
            incident = incident_at_receivers(scene) if data.total else np.zeros_like(measured)
            observations.append(Observation(measured, incident, data.phaseless, unknown_gain))
        return cls(scenes, observations)

    @cached_property
    def rows(self) -> Indices:
        return np.concatenate([scene.rows for scene in self.scenes])

    @cached_property
    def measured(self) -> Complexes:
        return np.concatenate([observation.measured for observation in self.observations])

    @property
    def frequency(self) -> float:
        return self.scenes[-1].frequency

    @property
    def wavenumber(self) -> float:
        return abs(self.scenes[-1].upper_wavenumber)


def grouped_stages(scenes: list[Scene], data: Measurements, unknown_gain: bool) -> list[Stage]:
    """Stages few enough to be quick, each with enough data to show its noise."""
    count = int(np.clip(len(data) // _LEAST_DATA, 1, min(len(scenes), _MOST_STAGES)))
    edges = np.linspace(0, len(scenes), count + 1).round().astype(int)
    return [Stage.of(scenes[a:b], data, unknown_gain) for a, b in pairwise(edges)]


def in_row_order(stages: list[Stage], parts: list[Complexes]) -> Complexes:
    """Each stage's values, put back in the order of the data."""
    rows = np.concatenate([stage.rows for stage in stages])
    values = np.empty(len(rows), dtype=np.complex128)
    values[rows] = np.concatenate(parts)
    return values
