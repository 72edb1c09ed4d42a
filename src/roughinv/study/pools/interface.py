"""What a pool of workers runs, and the pool of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from roughinv.model.parallel_map import ParallelMap, in_turn
from roughinv.model.results.reconstruction import Progress


@dataclass(frozen=True)
class Bench:
    """What a task has at hand on its worker."""

    context: Any
    """The job's, sent to each worker once."""
    parallel_map: ParallelMap
    """Shares pieces of the task with idle workers."""
    progress: Progress


Task = Callable[[Bench], Any]
Collective = Callable[[Any, Sequence[Any]], Any]
"""Takes a communicator, and this rank's part of some items."""


class Job(Protocol):
    """Lives on the coordinator. It is over when it has no task and none is running."""

    @property
    def context(self) -> Any: ...

    def next_task(self) -> Task | None: ...

    def finished(self, task: Task, result: Any) -> None: ...


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def run(self, job: Job, progress: Progress) -> None: ...

    def collectively(self, function: Collective, items: Sequence[Any] = ()) -> list[Any] | None:
        """Call the function on every MPI rank, and list the answers. None if there are no ranks."""


class SerialPool:
    size = 1

    def run(self, job: Job, progress: Progress) -> None:
        bench = Bench(job.context, in_turn, progress)
        while task := job.next_task():
            job.finished(task, task(bench))

    def collectively(self, function: Collective, items: Sequence[Any] = ()) -> None:
        return None


class OneTask:
    """The job of a single task."""

    context = None
    result: Any

    def __init__(self, task: Task) -> None:
        self._tasks = [task]

    def next_task(self) -> Task | None:
        return self._tasks.pop() if self._tasks else None

    def finished(self, task: Task, result: Any) -> None:
        self.result = result
