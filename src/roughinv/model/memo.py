"""Finished solves that outlive a job, so that one which is resumed need not repeat them."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

Arrays = Mapping[str, Any]


class Memo(Protocol):
    """The arrays that were kept under a key, or else those that ``work`` gives. It is picklable."""

    def __call__(self, key: str, work: Callable[[], Arrays]) -> Arrays: ...

    def __contains__(self, key: str) -> bool: ...


class _Forgetful:
    def __call__(self, key: str, work: Callable[[], Arrays]) -> Arrays:
        return work()

    def __contains__(self, key: str) -> bool:
        return False


forgetful: Memo = _Forgetful()
