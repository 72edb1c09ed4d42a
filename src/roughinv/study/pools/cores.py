"""A worker's share of the cores. Nothing here loads BLAS, so it can be asked before."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
)


def usable_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def core_share(comm: Any) -> int:
    """Collective. This rank's cores, divided by the ranks on its node that may use them too."""
    from mpi4py import MPI

    node, own = comm.Split_type(MPI.COMM_TYPE_SHARED), usable_cores()
    rivals = sum(bool(own & cores) for cores in node.allgather(own))
    node.Free()
    return max(1, len(own) // rivals)


def chosen_threads() -> dict[str, str]:
    """The variables with which the user has set the number of BLAS threads."""
    return {name: os.environ[name] for name in _THREAD_VARIABLES if os.environ.get(name)}


@contextmanager
def loading_blas(share: int) -> Iterator[None]:
    """OpenBLAS starts a thread for each core as it loads: too many, on a node full of ranks."""
    if chosen_threads():
        yield
        return
    os.environ["OPENBLAS_NUM_THREADS"] = str(share)
    try:
        yield
    finally:
        del os.environ["OPENBLAS_NUM_THREADS"]
