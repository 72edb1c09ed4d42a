"""A study's result file while it is unfinished. Each run's large arrays go straight to their place.

The first run to end gives those datasets their shapes. HDF5 stores them contiguously, so any
process can then write its part of them as plain bytes. What does not fit, or is small, stays in the
journal, with a note of where the rest is.
"""

import json
import math
import os
import secrets
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roughinv.io.output import supports_locks, sync_folder
from roughinv.io.store.journal import lost_task
from roughinv.io.store.layout import create_dataset, fill_value, fits, padded, variables_of
from roughinv.io.store.opening import streamed_file
from roughinv.io.store.sizes import Sizes

# A disk rewrites a whole page for anything less.
_LEAST_BYTES = 4096


class Place(NamedTuple):
    """Where a dataset's values are in the file."""

    offset: int
    dtype: str
    shape: Sequence[int]

    @property
    def run_bytes(self) -> int:
        return math.prod(self.shape[2:]) * np.dtype(self.dtype).itemsize


class Part(NamedTuple):
    """One run's array in a draft."""

    file: str
    offset: int
    dtype: str
    room: Sequence[int]
    """Its shape with the padding."""
    shape: Sequence[int]
    checksum: int

    def read(self, folder: Path) -> NDArray[Any]:
        size = math.prod(self.room) * np.dtype(self.dtype).itemsize
        with suppress(FileNotFoundError), (folder / self.file).open("rb") as stream:
            stream.seek(self.offset)
            if len(raw := stream.read(size)) == size and zlib.crc32(raw) == self.checksum:
                whole = np.frombuffer(raw, self.dtype).reshape(self.room)
                return whole[tuple(map(slice, self.shape))]
        raise lost_task(folder / self.file)


@dataclass(frozen=True)
class Draft:
    path: Path
    size: int
    places: Mapping[str, Place]


@dataclass(frozen=True)
class Drafting:
    """What the processes of a study need to share one draft."""

    notice: Path
    """The file that names the draft and its places, for as long as runs may be put there."""
    grid: tuple[int, int]
    room: Sizes
    """What is known of the sizes before any run."""

    def put(self, index: tuple[int, int], values: Mapping[str, Any]) -> dict[str, Part]:
        """Write what fits, and return once it is on the disk."""
        if not self.notice.exists():
            # Without hard links, for instance, the journal takes everything.
            with suppress(OSError):
                self._begin(values)
        if not (draft := self._current()):
            return {}
        parts, variables = {}, variables_of(bool(self.room.z_span))
        with draft.path.open("rb+") as stream:
            for path, place in draft.places.items():
                array, room = np.asarray(values.get(path, ())), place.shape[2:]
                offset = place.offset + (index[0] * self.grid[1] + index[1]) * place.run_bytes
                if array.size and fits(array, room) and _lock(stream, offset, place.run_bytes):
                    slab = padded([array], room, np.dtype(place.dtype), fill_value(variables[path]))
                    stream.seek(offset)
                    stream.write(raw := slab.data)
                    parts[path] = Part(
                        draft.path.name, offset, place.dtype, room, array.shape, zlib.crc32(raw)
                    )
            stream.flush()
            os.fsync(stream.fileno())
        return parts

    def take(self) -> Draft | None:
        """The draft, for HDF5 to finish. Only one caller ever gets it.

        A job that is killed at that work leaves HDF5's records unsound, though not the parts.
        """
        with suppress(FileNotFoundError):
            draft = self._current()
            self.notice.unlink()
            sync_folder(self.notice.parent)
            return draft
        return None

    def _current(self) -> Draft | None:
        with suppress(FileNotFoundError, ValueError):
            name, size, places = json.loads(self.notice.read_bytes())
            if (path := self.notice.with_name(name)).stat().st_size == size:
                return Draft(path, size, {key: Place(*place) for key, place in places.items()})
        return None

    def _begin(self, values: Mapping[str, Any]) -> None:
        """Several processes may try at once. The first to post its notice is followed."""
        if not (shapes := self._shapes(values)):
            return
        path = self.notice.with_name(f"{self.notice.stem}-{secrets.token_hex(4)}.draft")
        proposal = path.with_suffix(self.notice.suffix)
        try:
            places = self._lay_out(path, shapes)
            proposal.write_text(json.dumps([path.name, path.stat().st_size, places]), "ascii")
            for made in path, proposal:
                with made.open("rb+") as stream:
                    os.fsync(stream.fileno())
            self.notice.hardlink_to(proposal)
        except OSError:
            path.unlink(missing_ok=True)
            raise
        finally:
            proposal.unlink(missing_ok=True)
        sync_folder(path.parent)

    def _shapes(self, values: Mapping[str, Any]) -> dict[str, tuple[int, ...]]:
        shapes = {}
        for path, variable in variables_of(bool(self.room.z_span)).items():
            array, dtype = np.asarray(values.get(path, ())), np.dtype(variable.dtype)
            if dtype.kind != "S" and array.size * dtype.itemsize >= _LEAST_BYTES:
                known = (self.room.counts.get(axis, 0) for axis in variable.dims[2:])
                shapes[path] = *self.grid, *map(max, array.shape, known)
        return shapes

    def _lay_out(self, path: Path, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Place]:
        places, variables = {}, variables_of(bool(self.room.z_span))
        with streamed_file(path) as file:
            for name, shape in shapes.items():
                dataset = create_dataset(file, variables[name], shape, prefill=False)
                # HDF5 gives a dataset its place at the first write.
                dataset[(0,) * len(shape)] = 0
                places[name] = Place(dataset.id.get_offset(), dataset.dtype.str, shape)
        return places


def wants_one_writer() -> bool:
    return os.environ.get("ROUGHINV_WRITER", "").lower() == "serial"


def may_share_files(folder: Path) -> bool:
    """Whether several processes may write to one file there."""
    return not wants_one_writer() and bool(supports_locks(folder))


def _lock(stream: BinaryIO, offset: int, size: int) -> bool:
    """Without a lock, NFS may write back whole pages, and with them a neighbour's old bytes."""
    import fcntl

    try:
        fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB, size, offset)
    except OSError:
        return False
    return True
