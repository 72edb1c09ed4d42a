"""A grid of inversions, variations by realizations. A single run is a grid of one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.results.reconstruction import Reconstruction, Status


@dataclass(frozen=True)
class Failure:
    """A run that gave no surface."""

    message: str
    status: Status = Status.FAILED


Outcome = Reconstruction | Failure


@dataclass(frozen=True, eq=False)
class Scores:
    """One variation in brief. Each array starts with the realization, and is padded with NaN."""

    status: Indices
    error: Reals
    misfit: Reals
    seconds: Reals
    stage_frequency: Reals
    stage_error: Reals
    underside_errors: tuple[Reals, ...] = ()
    """Like ``error``, for each interface below the first."""

    def error_of(self, interface: int) -> Reals:
        """Counted from 0. NaN for an interface that this variation lacks."""
        errors = (self.error, *self.underside_errors)
        return errors[interface] if interface < len(errors) else np.full(len(self.error), np.nan)


class Runs(Protocol):
    """In memory or in a file."""

    @property
    def case(self) -> Case:
        """The whole study's case, from which ``variations`` gives each row's."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def run(self, variation: int, realization: int) -> Outcome: ...

    def scores(self, variation: int) -> Scores: ...


@dataclass(frozen=True)
class HeldRuns:
    """Runs in memory, indexed [variation][realization]."""

    case: Case
    rows: Sequence[Sequence[Outcome]]

    @classmethod
    def single(cls, run: Reconstruction) -> "HeldRuns":
        return cls(run.case, [[run]])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    def run(self, variation: int, realization: int) -> Outcome:
        return self.rows[variation][realization]

    def scores(self, variation: int) -> Scores:
        row = self.rows[variation]
        found = {r: run for r, run in enumerate(row) if isinstance(run, Reconstruction)}
        stages = max((len(run.stages.frequency) for run in found.values()), default=1)
        numbers, by_stage = np.full((3, len(row)), np.nan), np.full((2, len(row), stages), np.nan)
        layers = max((len(run.undersides) for run in found.values()), default=0)
        below = np.full((layers, len(row)), np.nan)
        for r, run in found.items():
            below[: len(run.undersides), r] = [face.error for face in run.interfaces[1:]]
            numbers[:, r] = run.error, run.misfit, run.seconds
            by_stage[:, r, : len(run.stages.frequency)] = run.stages.frequency, run.stage_errors
        status = np.array([int(run.status) for run in row])
        error, misfit, seconds = numbers
        return Scores(status, error, misfit, seconds, by_stage[0], by_stage[1], tuple(below))
