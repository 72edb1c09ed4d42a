"""BLAS threads, used only where they pay.

Small matrices gain nothing from them, and NumPy's and SciPy's pools get in each other's way.
One thread also makes the rounding the same on a laptop as on a cluster.
"""

import functools
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

import scipy.linalg  # noqa: F401  (loads the BLAS that the controller must find)
from threadpoolctl import ThreadpoolController

# In a smaller factorization, processes use the cores better than threads do.
THREADED_UNKNOWNS = 2000
_allowed: ContextVar[int] = ContextVar("allowed BLAS threads", default=0)


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def blas_names() -> set[str]:
    return {library.internal_api for library in _blas().lib_controllers}


def blas_threads() -> int:
    return int(min((library.num_threads for library in _blas().lib_controllers), default=1))


@contextmanager
def limited_threads(count: int) -> Iterator[None]:
    with _blas().limit(limits=count):
        yield


@contextmanager
def sparing_threads() -> Iterator[None]:
    """One thread, while the present number is kept for ``threads_for``."""
    if _allowed.get():
        yield
        return
    token = _allowed.set(blas_threads())
    try:
        with limited_threads(1):
            yield
    finally:
        _allowed.reset(token)


def threads_for(unknowns: int) -> AbstractContextManager[None]:
    if unknowns < THREADED_UNKNOWNS or _allowed.get() < 2:
        return nullcontext()
    return limited_threads(_allowed.get())
