"""Refusal of problems that memory cannot hold, before any of it is taken."""

import contextlib
import functools
from pathlib import Path

import psutil

from roughinv.model.errors import InputError

# psutil sees the whole machine; a container or a batch job may be allowed less.
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# The rest is left to the system, and to what the estimates do not count.
_USABLE_SHARE = 0.8


@functools.cache
def memory_limit() -> int:
    limits = [psutil.virtual_memory().total]
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_memory(needed: float, problem: str, mend: str) -> None:
    limit = memory_limit()
    if needed > _USABLE_SHARE * limit:
        raise InputError(
            f"The problem is too large for memory: {problem}, which takes {needed / 1e9:,.1f} GB "
            f"of the {limit / 1e9:,.1f} GB here. {mend}"
        )
