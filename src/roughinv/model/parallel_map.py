"""Independent pieces of work, which a caller may share among processes."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


class ParallelMap(Protocol):
    """``map``, in order. The function must be pure and picklable; later items should cost more."""

    def __call__(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]: ...


def in_turn(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    return [function(item) for item in items]
