"""The warm-started Newton sweep from low to high frequency, which every method shares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.results.reconstruction import History, Progress, Stages


@dataclass(frozen=True, eq=False)
class Step:
    change: Reals
    fitted: Complexes
    """The stage's fields before the change."""
    misfit_after: float
    """The relative misfit that the linearization predicts."""
    converged: bool


class Stepper(Protocol):
    """A method's rule for Newton steps."""

    most_iterations: int

    def step(self, stage: Stage, coefficients: Reals) -> Step: ...

    def finish_stage(self, stage: Stage, coefficients: Reals) -> None:
        """Take note of where a stage ended."""


@dataclass
class Log:
    """What the iterations did, as they do it."""

    splines: int
    """How many of the unknowns, from the first, describe the surface."""
    iterations: list[tuple[float, float, float]] = field(default_factory=list)
    stages: list[tuple[float, Reals, float]] = field(default_factory=list)
    """Each one's frequency, unknowns and misfit."""
    unconverged: list[float] = field(default_factory=list)
    """The frequencies of stages that ran out of iterations."""

    def record(self, frequency: float, misfit: float, change: Reals) -> None:
        self.iterations.append((frequency, misfit, float(np.abs(change[: self.splines]).max())))

    def history(self) -> History:
        return History(*(np.array(column) for column in zip(*self.iterations, strict=True)))

    def by_stage(self, coefficients_of: Callable[[Reals], Reals]) -> Stages:
        rows = [(frequency, coefficients_of(v), misfit) for frequency, v, misfit in self.stages]
        return Stages(*(np.array(column) for column in zip(*rows, strict=True)))


def sweep(
    stages: list[Stage], stepper: Stepper, start: Reals, log: Log, progress: Progress
) -> Reals:
    coefficients = start
    for done, stage in enumerate(stages):
        progress("Sweeping", done, len(stages))
        for _ in range(stepper.most_iterations):
            step = stepper.step(stage, coefficients)
            coefficients = coefficients + step.change
            log.record(stage.frequency, stage.misfit(step.fitted), step.change)
            if step.converged:
                break
        else:
            log.unconverged.append(stage.frequency)
        stepper.finish_stage(stage, coefficients)
        log.stages.append((stage.frequency, coefficients, step.misfit_after))
    progress("Sweeping", len(stages), len(stages))
    return coefficients
