"""Hands a job's tasks to whichever worker is free, over any kind of channel."""

import math
import warnings
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from roughinv.model.errors import InputError
from roughinv.model.results.reconstruction import Progress
from roughinv.study.pools.interface import Job, Task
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
    Warned,
)
from roughinv.study.pools.worker import run_long_piece, run_pieces


class Switchboard(Protocol):
    """A send may block until it is received, so only a worker that waits is ever sent to."""

    @property
    def size(self) -> int: ...

    def send(self, worker: int, message: Message) -> None: ...

    def announce(self, message: Message) -> None:
        """Send it to every worker."""

    def receive(self) -> tuple[int, Message]: ...


@dataclass
class _Team:
    """A worker that has shared pieces of its task, and the idle ones that took some."""

    owner: int
    busy: int
    answers: dict[int, Answer] = field(default_factory=dict)


@dataclass
class _Backlog:
    """A worker's long pieces, which are handed out one by one."""

    order: Queue
    waiting: deque[int]
    running: int = 0
    answers: dict[int, Answer] = field(default_factory=dict)


class Coordinator:
    def __init__(self, job: Job, board: Switchboard, progress: Progress) -> None:
        self._job, self._board, self._progress = job, board, progress
        # Worker 0 may share its process with this coordinator, so it is the last to be asked.
        self._idle = deque(reversed(range(board.size)))
        self._tasks: dict[int, Task] = {}
        self._teams: dict[int, _Team] = {}
        self._backlogs: dict[int, _Backlog] = {}
        """By owner. It counts as idle while it waits, but takes no task of the job's."""
        self._pieces: dict[int, tuple[_Backlog, int]] = {}
        self._refusal: InputError | None = None

    def run(self) -> None:
        """After bad input the running tasks finish; any other error leaves them running."""
        self._board.announce(Begin(self._job.context))
        self._hand_out()
        while self._tasks:
            self._take(*self._board.receive())
            self._hand_out()
        if self._refusal:
            raise self._refusal

    def _hand_out(self) -> None:
        for owner, backlog in list(self._backlogs.items()):
            if not (backlog.waiting or backlog.running) and owner in self._idle:
                self._idle.remove(owner)
                self._board.send(owner, Returned(self._backlogs.pop(owner).answers))
        for backlog in self._backlogs.values():
            while self._idle and backlog.waiting:
                self._start_piece(self._idle.popleft(), backlog)
        while not self._refusal:
            worker = next((one for one in self._idle if one not in self._backlogs), None)
            if worker is None or not (task := self._job.next_task()):
                break
            self._idle.remove(worker)
            self._tasks[worker] = task
            self._board.send(worker, Run(task))

    def _start_piece(self, worker: int, backlog: _Backlog) -> None:
        number, order = backlog.waiting.popleft(), backlog.order
        backlog.running += 1
        self._pieces[worker] = backlog, number
        # Only while the last pieces run do workers fall idle, and so become worth asking for.
        shared = len(backlog.waiting) < self._board.size
        piece = partial(run_long_piece, order.function, order.items[number], shared)
        self._board.send(worker, Run(piece))

    def _end_piece(self, worker: int, answer: Answer) -> None:
        backlog, number = self._pieces.pop(worker)
        self._idle.append(worker)
        backlog.running -= 1
        backlog.answers[number] = answer
        if isinstance(answer, Raised):
            # Every earlier piece has begun, so the first error is still that of a loop.
            backlog.waiting.clear()
        elif backlog.order.tally:
            activity, before = backlog.order.tally
            total = before + len(backlog.order.items)
            self._progress(activity, before + len(backlog.answers), total)

    def _take(self, worker: int, message: Message) -> None:
        match message:
            case Progressed(activity, done, total):
                self._progress(activity, done, total)
            case Warned(text, category):
                warnings.warn(text, category, stacklevel=1)
            case Share():
                self._form_team(worker, message)
            case Gather():
                self._leave_team(worker, {})
            case Queue():
                self._backlogs[worker] = _Backlog(message, deque(range(len(message.items))))
                self._idle.append(worker)
            case Returned() | Raised() if worker in self._pieces:
                self._end_piece(worker, message)
            case Returned(value):
                self._idle.append(worker)
                if worker in self._teams:
                    self._leave_team(worker, value)
                else:
                    self._job.finished(self._tasks.pop(worker), value)
            case Raised(error):
                if not isinstance(error, InputError):
                    raise error
                self._refusal = self._refusal or error
                del self._tasks[worker]

    def _form_team(self, owner: int, share: Share) -> None:
        """One message to each member, however many pieces: the coordinator is the bottleneck."""
        at_work = len(self._tasks) - len(self._backlogs) + len(self._pieces)
        fair = math.ceil(self._board.size / at_work)
        size = max(1, min(fair, 1 + len(self._idle), len(share.items)))
        *lent, kept = _deal(len(share.items), size)
        self._board.send(owner, Returned(kept))
        if lent:
            self._teams[owner] = team = _Team(owner, size)
        for numbers in lent:
            helper, items = self._idle.popleft(), {n: share.items[n] for n in numbers}
            self._teams[helper] = team
            self._board.send(helper, Run(partial(run_pieces, share.function, items)))

    def _leave_team(self, worker: int, answers: dict[int, Answer]) -> None:
        team = self._teams.pop(worker)
        team.answers |= answers
        team.busy -= 1
        if not team.busy:
            self._board.send(team.owner, Returned(team.answers))


def _deal(count: int, hands: int) -> list[list[int]]:
    """Back and forth from the costliest piece, so that the hands cost about the same."""
    dealt: list[list[int]] = [[] for _ in range(hands)]
    for turn, number in enumerate(reversed(range(count))):
        lap, seat = divmod(turn, hands)
        dealt[seat if lap % 2 else -1 - seat].append(number)
    return dealt
