"""Finished solves that outlive a job, so that one which is resumed need not repeat them."""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

Arrays = Mapping[str, Any]


class Memo(Protocol):
    """The arrays that were kept under a key, or else those that ``work`` gives. It is picklable.

    With ``if_slow``, they are kept only if the work takes much longer than keeping them would.
    """

    def __call__(self, key: str, work: Callable[[], Arrays], if_slow: bool = False) -> Arrays: ...

    def __contains__(self, key: str) -> bool: ...


def digest_of(*parts: ArrayLike) -> str:
    """From numbers, arrays and texts."""
    return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in parts)).hexdigest()


class _Forgetful:
    def __call__(self, key: str, work: Callable[[], Arrays], if_slow: bool = False) -> Arrays:
        return work()

    def __contains__(self, key: str) -> bool:
        return False

    def __reduce__(self) -> str:
        """Every process has just the one."""
        return "forgetful"


forgetful: Memo = _Forgetful()
