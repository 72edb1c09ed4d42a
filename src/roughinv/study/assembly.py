"""The one result file, put together from a checkpoint's runs. No rank holds more than one."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py

from roughinv.io.hdf5_file import LIBRARY_VERSIONS, streamed_file
from roughinv.io.hdf5_layout import create_layout, put_run
from roughinv.io.hdf5_sizes import Sizes, largest
from roughinv.io.output import atomic_output
from roughinv.model.errors import InputError
from roughinv.study.checkpoint import Checkpoint, Index, StoredRun
from roughinv.study.plan import Plan
from roughinv.study.pools.protocol import Pool


def writer_name() -> str:
    """ROUGHINV_WRITER=serial is the way out where MPI-IO does not work on a file system."""
    parallel = h5py.get_config().mpi and os.environ.get("ROUGHINV_WRITER") != "serial"
    return "mpio" if parallel else "serial"


@dataclass(frozen=True)
class _Contents:
    path: Path
    plan: Plan
    sizes: Sizes
    runs: list[tuple[Index, StoredRun]]

    def fill(self, file: h5py.File, rank: int = 0, ranks: int = 1) -> None:
        cases = [member.case for member in self.plan.members]
        create_layout(file, self.sizes, "result", self.plan.case, cases, self.plan.shape[1])
        # Independent transfers: a rank with no run just takes part in the layout and the close.
        for index, run in self.runs[rank::ranks]:
            put_run(file, index, run.entry.read()[1])

    def write_collectively(self, comm: Any) -> None:
        try:
            file = h5py.File(self.path, "w", driver="mpio", comm=comm, libver=LIBRARY_VERSIONS)
            self.fill(file, comm.rank, comm.size)
            file.close()
        except OSError as error:
            # Not bad input, which would wait for the other ranks. They may be stuck in HDF5.
            raise RuntimeError(
                f"MPI-IO could not write the result ({error}). If the disk is not full, set "
                "ROUGHINV_WRITER=serial and use --resume."
            ) from error
        comm.Barrier()


def assemble(
    output: Path,
    overwrite: bool,
    plan: Plan,
    checkpoint: Checkpoint,
    runs: Mapping[Index, StoredRun],
    pool: Pool,
) -> None:
    sizes = largest(replace(plan.room, counts=run.counts) for run in runs.values())
    for scrap in checkpoint.folder.glob(".roughinv-*"):
        scrap.unlink(missing_ok=True)
    # Made inside the checkpoint, where a killed job's half-written file is cleared away.
    with atomic_output(output, overwrite, checkpoint.folder) as temporary:
        contents = _Contents(temporary, plan, sizes, sorted(runs.items()))
        if writer_name() == "mpio" and pool.size > 1:
            _require_space(output, checkpoint.folder)
            if pool.collectively(contents.write_collectively):
                return
        with streamed_file(temporary) as file:
            contents.fill(file)


def _require_space(output: Path, folder: Path) -> None:
    """MPI-IO fails obscurely on a full disk. The result is about as large as its checkpoint."""
    needed = sum(path.stat().st_size for path in folder.iterdir())
    if shutil.disk_usage(folder).free < needed:
        raise InputError(
            f"{output}: the disk is full: the result needs about {needed / 1e6:,.0f} MB. Free "
            "some space."
        )
