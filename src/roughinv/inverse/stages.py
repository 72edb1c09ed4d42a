"""The data of an inversion, grouped into the stages of a sweep."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Indices
from roughinv.model.measurements import Measurements

_MOST_STAGES = 40
_LEAST_DATA = 16


@dataclass(frozen=True, eq=False)
class Stage:
    """Neighbouring frequencies that are fitted together; usually just one."""

    scenes: list[Scene]
    rows: Indices
    measured: Complexes

    @classmethod
    def of(cls, scenes: list[Scene], data: Measurements) -> "Stage":
        rows = np.concatenate([scene.rows for scene in scenes])
        return cls(scenes, rows, data.values[rows])

    @cached_property
    def size(self) -> float:
        """The rms of the measured field."""
        return float(np.sqrt(np.mean(np.abs(self.measured) ** 2)))

    @property
    def frequency(self) -> float:
        return self.scenes[-1].frequency

    @property
    def wavenumber(self) -> float:
        return abs(self.scenes[-1].upper_wavenumber)


def grouped_stages(scenes: list[Scene], data: Measurements) -> list[Stage]:
    """Stages few enough to be quick, each with enough data to show its noise."""
    count = int(np.clip(len(data) // _LEAST_DATA, 1, min(len(scenes), _MOST_STAGES)))
    edges = np.linspace(0, len(scenes), count + 1).round().astype(int)
    return [Stage.of(scenes[a:b], data) for a, b in pairwise(edges)]
