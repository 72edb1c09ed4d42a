"""The one result file, put together from a checkpoint's runs. No rank holds more than a few."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import h5py

from roughinv.io.output import atomic_output, require_space, supports_locks
from roughinv.io.store.draft import Draft, wants_one_writer
from roughinv.io.store.journal import Entry
from roughinv.io.store.layout import create_layout, dataset_shapes, put_runs
from roughinv.io.store.opening import LIBRARY_VERSIONS, streamed_file
from roughinv.io.store.sizes import Sizes, largest
from roughinv.io.store.stored_run import StoredRun, stored_values
from roughinv.model.case.definition import Case
from roughinv.study.checkpoint import Checkpoint, Index
from roughinv.study.claim import Claim
from roughinv.study.pools.interface import Pool
from roughinv.study.workload import Workload

# HDF5 takes longer over a write than over one run's bytes, and file systems like large writes.
_BLOCK_BYTES = 16e6
# Open MPI 4.1 puts a file's path, with an ending of its own, into 256 bytes.
_LONGEST_FOLDER = 200
# Under MPI-IO, HDF5 1.10 cannot write 2 GiB at once. Half of that leaves room for a run's padding.
_LARGEST_RUN = 2**30
# What a run takes in memory besides its numbers: a hundred small arrays, and padded texts.
_OVERHEAD_BYTES = 30_000
# The share of a draft that may be left unused in the result, where later runs outgrew the first.
_MOST_WASTE = 0.4
_Block = tuple[Index, list[Entry]]


def choose_writer(folder: Path, ranks: int) -> tuple[str, str]:
    """The writer's name, and the reason for it."""
    if not h5py.get_config().mpi:
        return "serial", "h5py was built without MPI"
    if wants_one_writer():
        return "serial", "ROUGHINV_WRITER asks for it"
    if ":" in str(folder):
        return "serial", "MPI-IO may take what stands before a colon for a file system's name"
    if len(os.fsencode(folder)) > _LONGEST_FOLDER:
        return "serial", "MPI-IO may crash on so long a path"
    if not supports_locks(folder):
        return "serial", "MPI-IO may need file locks, and the folder gives none"
    if ranks == 1:
        return "serial", "there is one rank; more would use mpio"
    return "mpio", "h5py was built with MPI"


@dataclass(frozen=True)
class _Layout:
    path: Path
    case: Case
    variations: list[Case]
    sizes: Sizes
    draft: Draft | None = None
    """The one that ``path`` is a link to."""

    @cached_property
    def outgrown(self) -> list[str]:
        """The draft's datasets that are not of the final shape."""
        realizations = self.case.study.realizations
        shapes = dataset_shapes(self.sizes, "result", self.variations, realizations)
        places = self.draft.places if self.draft else {}
        return [path for path, place in places.items() if tuple(place.shape) != shapes.get(path)]

    @cached_property
    def kept(self) -> set[str]:
        return set(self.draft.places) - set(self.outgrown) if self.draft else set()

    @property
    def draft_name(self) -> str | None:
        return self.draft.path.name if self.draft else None

    @property
    def mode(self) -> Literal["w", "r+"]:
        return "r+" if self.draft else "w"

    @cached_property
    def waste(self) -> float:
        """The share of the draft that is outgrown."""
        if not self.draft:
            return 1.0
        sizes = {path: place.run_bytes for path, place in self.draft.places.items()}
        return sum(sizes[path] for path in self.outgrown) / sum(sizes.values())

    def bytes_to_write(self, run: StoredRun) -> int:
        share = self.waste if run.draft == self.draft_name else 1
        return run.entry.size + int(share * run.drafted)

    def fill(self, file: h5py.File, blocks: Sequence[_Block]) -> None:
        # While a deleted dataset is open, HDF5 gives its place to no other. Runs are still there.
        outgrown = [file[path] for path in self.outgrown]
        for path in self.outgrown:
            del file[path]
        realizations = self.case.study.realizations
        create_layout(
            file, self.sizes, "result", self.case, self.variations, realizations, prefill=False
        )
        self.put(file, blocks)
        if outgrown:
            file.flush()

    def put(self, file: h5py.File, blocks: Sequence[_Block]) -> None:
        # Independent transfers: a rank with no run just takes part in the layout and the close.
        for first, entries in blocks:
            runs = [stored_values(entry, self.draft_name, self.kept) for entry in entries]
            put_runs(file, first, runs)

    def fill_collectively(self, comm: Any, blocks: Sequence[_Block]) -> None:
        try:
            file = h5py.File(
                self.path, self.mode, driver="mpio", comm=comm, libver=LIBRARY_VERSIONS
            )
            self.fill(file, blocks)
            # Each node has its own cache, and the checkpoint is about to go.
            file.flush()
            file.close()
        except (OSError, RuntimeError, ValueError) as error:
            # Not bad input, which would wait for the other ranks. They may be stuck in HDF5.
            raise RuntimeError(
                f"MPI-IO could not write the result ({error}). If the disk or your quota is full, "
                "free some space; otherwise set ROUGHINV_WRITER=serial. Then use --resume."
            ) from error


def _blocks(
    runs: Mapping[Index, StoredRun], sizes: Mapping[Index, int], shape: Index, ranks: int
) -> Iterator[_Block]:
    longest = max(1, len(runs) // ranks)
    for variation in range(shape[0]):
        entries: list[Entry] = []
        size = 0
        for realization in range(shape[1]):
            entries.append(runs[variation, realization].entry)
            size += sizes[variation, realization] + _OVERHEAD_BYTES
            if size >= _BLOCK_BYTES or len(entries) == longest or realization == shape[1] - 1:
                yield (variation, realization + 1 - len(entries)), entries
                entries, size = [], 0


def _from_draft(layout: _Layout, checkpoint: Checkpoint) -> _Layout:
    """Make the layout's file the draft, if there is one that is worth finishing."""
    draft = checkpoint.drafting.take() if checkpoint.drafting else None
    if draft is None or (drafted := replace(layout, draft=draft)).waste > _MOST_WASTE:
        return layout
    # Not renamed, since the checkpoint must stay whole until the result is.
    layout.path.unlink()
    layout.path.hardlink_to(draft.path)
    return drafted


def assemble(
    claim: Claim,
    overwrite: bool,
    workload: Workload,
    checkpoint: Checkpoint,
    runs: Mapping[Index, StoredRun],
    pool: Pool,
) -> None:
    sizes = largest(
        replace(workload.room, counts=run.counts, span=run.span, z_span=run.z_span)
        for run in runs.values()
    )
    claim.confirm()
    for scrap in checkpoint.folder.glob(".roughinv-*"):
        scrap.unlink(missing_ok=True)
    # Made inside the checkpoint, where a killed job's half-written file is cleared away.
    with atomic_output(claim.output, overwrite, checkpoint.folder) as temporary:
        cases = [member.case for member in workload.members]
        layout = _from_draft(_Layout(temporary, workload.case, cases, sizes), checkpoint)
        left = {index: layout.bytes_to_write(run) for index, run in runs.items()}
        is_small = max(left.values()) < _LARGEST_RUN
        is_collective = is_small and choose_writer(checkpoint.folder, pool.size)[0] == "mpio"
        blocks = list(_blocks(runs, left, workload.shape, pool.size if is_collective else 1))
        if is_collective:
            # MPI-IO fails obscurely on a full disk, and takes the job down with it.
            require_space(claim.output, sum(left.values()))
        if not (is_collective and pool.collectively(layout.fill_collectively, blocks)):
            with streamed_file(temporary, layout.mode) as file:
                layout.fill(file, blocks)
        claim.confirm()
