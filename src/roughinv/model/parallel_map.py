"""Independent pieces of work, which a caller may share among processes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

from roughinv.model.results.reconstruction import Progress, no_progress

Item = TypeVar("Item")
Value = TypeVar("Value")


class ParallelMap(Protocol):
    """``map``, in order. The function must be pure and picklable; later items should cost more."""

    def __call__(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]: ...


class Tally(NamedTuple):
    """How the progress of some pieces is reported."""

    activity: str
    before: int = 0
    """The pieces that an earlier job finished."""


@runtime_checkable
class QueueingMap(Protocol):
    def queued(
        self,
        function: Callable[[Item, ParallelMap], Value],
        items: Sequence[Item],
        tally: Tally | None,
    ) -> list[Value]: ...


def in_turn(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    return [function(item) for item in items]


def map_long(
    function: Callable[[Item, ParallelMap], Value],
    items: Sequence[Item],
    parallel_map: ParallelMap,
    progress: Progress,
    tally: Tally,
) -> list[Value]:
    """For pieces that take seconds. Each goes to the next free process, with a map of its own."""
    total, values = tally.before + len(items), []
    progress(tally.activity, tally.before, total)
    if isinstance(parallel_map, QueueingMap):
        return parallel_map.queued(function, items, None if progress is no_progress else tally)
    for done, item in enumerate(items, tally.before + 1):
        values.append(function(item, parallel_map))
        progress(tally.activity, done, total)
    return values
