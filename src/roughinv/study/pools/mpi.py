"""A pool of MPI ranks. Rank 0 coordinates in its main thread and, among few, computes in another.

Only main threads call MPI, so any library that allows MPI_THREAD_FUNNELED will do.
"""

import queue
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from roughinv.model.errors import InputError
from roughinv.model.memory import shared_limits, sharing_memory
from roughinv.model.results.reconstruction import Progress
from roughinv.study.pools.coordinator import Coordinator
from roughinv.study.pools.cores import core_share, on_this_node
from roughinv.study.pools.interface import Collective, Job, Pool
from roughinv.study.pools.launcher import abort
from roughinv.study.pools.messages import Message, Stop
from roughinv.study.pools.worker import Worker, capped_threads

Value = TypeVar("Value")
Communicator = Any
# A blocking receive spins, and would take the core from a rank that has work.
_PAUSE = 5e-4
# Each look for a message interrupts rank 0's own task. So it looks less often the longer none has
# come, and delays a task by at most this share of its time.
_OF_SILENCE, _LONGEST_PAUSE = 0.02, 0.02
# From so many ranks, rank 0 only coordinates. Its threads take turns of 5 ms at the interpreter, so
# a task there delays every message, which now costs more than one rank in 64 gives.
MANY_RANKS = 64


@dataclass(frozen=True)
class _Collective:
    function: Collective
    items: Sequence[Any]

    def join(self, comm: Communicator) -> list[Any] | None:
        answers: list[Any] | None = comm.gather(self.function(comm, self.items))
        return answers


@dataclass(frozen=True)
class _Broadcast:
    """The next message comes to all ranks at once."""


@dataclass(frozen=True)
class _LineToRoot:
    comm: Communicator

    def send(self, message: Message) -> None:
        self.comm.send(message, 0)

    def recv(self) -> Message:
        while True:
            if not self.comm.Iprobe(0):
                time.sleep(_PAUSE)
            elif isinstance(message := self.comm.recv(source=0), _Collective):
                message.join(self.comm)
            else:
                is_for_all = isinstance(message, _Broadcast)
                order: Message = self.comm.bcast(None) if is_for_all else message
                return order


class _LineInRoot:
    def __init__(self) -> None:
        self.orders: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.answers: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def send(self, message: Message) -> None:
        self.answers.put(message)

    def recv(self) -> Message:
        return self.orders.get()


class RankPool:
    """Rank 0's view of the ranks."""

    def __init__(self, comm: Communicator) -> None:
        self._comm, self._own = comm, _LineInRoot()
        self._first = 1 if comm.size >= MANY_RANKS else 0
        """The rank of worker 0."""
        self.size = int(comm.size) - self._first
        if not self._first:
            threading.Thread(target=Worker(self._own, remote=False).serve, daemon=True).start()

    def run(self, job: Job, progress: Progress) -> None:
        Coordinator(job, self, progress).run()

    def collectively(self, function: Collective, items: Sequence[Any] = ()) -> list[Any] | None:
        ranks = self._comm.size
        for rank in range(1, ranks):
            self._comm.send(_Collective(function, items[rank::ranks]), rank)
        return _Collective(function, items[::ranks]).join(self._comm)

    def send(self, worker: int, message: Message) -> None:
        if rank := worker + self._first:
            self._comm.send(message, rank)
        else:
            self._own.orders.put(message)

    def announce(self, message: Message) -> None:
        """It is pickled once, and the ranks pass it on to each other."""
        for rank in range(1, self._comm.size):
            self._comm.send(_Broadcast(), rank)
        self._comm.bcast(message)
        if not self._first:
            self.send(0, message)

    def receive(self) -> tuple[int, Message]:
        from mpi4py import MPI

        status, began = MPI.Status(), time.monotonic()
        while self._own.answers.empty():
            if self._comm.Iprobe(status=status):
                return status.source - self._first, self._comm.recv(source=status.source)
            try:
                silence = time.monotonic() - began
                pause = min(max(_OF_SILENCE * silence, 2 * _PAUSE), _LONGEST_PAUSE)
                return 0, self._own.answers.get(timeout=pause)
            except queue.Empty:
                continue
        return 0, self._own.answers.get()

    def stop(self) -> None:
        for worker in range(self.size):
            self.send(worker, Stop())


def without_size_limit(comm: Communicator) -> Communicator:
    """The same communicator, for objects of any size. Before MPI 4, a message ends at 2 GiB."""
    from mpi4py.util import pkl5

    return pkl5.Intracomm(comm)


def describe_fault(error: BaseException) -> str:
    return "".join(traceback.format_exception(error))


def lead(
    comm: Communicator,
    work: Callable[[Pool], Value],
    explain: Callable[[BaseException], str] = describe_fault,
) -> Value | InputError | None:
    """Collective. Rank 0 does ``work`` with the others as its pool, and alone has the outcome.

    Any error but bad input aborts the job, since other ranks could be left waiting for ever.
    """
    private = without_size_limit(comm.Dup())
    outcome: Value | InputError | None = None
    try:
        neighbours = on_this_node(private, shared_limits())
        with capped_threads(core_share(private)), sharing_memory(neighbours):
            if private.rank:
                Worker(_LineToRoot(private)).serve()
            else:
                pool = RankPool(private)
                try:
                    outcome = work(pool)
                except InputError as error:
                    outcome = error
                pool.stop()
    except BaseException as error:
        abort(comm, error, explain(error))
    private.Free()
    return outcome
