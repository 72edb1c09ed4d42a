"""Measured task times, replayed through the real scheduler. scaling.py runs this.

The model gives rank 0 to coordinating alone, has it handle one task's messages at a time, and
splits no joint fit. It knows nothing of a network, of a shared file system, or of cores that
compete for memory.
"""

import heapq
import os
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from roughinv.model.parallel_map import in_turn
from roughinv.model.results.reconstruction import no_progress
from roughinv.study import driver
from roughinv.study.assembly import assemble
from roughinv.study.checkpoint import checkpointed
from roughinv.study.job import StudyJob
from roughinv.study.pools.interface import Bench, SerialPool
from roughinv.study.pools.mpi import lead
from roughinv.study.scheduler import Scheduler
from roughinv.study.tasks import CleanFields, ForwardTask
from roughinv.study.workload import study_workload


@dataclass(frozen=True)
class Costs:
    """Seconds, with each task's checkpoint. Realization r stands for r + measured, and so on."""

    measured: int
    forward: dict
    sweep: dict
    write: float
    """By the serial writer."""
    size: int
    disk: float
    """For this disk to take that many bytes."""

    def of(self, task):
        realization = task.realization % self.measured
        if isinstance(task, ForwardTask):
            return sum(self.forward[task.group, realization, scene] for scene in task.scenes)
        return self.sweep[task.variation, realization]


def measure(small, large, folder):
    """Time each task of the small study, and a real write of the large one from its runs."""
    workload, output, forward, sweep = study_workload(small), folder / "large.h5", {}, {}
    with checkpointed(output, workload, False, False) as checkpoint:
        # So many workers that each forward task is one frequency.
        job = StudyJob(workload, checkpoint, 10**9, no_progress)
        while task := job.next_task():
            started = time.perf_counter()
            source, _ = result = task(Bench(job.context, in_turn, no_progress))
            seconds = time.perf_counter() - started
            if isinstance(source, ForwardTask):
                forward[source.group, source.realization, *source.scenes] = seconds
            else:
                sweep[source] = seconds
            job.finished(task, result)
        measured, whole = workload.shape[1], study_workload(large)
        runs = {(v, r): job.runs[v, r % measured] for v, r in np.ndindex(whole.shape)}
        started = time.perf_counter()
        assemble(output, False, whole, checkpoint, runs, SerialPool())
        write = time.perf_counter() - started
    size = output.stat().st_size
    output.unlink()
    return Costs(measured, forward, sweep, write, size, _disk_seconds(output, size))


def _disk_seconds(path, size):
    piece, started = os.urandom(2**22), time.perf_counter()
    with path.open("wb") as stream:
        for _ in range(0, size, len(piece)):
            stream.write(piece)
        stream.flush()
        os.fsync(stream.fileno())
    return time.perf_counter() - started


def replay(case, costs, ranks, message):
    """The seconds of work, the seconds until it is done, and the number of tasks."""
    workload = study_workload(case)
    scheduler, idle, running = Scheduler(workload, ranks), ranks - 1, []
    # Each worker is first sent the workload.
    clock, work, count = ranks * message, 0.0, 0
    while True:
        started = time.perf_counter()
        if idle and (task := scheduler.next_task()):
            clock += message + time.perf_counter() - started
            heapq.heappush(running, (clock + costs.of(task), count, task))
            idle, work, count = idle - 1, work + costs.of(task), count + 1
        elif running:
            end, _, task = heapq.heappop(running)
            if isinstance(task, ForwardTask):
                scenes = workload.groups[task.group].scenes
                fields = {n: CleanFields(np.ones(len(scenes[n].rows)), 0.0) for n in task.scenes}
                scheduler.record(task, fields)
            clock, idle = max(clock, end) + time.perf_counter() - started, idle + 1
        else:
            return work, clock, count


def _echo(fields, bench):
    return fields


def _invert(case, data, bench):
    driver.invert(case, data, SerialPool())


class _Echoes:
    """One data set goes to rank 1 and back, over and over, for as long as rank 0 inverts."""

    context = None

    def __init__(self, case):
        data = driver.simulate(case, None, SerialPool())
        self.echo, self.load = partial(_echo, data.values), partial(_invert, case, data)
        self.handed, self.over = 0, False

    def next_task(self):
        if self.over:
            return None
        self.handed += 1
        # Rank 0 is the last to be given a task.
        return self.load if self.handed == 2 else self.echo

    def finished(self, task, result):
        self.over |= task is self.load


class _Timed:
    """A communicator that adds up the time in its calls, but for probes that find nothing."""

    def __init__(self, comm):
        self.comm, self.seconds = comm, 0.0

    def __getattr__(self, name):
        def call(*arguments, **options):
            started = time.perf_counter()
            answer = getattr(self.comm, name)(*arguments, **options)
            if answer is not False:
                self.seconds += time.perf_counter() - started
            return answer

        return call


def message_seconds(case, world):
    """On two ranks: the coordinator's time to send one task and take its answer."""

    def work(pool):
        job, pool._comm = _Echoes(case), _Timed(pool._comm)
        pool.run(job, no_progress)
        return pool._comm.seconds / (job.handed - 1)

    return lead(world, work)
