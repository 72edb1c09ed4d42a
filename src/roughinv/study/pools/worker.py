"""A worker's side of the conversation with its coordinator."""

import pickle
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, Protocol

from roughinv.forward.compiled.threads import blas_names, blas_threads, limited_threads
from roughinv.model.errors import AccuracyWarning
from roughinv.model.parallel_map import Item, ParallelMap, Tally, Value, in_turn
from roughinv.study.pools.cores import chosen_threads
from roughinv.study.pools.interface import Bench
from roughinv.study.pools.messages import (
    Answer,
    Begin,
    Gather,
    Message,
    Progressed,
    Queue,
    Raised,
    Returned,
    Run,
    Share,
    Stop,
    Warned,
)

# A worker that has asked for help in vain works alone for so many times as long as the asking took.
_PATIENCE = 40


class Line(Protocol):
    """A two-way channel, as ``multiprocessing.Pipe`` makes them."""

    def send(self, message: Message, /) -> None: ...

    def recv(self) -> Message: ...


def capped_threads(share: int) -> AbstractContextManager[None]:
    """Hold BLAS to a worker's share of the cores, unless the user chose a number."""
    if all(map(chosen_threads, blas_names())):
        return nullcontext()
    return limited_threads(max(1, min(share, blas_threads())))


class Worker:
    """It is also the ``ParallelMap`` of its tasks."""

    def __init__(self, line: Line, remote: bool = True) -> None:
        """A ``remote`` worker has a process of its own, which must print nothing."""
        self._line, self._remote, self._alone_until = line, remote, 0.0
        self._bench = Bench(None, self, self._report)

    def serve(self) -> None:
        while not isinstance(message := self._line.recv(), Stop):
            if isinstance(message, Begin):
                self._bench = Bench(message.context, self, self._report)
            elif isinstance(message, Run):
                self._run(message)

    def _run(self, order: Run) -> None:
        self._alone_until = 0.0
        with self._passing_warnings() if self._remote else nullcontext():
            answer = _attempt(partial(order.task, self._bench))
        self._line.send(answer)

    @contextmanager
    def _passing_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            yield
        for text, category in dict.fromkeys((str(w.message), w.category) for w in caught):
            self._line.send(Warned(text, category))

    def __call__(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        asked = time.monotonic()
        if len(items) < 2 or asked < self._alone_until:
            return [function(item) for item in items]
        kept = self._ask(Share(function, items))
        if len(kept) == len(items):
            self._alone_until = asked + _PATIENCE * (time.monotonic() - asked)
        answers = run_pieces(function, {number: items[number] for number in kept})
        if len(kept) < len(items):
            answers |= self._ask(Gather())
        return _values(answers)

    def queued(
        self,
        function: Callable[[Item, ParallelMap], Value],
        items: Sequence[Item],
        tally: Tally | None,
    ) -> list[Value]:
        self._line.send(Queue(function, items, tally))
        while isinstance(message := self._line.recv(), Run):
            self._run(message)
        if not isinstance(message, Returned):
            raise SystemExit(1)
        return _values(message.value)

    def _ask(self, question: Share | Gather) -> Any:
        self._line.send(question)
        if not isinstance(reply := self._line.recv(), Returned):
            raise SystemExit(1)
        return reply.value

    def _report(self, activity: str, done: int, total: int) -> None:
        self._line.send(Progressed(activity, done, total))


def _values(answers: Mapping[int, Answer]) -> list[Any]:
    """What a loop over the items would have given: the values, or the first error."""
    values = []
    for _, answer in sorted(answers.items()):
        if isinstance(answer, Raised):
            raise answer.error
        values.append(answer.value)
    return values


def run_long_piece(
    function: Callable[[Any, ParallelMap], Any], item: Any, shared: bool, bench: Bench
) -> Any:
    return function(item, bench.parallel_map if shared else in_turn)


def run_pieces(
    function: Callable[[Any], Any], items: Mapping[int, Any], _: Bench | None = None
) -> dict[int, Answer]:
    return {number: _attempt(partial(function, item)) for number, item in items.items()}


def _attempt(work: Callable[[], Any]) -> Answer:
    try:
        return Returned(work())
    except Exception as error:
        return Raised(_portable(error))


def _portable(error: Exception) -> Exception:
    """The error in a form that survives the trip, with its traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"Raised in a worker:\n{trace}")
    return copy
