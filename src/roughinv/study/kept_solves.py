"""The solves of one long inversion, kept as they end.

A job that is resumed takes the same steps again, and finds each finished solve here. A key holds
all that its solve depends on, so nothing stale can be taken for new.
"""

import os
import platform
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic

import numpy as np

from roughinv.io.output import explained
from roughinv.io.store import journal
from roughinv.model.memo import Arrays

# A solve is slow beside a flush to the disk from so long, and fills the disk no faster than this.
_LEAST_SECONDS, _BYTES_A_SECOND = 0.05, 1e7


@dataclass(frozen=True)
class KeptSolves:
    folder: Path
    prefix: str
    earlier: Mapping[str, journal.Entry]
    job: str = field(default_factory=lambda: secrets.token_hex(4))

    @classmethod
    def under(cls, folder: Path, series: str) -> "KeptSolves":
        prefix = f"roughinv-solves-{series}"
        earlier = {label["solve"]: entry for label, entry in journal.scan(folder, prefix)}
        return cls(folder, prefix, earlier)

    def __contains__(self, key: str) -> bool:
        return key in self.earlier

    def __call__(self, key: str, work: Callable[[], Arrays], if_slow: bool = False) -> Arrays:
        if entry := self.earlier.get(key):
            return entry.read()[1]
        began = monotonic()
        arrays = work()
        size = sum(np.asarray(array).nbytes for array in arrays.values())
        if if_slow and monotonic() - began < _LEAST_SECONDS + size / _BYTES_A_SECOND:
            return arrays
        name = f"{self.prefix}{self.job}-{platform.node()}-{os.getpid()}{journal.SUFFIX}"
        with explained(self.folder):
            journal.append(self.folder / name, {"solve": key}, arrays)
        return arrays
