"""Measured times, replayed through the real scheduler. scaling.py runs this.

As in a real job of many ranks, rank 0 only coordinates, and handles one message at a time. All
ranks share one disk, which flushes one task at a time, as slowly as it did for one process here.
The model splits no joint fit. It knows nothing of a network, of a shared file system, of cores that
compete for memory, or of realizations that are unlike all the measured ones.
"""

import heapq
import math
import os
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from unittest.mock import patch

import numpy as np

from roughinv.model.parallel_map import in_turn
from roughinv.model.results.reconstruction import no_progress
from roughinv.study import assembly, driver
from roughinv.study.checkpoint import checkpointed
from roughinv.study.claim import claimed
from roughinv.study.job import StudyJob
from roughinv.study.pools import mpi
from roughinv.study.pools.interface import Bench, SerialPool
from roughinv.study.scheduler import Scheduler
from roughinv.study.tasks import CleanFields, ForwardTask
from roughinv.study.workload import study_workload


class Stopwatch(Counter):
    """Seconds, by what they were spent on."""

    @contextmanager
    def on(self, key):
        started = time.perf_counter()
        yield
        self[key] += time.perf_counter() - started

    def timing(self, key, function):
        def timed(*arguments, **options):
            with self.on(key):
                return function(*arguments, **options)

        return timed


@dataclass(frozen=True)
class Costs:
    """Seconds. A task is known by (group, realization, scene) or by (variation, realization)."""

    measured: int
    """Realization r is solved as fast as r + measured, and so on."""
    solves: dict
    saves: dict
    """Of every task of the large study."""
    flushes: dict
    """The part of each save that waits for the disk."""
    warm_up: float
    """How much longer a process takes over its first realization."""
    planning: float
    ending: float
    """From the last task until the file is published and the checkpoint gone, on one process."""
    shared: float
    """The part of that which ranks share under mpio. The flush to the disk is not in it."""
    size: int

    def of(self, task):
        """The seconds on its own rank, and then those on the disk."""
        if isinstance(task, ForwardTask):
            keys = [(task.group, task.realization, scene) for scene in task.scenes]
        else:
            keys = [(task.variation, task.realization)]
        solve = sum(self.solves[first, r % self.measured, *rest] for first, r, *rest in keys)
        save, flush = (sum(times[key] for key in keys) for times in (self.saves, self.flushes))
        return solve + save - flush, flush


def _solve_all(case, output):
    """Each task's seconds without its saving, and what it would have saved."""
    workload, watch, held = study_workload(case), Stopwatch(), {}
    with claimed(output) as claim, checkpointed(claim, workload, False, False) as checkpoint:
        holding = patch.multiple(
            type(checkpoint),
            save_clean=lambda _, *key_and_clean: held.update({key_and_clean[:3]: key_and_clean[3]}),
            save_values=lambda _, index, *rest: held.update({index: rest}),
        )
        # So many workers that each forward task is one frequency.
        job = StudyJob(workload, checkpoint, 10**9, no_progress)
        with holding:
            while task := job.next_task():
                with watch.on("task"):
                    result = task(Bench(job.context, in_turn, no_progress))
                watch[next(reversed(held))] = watch.pop("task")
                job.finished(task, result)
    return watch, held


def _save_all(held, measured, realizations, checkpoint):
    """The stored runs, and the seconds of each task's save and flush."""
    runs, saves, flushes = {}, Stopwatch(), Stopwatch()
    with patch.object(os, "fsync", flushes.timing("task", os.fsync)):
        for realization in range(realizations):
            for (number, r, *scene), outcome in held.items():
                if r != realization % measured:
                    continue
                with saves.on(key := (number, realization, *scene)):
                    if scene:
                        checkpoint.save_clean(*key, outcome)
                    else:
                        runs[key] = checkpoint.save_values(key, *outcome)
                flushes[key] = flushes.pop("task", 0.0)
    return runs, saves, flushes


def measure(small, large, folder):
    """Time each task of the small study, and a real write of the large one from what they give."""
    output, measured = folder / "large.h5", small.study.realizations
    first = small.model_copy(update={"study": small.study.model_copy(update={"realizations": 2})})
    cold, (solves, held) = _solve_all(first, output)[0], _solve_all(small, output)
    warm_up = max(0.0, sum(seconds - solves[key] for key, seconds in cold.items()))
    watch = Stopwatch()
    with ExitStack() as stack:
        with watch.on("planning"):
            workload, claim = study_workload(large), stack.enter_context(claimed(output))
            checkpoint = stack.enter_context(checkpointed(claim, workload, False, False))
            StudyJob(workload, checkpoint, 1, no_progress)
        runs, saves, flushes = _save_all(held, measured, workload.shape[1], checkpoint)
        put = watch.timing("shared", assembly._Layout.put)
        with patch.object(assembly._Layout, "put", put), watch.on("ending"):
            assembly.assemble(claim, False, workload, checkpoint, runs, SerialPool())
            stack.close()
    times = (watch[key] for key in ("planning", "ending", "shared"))
    return Costs(measured, solves, saves, flushes, warm_up, *times, output.stat().st_size)


def replay(case, costs, ranks, messages):
    """The seconds of work, the seconds until it is done and saved, and the number of tasks."""
    workload = study_workload(case)
    idle = ranks - (ranks >= mpi.MANY_RANKS)
    scheduler, events, order = Scheduler(workload, idle), [], count()
    clock = ranks * messages.task + math.log2(ranks) * messages.workload
    disk, work, tasks = 0.0, 0.0, 0
    while True:
        started = time.perf_counter()
        if idle and (task := scheduler.next_task()):
            clock += messages.task + time.perf_counter() - started
            own, flush = costs.of(task)
            heapq.heappush(events, (clock + messages.delay + own, next(order), task, flush))
            idle, work, tasks = idle - 1, work + own + flush, tasks + 1
        elif not events:
            return work, clock, tasks
        elif (event := heapq.heappop(events))[3] is not None:
            solved, _, task, flush = event
            disk = max(disk, solved) + flush
            heapq.heappush(events, (disk, next(order), task, None))
        else:
            saved, _, task, _ = event
            if isinstance(task, ForwardTask):
                scenes = workload.groups[task.group].scenes
                fields = {n: CleanFields(np.ones(len(scenes[n].rows)), 0.0) for n in task.scenes}
                scheduler.record(task, fields)
            clock, idle = max(clock, saved) + time.perf_counter() - started, idle + 1


def without_saves(costs):
    return replace(costs, saves=Counter(), flushes=Counter())


@dataclass(frozen=True)
class Messages:
    """Seconds, between two ranks."""

    task: float
    """Of the coordinator's, to send one task and take its answer."""
    delay: float
    """For the whole round trip, with the pauses of both sides."""
    workload: float
    """To pass the workload on, once."""


def _echo(fields, bench):
    return fields


class _Echoes:
    """All of a realization's fields go to a worker and back, over and over."""

    def __init__(self, context, fields, count):
        self.context, self._tasks = context, [partial(_echo, fields)] * count

    def next_task(self):
        return self._tasks.pop() if self._tasks else None

    def finished(self, task, result):
        pass


class _Timed:
    """A communicator that adds up the time in its sends and receives."""

    def __init__(self, comm, watch):
        self.comm = comm
        self.send, self.recv = (watch.timing("calls", call) for call in (comm.send, comm.recv))

    def __getattr__(self, name):
        return getattr(self.comm, name)


def message_seconds(case, world, repeats=200):
    """On two ranks, of which the first only coordinates. The fields of ``Messages``."""

    def work(pool):
        watch, workload = Stopwatch(), study_workload(case)
        values = driver.simulate(case, None, SerialPool()).values
        fields = {n: values[scene.rows] for n, scene in enumerate(workload.groups[0].scenes)}
        with watch.on("workload"):
            for _ in range(repeats):
                pool.run(_Echoes(workload, None, 1), no_progress)
        pool._comm = _Timed(pool._comm, watch)
        with watch.on("trips"):
            pool.run(_Echoes(None, fields, repeats), no_progress)
        return [watch[key] / repeats for key in ("calls", "trips", "workload")]

    with patch.object(mpi, "MANY_RANKS", 2):
        return mpi.lead(world, work)
