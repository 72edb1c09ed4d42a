"""The public functions.

``comm`` is an mpi4py communicator: all its ranks make the same call, rank 0's arguments count,
and each gets the answer. Without MPI, ``jobs`` starts that many processes.
"""

from functools import partial
from pathlib import Path
from typing import Any

from roughinv.inverse.starts.given_profile import Points
from roughinv.io.paths import AnyPath
from roughinv.io.store.whole_files import read_result
from roughinv.migration_image import MigrationImage
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.result import Result
from roughinv.study import driver, realization
from roughinv.study.collective import on_pool


def simulate(
    case: Case, like: Measurements | None = None, *, comm: Any = None, jobs: int = 1
) -> Measurements:
    """The fields scattered by the case's surface, with the case's noise.

    With ``like``, that survey's frequencies, sources and receivers replace the case's.
    """
    return on_pool(partial(driver.simulate, case, like), comm, jobs)


def invert(
    case: Case, data: Measurements, *, start: Points | None = None, comm: Any = None, jobs: int = 1
) -> Result:
    """Recover the surface from scattered fields. Check the result's ``status``.

    ``start`` is a profile to try first, as (x, height), in place of ``inversion.start``.
    """
    return Result(on_pool(partial(driver.invert, case, data, start=start), comm, jobs))


def migrate(case: Case, data: Measurements) -> MigrationImage:
    """A quick image that is bright along the surface, made without inverting."""
    image, truth = realization.migrate(case, data)
    return MigrationImage(image.x, image.y, image.values, truth)


def run(
    case: Case,
    output: AnyPath | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    comm: Any = None,
    jobs: int = 1,
) -> Result:
    """Simulate the case and invert the data, for every realization and variation.

    With ``output``, each task is saved as it ends and the runs are not held in memory.
    """
    if output is not None:
        work = partial(driver.run_to_file, case, Path(output), overwrite, resume)
        return Result(on_pool(work, comm, jobs))
    if resume:
        raise InputError("resume=True needs the output that the earlier call was given.")
    return Result(on_pool(partial(driver.run, case), comm, jobs))


def load_result(path: AnyPath) -> Result:
    """Open a file that ``Result.save``, ``roughinv invert`` or ``roughinv run`` wrote."""
    return Result(read_result(path))
