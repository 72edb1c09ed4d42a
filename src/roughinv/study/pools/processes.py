"""A pool of child processes, for a machine without MPI."""

import multiprocessing
import signal
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from roughinv.model.errors import InputError
from roughinv.model.memory import shared_limits, sharing_memory
from roughinv.model.results.reconstruction import Progress
from roughinv.study.pools.coordinator import Coordinator
from roughinv.study.pools.cores import usable_cores
from roughinv.study.pools.interface import Collective, Job, Pool, SerialPool
from roughinv.study.pools.loading import load_solvers
from roughinv.study.pools.messages import Message
from roughinv.study.pools.worker import Worker, capped_threads

MAX_JOBS = 1024
_LOST = (
    "A worker process died. It may have run out of memory; or a script passed jobs= outside "
    "`if __name__ == '__main__':`."
)


class ProcessPool:
    """The children start with the first job, if not before."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._lines: list[Connection] = []
        self._children: list[BaseProcess] = []

    def start(self) -> None:
        # Forking would copy BLAS's threads in an unknown state.
        context = multiprocessing.get_context("spawn")
        while len(self._children) < self.size:
            near, far = context.Pipe()
            child = context.Process(target=_serve, args=(far, self.size), daemon=True)
            child.start()
            far.close()
            self._lines.append(near)
            self._children.append(child)

    def run(self, job: Job, progress: Progress) -> None:
        self.start()
        try:
            Coordinator(job, self, progress).run()
        except BaseException:
            # Or they would still be writing to a checkpoint that the caller clears up.
            self.close()
            raise

    def close(self) -> None:
        while self._children:
            child = self._children.pop()
            child.kill()
            child.join()
        while self._lines:
            self._lines.pop().close()

    def collectively(self, function: Collective, items: Sequence[Any] = ()) -> None:
        return None

    def send(self, worker: int, message: Message) -> None:
        try:
            self._lines[worker].send(message)
        except OSError:
            raise RuntimeError(_LOST) from None

    def announce(self, message: Message) -> None:
        for worker in range(self.size):
            self.send(worker, message)

    def receive(self) -> tuple[int, Message]:
        ready = wait(self._lines)
        worker = next(number for number, line in enumerate(self._lines) if line in ready)
        try:
            return worker, self._lines[worker].recv()
        except (EOFError, OSError):
            raise RuntimeError(_LOST) from None


@contextmanager
def local_pool(jobs: int, eager: bool = False) -> Iterator[Pool]:
    """The children of an ``eager`` pool load the solvers while the caller reads its input."""
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs is {jobs}. Give a number of processes from 1 to {MAX_JOBS}.")
    if jobs == 1:
        yield SerialPool()
    else:
        with closing(ProcessPool(jobs)) as pool, sharing_memory([shared_limits()] * jobs):
            if eager:
                pool.start()
            yield pool


def _serve(line: Connection, jobs: int) -> None:
    # The parent reports Ctrl-C; and if it is gone, so is the reason to work.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    load_solvers()
    with (
        suppress(EOFError, ConnectionError),
        capped_threads(len(usable_cores()) // jobs),
        sharing_memory([shared_limits()] * jobs),
    ):
        Worker(line).serve()
