"""What a coordinator and its workers say. They pickle only for each other, never from a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from roughinv.model.parallel_map import ParallelMap, Tally
from roughinv.study.pools.interface import Task


@dataclass(frozen=True)
class Begin:
    """To a worker: the context of the tasks that follow."""

    context: Any


@dataclass(frozen=True)
class Run:
    """To a worker, which answers with ``Returned`` or ``Raised``."""

    task: Task


@dataclass(frozen=True)
class Stop:
    """To a worker."""


@dataclass(frozen=True)
class Share:
    """From a worker: pieces of its task. The reply lists those that it is to run itself."""

    function: Callable[[Any], Any]
    items: Sequence[Any]


@dataclass(frozen=True)
class Gather:
    """From a worker that has run its own pieces. The reply holds the answers to the rest."""


@dataclass(frozen=True)
class Queue:
    """From a worker: long pieces of its task. It works for others until it has the answers."""

    function: Callable[[Any, ParallelMap], Any]
    items: Sequence[Any]
    tally: Tally | None


@dataclass(frozen=True)
class Warned:
    """From a worker: a warning that its task gave."""

    text: str
    category: type[Warning]


@dataclass(frozen=True)
class Progressed:
    """From a worker: its task's progress."""

    activity: str
    done: int
    total: int


@dataclass(frozen=True)
class Returned:
    value: Any


@dataclass(frozen=True)
class Raised:
    error: Exception


Answer = Returned | Raised
Message = Begin | Run | Stop | Share | Gather | Queue | Warned | Progressed | Answer
