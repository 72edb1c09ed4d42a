"""The one result file, put together from a checkpoint's runs. No rank holds more than a few."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py

from roughinv.io.output import atomic_output, require_space, supports_locks
from roughinv.io.store.journal import Entry
from roughinv.io.store.layout import create_layout, put_runs
from roughinv.io.store.opening import LIBRARY_VERSIONS, streamed_file
from roughinv.io.store.sizes import Sizes, largest
from roughinv.model.case.definition import Case
from roughinv.study.checkpoint import Checkpoint, Index, StoredRun
from roughinv.study.claim import Claim
from roughinv.study.pools.interface import Pool
from roughinv.study.workload import Workload

# HDF5 takes longer over a write than over one run's bytes, and file systems like large writes.
_BLOCK_BYTES = 16e6
# Open MPI 4.1 puts a file's path, with an ending of its own, into 256 bytes.
_LONGEST_FOLDER = 200
# Under MPI-IO, HDF5 1.10 cannot write 2 GiB at once. Half of that leaves room for a run's padding.
_LARGEST_RUN = 2**30
_Block = tuple[Index, list[Entry]]


def choose_writer(folder: Path, ranks: int) -> tuple[str, str]:
    """The writer's name, and the reason for it."""
    if not h5py.get_config().mpi:
        return "serial", "h5py was built without MPI"
    if os.environ.get("ROUGHINV_WRITER", "").lower() == "serial":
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

    def fill(self, file: h5py.File, blocks: Sequence[_Block]) -> None:
        realizations = self.case.study.realizations
        create_layout(
            file, self.sizes, "result", self.case, self.variations, realizations, prefill=False
        )
        # Independent transfers: a rank with no run just takes part in the layout and the close.
        for first, entries in blocks:
            put_runs(file, first, [entry.read()[1] for entry in entries])

    def fill_collectively(self, comm: Any, blocks: Sequence[_Block]) -> None:
        try:
            file = h5py.File(self.path, "w", driver="mpio", comm=comm, libver=LIBRARY_VERSIONS)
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


def _blocks(runs: Mapping[Index, StoredRun], shape: Index, ranks: int) -> Iterator[_Block]:
    fitting = int(_BLOCK_BYTES / max(run.entry.size for run in runs.values()))
    length = max(1, min(fitting, len(runs) // ranks))
    for variation in range(shape[0]):
        for first in range(0, shape[1], length):
            realizations = range(first, min(first + length, shape[1]))
            yield (variation, first), [runs[variation, r].entry for r in realizations]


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
        layout = _Layout(
            temporary, workload.case, [member.case for member in workload.members], sizes
        )
        blocks = list(_blocks(runs, workload.shape, pool.size))
        is_small = all(run.entry.size < _LARGEST_RUN for run in runs.values())
        is_collective = is_small and choose_writer(checkpoint.folder, pool.size)[0] == "mpio"
        if is_collective:
            # MPI-IO fails obscurely on a full disk, and takes the job down with it.
            require_space(claim.output, sum(r.entry.size for r in runs.values()))
        if not (is_collective and pool.collectively(layout.fill_collectively, blocks)):
            with streamed_file(temporary) as file:
                layout.fill(file, blocks)
        claim.confirm()
