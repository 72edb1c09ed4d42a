"""A worker's side of the conversation with its coordinator."""

import os
import pickle
import traceback
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Protocol

from roughinv.forward.threads import blas_threads, limited_threads
from roughinv.model.spread import Item, Value
from roughinv.study.pools.messages import (
    Begin,
    Message,
    Raised,
    Report,
    Returned,
    Run,
    Share,
    Stop,
)
from roughinv.study.pools.protocol import Bench

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
)


class Line(Protocol):
    """A two-way channel, as ``multiprocessing.Pipe`` makes them."""

    def send(self, message: Message, /) -> None: ...

    def recv(self) -> Message: ...


def usable_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def capped_threads(share: int) -> AbstractContextManager[None]:
    """Hold BLAS to a worker's share of the cores, unless the user chose a number."""
    if any(os.environ.get(name) for name in THREAD_VARIABLES):
        return nullcontext()
    return limited_threads(max(1, min(share, blas_threads())))


class Worker:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._bench = Bench(None, self._spread, self._report)

    def serve(self) -> None:
        while not isinstance(message := self._line.recv(), Stop):
            if isinstance(message, Begin):
                self._bench = Bench(message.context, self._spread, self._report)
            elif isinstance(message, Run):
                self._run(message)

    def _run(self, order: Run) -> None:
        try:
            answer: Message = Returned(order.task(self._bench))
        except Exception as error:
            answer = Raised(_portable(error))
        self._line.send(answer)

    def _spread(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        self._line.send(Share(function, items))
        while isinstance(message := self._line.recv(), Run):
            self._run(message)
        if isinstance(message, Returned):
            return list(message.value)
        raise message.error if isinstance(message, Raised) else SystemExit(1)

    def _report(self, activity: str, done: int, total: int) -> None:
        self._line.send(Report(activity, done, total))


def _portable(error: Exception) -> Exception:
    """The error in a form that survives the trip, with its traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"Raised in a worker:\n{trace}")
    return copy
