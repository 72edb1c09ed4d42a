"""Hands a job's tasks to whichever worker is free, over any kind of channel."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from roughinv.model.errors import InputError
from roughinv.model.reconstruction import Progress
from roughinv.study.pools.messages import Begin, Message, Raised, Report, Returned, Run, Share
from roughinv.study.pools.protocol import Bench, Job, Task


class Switchboard(Protocol):
    @property
    def size(self) -> int: ...

    def send(self, worker: int, message: Message) -> None: ...

    def receive(self) -> tuple[int, Message]: ...


@dataclass(frozen=True)
class _Piece:
    function: Callable[[Any], Any]
    item: Any

    def __call__(self, bench: Bench) -> Any:
        return self.function(self.item)


@dataclass
class _Batch:
    """The pieces that one worker has shared."""

    share: Share
    waiting: list[int]
    answers: dict[int, Returned | Raised] = field(default_factory=dict)

    def outcome(self) -> Returned | Raised:
        """What a loop over the items would have given: the values, or the first error."""
        answers = [answer for _, answer in sorted(self.answers.items())]
        values = [answer.value for answer in answers if isinstance(answer, Returned)]
        return next((a for a in answers if isinstance(a, Raised)), Returned(values))


class Coordinator:
    def __init__(self, job: Job, board: Switchboard, progress: Progress) -> None:
        self._job, self._board, self._progress = job, board, progress
        # Worker 0 may share its process with this coordinator, so it is the last to be asked.
        self._idle = deque(reversed(range(board.size)))
        self._tasks: dict[int, Task] = {}
        self._batches: dict[int, _Batch] = {}
        self._pieces: dict[int, tuple[_Batch, int]] = {}
        self._refusal: InputError | None = None

    def run(self) -> None:
        """After bad input the running tasks finish; any other error leaves them running."""
        for worker in self._idle:
            self._board.send(worker, Begin(self._job.context))
        self._hand_out()
        while self._tasks:
            self._take(*self._board.receive())
            self._hand_out()
        if self._refusal:
            raise self._refusal

    def _hand_out(self) -> None:
        for owner, batch in list(self._batches.items()):
            if batch.waiting and owner not in self._pieces:
                self._send_piece(owner, batch)
            elif len(batch.answers) == len(batch.share.items):
                self._board.send(owner, self._batches.pop(owner).outcome())
        while self._idle and not self._refusal and (task := self._job.next_task()):
            worker = self._idle.popleft()
            self._tasks[worker] = task
            self._board.send(worker, Run(task))
        for batch in self._batches.values():
            while self._idle and batch.waiting:
                self._send_piece(self._idle.popleft(), batch)

    def _send_piece(self, worker: int, batch: _Batch) -> None:
        number = batch.waiting.pop()
        self._pieces[worker] = batch, number
        self._board.send(worker, Run(_Piece(batch.share.function, batch.share.items[number])))

    def _take(self, worker: int, message: Message) -> None:
        if isinstance(message, Report):
            self._progress(message.activity, message.done, message.total)
        elif isinstance(message, Share):
            self._batches[worker] = _Batch(message, list(range(len(message.items))))
        elif isinstance(message, Returned | Raised):
            if worker in self._pieces:
                batch, number = self._pieces.pop(worker)
                batch.answers[number] = message
            else:
                self._conclude(self._tasks.pop(worker), message)
            if worker not in self._tasks:
                self._idle.append(worker)

    def _conclude(self, task: Task, answer: Returned | Raised) -> None:
        if isinstance(answer, Returned):
            self._job.finished(task, answer.value)
        elif isinstance(answer.error, InputError):
            self._refusal = self._refusal or answer.error
        else:
            raise answer.error
