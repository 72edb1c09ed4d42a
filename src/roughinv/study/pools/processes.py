"""A pool of child processes, for a machine without MPI."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from roughinv.model.errors import InputError
from roughinv.model.reconstruction import Progress
from roughinv.study.pools.coordinator import Coordinator
from roughinv.study.pools.messages import Message
from roughinv.study.pools.protocol import Job, Pool, SerialPool
from roughinv.study.pools.worker import Worker, capped_threads, usable_cores

MAX_JOBS = 1024
_LOST = "a worker process died, perhaps for lack of memory"


class ProcessPool:
    def __init__(self, lines: list[Connection]) -> None:
        self._lines, self.size = lines, len(lines)

    def run(self, job: Job, progress: Progress) -> None:
        Coordinator(job, self, progress).run()

    def collectively(self, function: Callable[[Any], None]) -> bool:
        return False

    def send(self, worker: int, message: Message) -> None:
        try:
            self._lines[worker].send(message)
        except OSError:
            raise RuntimeError(_LOST) from None

    def receive(self) -> tuple[int, Message]:
        ready = wait(self._lines)
        worker = next(number for number, line in enumerate(self._lines) if line in ready)
        try:
            return worker, self._lines[worker].recv()
        except (EOFError, OSError):
            raise RuntimeError(_LOST) from None


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs is {jobs}. Give a number of processes from 1 to {MAX_JOBS}.")
    if jobs == 1:
        yield SerialPool()
        return
    # Forking would copy BLAS's threads in an unknown state.
    context = multiprocessing.get_context("spawn")
    lines, children = [], []
    try:
        for _ in range(jobs):
            near, far = context.Pipe()
            child = context.Process(target=_serve, args=(far, jobs), daemon=True)
            child.start()
            far.close()
            lines.append(near)
            children.append(child)
        yield ProcessPool(lines)
    finally:
        for child, line in zip(children, lines, strict=True):
            child.kill()
            child.join()
            line.close()


def _serve(line: Connection, jobs: int) -> None:
    # The parent reports Ctrl-C; and if it is gone, so is the reason to work.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, ConnectionError), capped_threads(len(usable_cores()) // jobs):
        Worker(line).serve()
