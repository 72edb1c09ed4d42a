"""Whether an MPI launcher started this process, and whether mpi4py's library belongs to it."""

import os
from dataclasses import dataclass
from typing import Any

from roughinv.model.errors import InputError

# Each launcher's variables for the number of ranks and for this one, innermost first.
_LAUNCHERS = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MVAPICH's mpirun", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("a PMI launcher (MPICH, Intel MPI or srun)", "PMI_SIZE", "PMI_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


@dataclass(frozen=True)
class Launch:
    launcher: str
    size: int
    rank: int


def detect_launch() -> Launch | None:
    """None for a lone process, and where ROUGHINV_MPI=0 asks for independent copies."""
    if os.environ.get("ROUGHINV_MPI") == "0":
        return None
    for name, *variables in _LAUNCHERS:
        size, rank = (os.environ.get(variable, "") for variable in variables)
        # An interactive shell on an allocation inherits the step's size but is one process.
        if size.isdecimal() and rank.isdecimal() and not (name == "srun" and _interactive()):
            return Launch(name, int(size), int(rank)) if int(size) > 1 else None
    return None


def _interactive() -> bool:
    return "SLURM_PTY_PORT" in os.environ


def mpi_library() -> str | None:
    """The name and version of mpi4py's library, without starting it."""
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def join_world(launch: Launch) -> Any:
    """Start MPI and return its world, which must be the ranks that were launched."""
    started = f"{launch.size} copies were started by {launch.launcher}"
    library = mpi_library()
    if library is None:
        raise InputError(
            f"{started}, but mpi4py is missing or finds no MPI library, so each would do the "
            "whole job. Install mpi4py, or run one copy with -j."
        )
    mismatch = InputError(
        f"{started}, but mpi4py uses {library}, so each would run alone as rank 0. Use that "
        "library's launcher, or make mpi4py use the launcher's MPI (uninstall the mpich wheel, "
        "if it is there). To run independent copies on purpose, set ROUGHINV_MPI=0."
    )
    # Starting another MPI under this launcher can crash before anything is explained.
    if launch.launcher.startswith("Open MPI") and not library.startswith("Open MPI"):
        raise mismatch
    from mpi4py import MPI

    if not MPI.Is_initialized():
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    if MPI.COMM_WORLD.size != launch.size:
        raise mismatch
    return MPI.COMM_WORLD
