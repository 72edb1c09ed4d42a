"""A study as a pool's job: its tasks, made durable, and what comes back from them."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from roughinv.forward.simulation import accuracy_messages
from roughinv.io.store.stored_run import StoredRun
from roughinv.model.errors import AccuracyWarning
from roughinv.model.memo import forgetful
from roughinv.model.parallel_map import in_turn
from roughinv.model.results.abridged import for_study
from roughinv.model.results.reconstruction import Progress, no_progress
from roughinv.model.results.runs import Outcome
from roughinv.study.checkpoint import Checkpoint, Index, Recovered
from roughinv.study.pools.interface import Bench, Task
from roughinv.study.scheduler import Scheduler
from roughinv.study.tasks import Clean, CleanFields, ForwardTask, SweepTask
from roughinv.study.workload import Workload


@dataclass(frozen=True)
class _Context:
    workload: Workload
    checkpoint: Checkpoint | None


def _simulate(task: ForwardTask, bench: Bench) -> tuple[ForwardTask, dict[int, Clean]]:
    context: _Context = bench.context
    solved = {}
    for scene, clean in task.solve(context.workload, bench.parallel_map):
        solved[scene] = clean
        if context.checkpoint:
            context.checkpoint.save_clean(task.group, task.realization, scene, clean)
    return task, solved


def _sweep(task: SweepTask, shared: bool, bench: Bench) -> tuple[Index, Outcome | StoredRun]:
    context: _Context = bench.context
    progress = bench.progress if context.workload.shape == (1, 1) else no_progress
    memo = context.checkpoint.memo if context.checkpoint else forgetful
    run = task.solve(context.workload, progress, bench.parallel_map if shared else in_turn, memo)
    if context.workload.shape != (1, 1):
        run = for_study(run)
    index, case = (task.variation, task.realization), context.workload.members[task.variation].case
    return index, context.checkpoint.save_run(index, run, case) if context.checkpoint else run


class StudyJob:
    """Without ``inverts`` it stops at the clean data, and ``runs`` holds their sweep tasks."""

    def __init__(
        self,
        workload: Workload,
        checkpoint: Checkpoint | None,
        workers: int,
        progress: Progress,
        inverts: bool = True,
    ) -> None:
        earlier = checkpoint.recover(workload) if checkpoint else Recovered()
        if not inverts:
            # The folder may be that of a run with the same case and output.
            earlier.runs.clear()
        self.context = _Context(workload, checkpoint)
        self.runs: dict[Index, Any] = dict(earlier.runs)
        self._workload, self._workers = workload, workers
        self._progress, self._inverts = progress, inverts
        self._scheduler = Scheduler(workload, workers, earlier.runs, earlier.clean)
        self._errors = [np.zeros(len(group.scenes)) for group in workload.groups]
        self._solves = 0
        for group, scene, error in earlier.errors:
            self._note_error(group, scene, error)

    def next_task(self) -> Task | None:
        task = self._scheduler.next_task()
        if isinstance(task, ForwardTask):
            return partial(_simulate, task)
        if task and not self._inverts:
            self.runs[task.variation, task.realization] = task
            return self.next_task()
        # Toward the end workers fall idle, and can take frequencies of the last joint fits.
        shared = self._scheduler.sweeps_left < self._workers
        return partial(_sweep, task, shared) if task else None

    def finished(self, task: Task, result: Any) -> None:
        source, outcome = result
        if isinstance(source, ForwardTask):
            self._scheduler.record(source, outcome)
            for scene, clean in outcome.items():
                error = clean.error if isinstance(clean, CleanFields) else 0.0
                self._note_error(source.group, scene, error)
        else:
            self.runs[source] = outcome
        if self._workload.shape != (1, 1):
            variations, realizations = self._workload.shape
            self._progress("Runs", len(self.runs), variations * realizations)
        elif not self.runs:
            self._progress("Simulating", self._solves, len(self._errors[0]))

    def warn_of_accuracy(self) -> None:
        for group, errors in zip(self._workload.groups, self._errors, strict=True):
            for message in accuracy_messages(group.case, group.scenes, errors.tolist()):
                warnings.warn(message, AccuracyWarning, stacklevel=2)

    def _note_error(self, group: int, scene: int, error: float) -> None:
        self._errors[group][scene] = max(self._errors[group][scene], error)
        self._solves += 1
