"""Append-only logs of finished tasks, which survive a kill at any moment.

Each process writes a file of its own, so no lock is needed. A record is a frame (two lengths and
a checksum), a JSON label, and the raw bytes of its arrays. A torn last record is passed over.
"""

import json
import math
import os
import struct
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.io.output import sync_folder
from roughinv.model.errors import InputError

_FRAME = struct.Struct("<QQI")
SUFFIX = ".log"
_synced = -math.inf


@dataclass(frozen=True, slots=True)
class Entry:
    """Where a record is."""

    path: Path
    offset: int
    size: int
    """The bytes of its arrays."""
    checksum: int
    """Of its label and its arrays, so that no other record passes for it."""

    def read(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """Its label and its arrays."""
        head, body = self._parts()
        label, layout = json.loads(head)
        arrays, offset = {}, 0
        for name, dtype, shape in layout:
            arrays[name] = array = np.ndarray(shape, dtype, body, offset)
            offset += array.nbytes
        return label, arrays

    def _parts(self) -> tuple[bytes, bytes]:
        with suppress(FileNotFoundError, struct.error), self.path.open("rb") as stream:
            stream.seek(self.offset)
            head_size, body_size, checksum = _FRAME.unpack(stream.read(_FRAME.size))
            is_same = (body_size, checksum) == (self.size, self.checksum)
            if is_same and head_size < self.path.stat().st_size:
                head, body = stream.read(head_size), stream.read(body_size)
                if zlib.crc32(body, zlib.crc32(head)) == checksum:
                    return head, body
        raise lost_task(self.path)


def lost_task(path: Path) -> InputError:
    return InputError(
        f"{path}: a finished task was changed or deleted after it was saved. Use --resume to "
        "compute it again."
    )


def append(
    path: Path, label: Mapping[str, Any], values: Mapping[str, Any], patience: float = 0.0
) -> Entry:
    """Add a record, which outlives this process, and return once the log is on the disk.

    If this process last waited for a disk under ``patience`` seconds ago, it does not wait again.
    """
    global _synced
    arrays = {name: np.asarray(value) for name, value in values.items()}
    layout = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    head = json.dumps([label, layout]).encode()
    body = b"".join(array.tobytes() for array in arrays.values())
    checksum = zlib.crc32(body, zlib.crc32(head))
    with path.open("ab") as stream:
        offset = stream.tell()
        stream.write(_FRAME.pack(len(head), len(body), checksum) + head + body)
        stream.flush()
        if time.monotonic() - _synced >= patience:
            os.fsync(stream.fileno())
            _synced = time.monotonic()
    if not offset:
        sync_folder(path.parent)
    return Entry(path, offset, len(body), checksum)


def scan(folder: Path, prefix: str) -> Iterator[tuple[dict[str, Any], Entry]]:
    """The label and place of every whole record in the logs whose names begin so."""
    for path in sorted(folder.glob(f"{prefix}*{SUFFIX}")):
        size = path.stat().st_size
        with path.open("rb") as stream:
            while (offset := stream.tell()) + _FRAME.size <= size:
                head_size, body_size, checksum = _FRAME.unpack(stream.read(_FRAME.size))
                if not head_size or offset + _FRAME.size + head_size + body_size > size:
                    break
                record = stream.read(head_size + body_size)
                if zlib.crc32(record) == checksum:
                    label, _ = json.loads(record[:head_size])
                    yield label, Entry(path, offset, body_size, checksum)
