"""The roughinv command, with its tasks logged to $EVENTS and the fault that $FAULT names.

With $AS_IF_LARGE, any study is written into a draft, and of three ranks the first only coordinates.
"""

import functools
import os
import resource
import sys
import time
import warnings
from pathlib import Path

from roughinv.cli import main, progress
from roughinv.io.store import draft
from roughinv.study import assembly, checkpoint
from roughinv.study.checkpoint import Checkpoint
from roughinv.study.pools import coordinator, mpi, worker
from roughinv.study.tasks import ForwardTask, SweepTask

FAULT = os.environ.get("FAULT")
RANK = int(os.environ.get("OMPI_COMM_WORLD_RANK") or os.environ.get("PMI_RANK") or 0)


if os.environ.get("AS_IF_LARGE"):
    checkpoint._LEAST_DRAFTED, draft._LEAST_BYTES, mpi.MANY_RANKS = 0, 100, 3


def log(kind, subject):
    with Path(os.environ["EVENTS"]).open("a") as stream:
        stream.write(f"{kind} {RANK} {subject}\n")


def pause():
    log("paused", FAULT)
    for _ in range(6000):
        time.sleep(0.05)


def around(name, *owners):
    original = getattr(owners[0], name)

    def patch(wrapper):
        @functools.wraps(original)
        def patched(*arguments, **options):
            return wrapper(original, *arguments, **options)

        for owner in owners:
            setattr(owner, name, patched)

    return patch


@around("solve", ForwardTask)
def _(solve, task, *rest):
    for scene, clean in solve(task, *rest):
        log("computed", ("clean", task.group, task.realization, scene))
        yield scene, clean


@around("solve", SweepTask)
def _(solve, task, *rest):
    if FAULT == "pause mid-study" and task.realization == 3:
        pause()
    if f"raise on rank {RANK}" == FAULT:
        raise KeyError(f"a bug on rank {RANK}")
    if FAULT and FAULT.startswith("raise"):
        pause()
    if FAULT == "die":
        os._exit(9)
    if FAULT == "warn":
        warnings.warn("a remark", RuntimeWarning, stacklevel=1)
    log("computed", ("run", task.variation, task.realization))
    return solve(task, *rest)


@around("save_clean", Checkpoint)
def _(save, checkpoint, group, realization, scene, clean):
    save(checkpoint, group, realization, scene, clean)
    log("saved", ("clean", group, realization, scene))


@around("save_run", Checkpoint)
def _(save, checkpoint, index, *rest):
    stored = save(checkpoint, index, *rest)
    log("saved", ("run", *index))
    return stored


@around("put", draft.Drafting)
def _(put, drafting, *rest):
    if parts := put(drafting, *rest):
        log("drafted", next(iter(parts.values())).file)
    return parts


@around("_shapes", draft.Drafting)
def _(shapes, *arguments):
    # So that there is always a dataset whose runs must be moved at the end.
    if found := shapes(*arguments):
        *grid, length = found["data/fitted"]
        found["data/fitted"] = *grid, length + 1
    return found


@around("run_pieces", worker, coordinator)
def _(run_pieces, function, items, *rest):
    log("pieces", len(items))
    return run_pieces(function, items, *rest)


@around("require_space", assembly)
def _(require_space, *arguments):
    if FAULT != "disk fills late":
        require_space(*arguments)


@around("create_layout", assembly)
def _(create_layout, file, *rest, **options):
    log("writer", file.driver)
    if FAULT == "quota":
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
    create_layout(file, *rest, **options)


@around("put_runs", assembly)
def _(put_runs, file, first, runs):
    put_runs(file, first, runs)
    log("wrote", len(runs))
    if FAULT == "pause mid-write" and RANK == 0:
        pause()
    if FAULT == "break mid-write" and RANK == 1:
        raise KeyError("a bug in the writer")


if __name__ == "__main__":
    log("process", os.getpid())
    if FAULT == "ulimit":
        resource.setrlimit(resource.RLIMIT_AS, (1_200_000_000, 1_200_000_000))
    progress._SECONDS_BETWEEN_LINES = float("inf")
    sys.exit(main())
