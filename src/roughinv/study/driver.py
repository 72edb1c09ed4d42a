"""simulate, invert and run on a pool of any kind, in memory or durably into a file."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from roughinv.inverse.starts.given_profile import Points
from roughinv.io.data_files import check_data_output, read_data, write_data
from roughinv.io.output import check_output, require_space
from roughinv.io.store.opening import is_hdf5, open_file
from roughinv.io.store.whole_files import StoredResult, read_result, stored_case, write_result
from roughinv.model.case.definition import Case
from roughinv.model.data.interpretation import completed_case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.memo import Memo, forgetful
from roughinv.model.memory import require_memory
from roughinv.model.results.reconstruction import Progress, Reconstruction, no_progress
from roughinv.model.results.runs import HeldRuns, Runs
from roughinv.study import realization
from roughinv.study.assembly import assemble
from roughinv.study.checkpoint import (
    Checkpoint,
    checkpointed,
    clear_scraps,
    has_checkpoint,
    keeping_solves,
)
from roughinv.study.claim import claimed, require_unclaimed
from roughinv.study.job import StudyJob
from roughinv.study.pools.interface import Bench, OneTask, Pool
from roughinv.study.pools.mpi import RankPool
from roughinv.study.workload import Workload, simulation_workload, study_workload


def _complete(
    workload: Workload,
    checkpoint: Checkpoint | None,
    pool: Pool,
    progress: Progress,
    inverts: bool = True,
) -> StudyJob:
    job = StudyJob(workload, checkpoint, pool.size, progress, inverts)
    pool.run(job, progress)
    job.warn_of_accuracy()
    return job


def _simulate(
    workload: Workload, checkpoint: Checkpoint | None, pool: Pool, progress: Progress
) -> Measurements:
    clean = _complete(workload, checkpoint, pool, progress, inverts=False).runs[0, 0].clean
    return realization.noisy_data(workload.case, replace(workload.groups[0].survey, values=clean))


def simulate(case: Case, like: Measurements | None, pool: Pool) -> Measurements:
    return _simulate(simulation_workload(case, like), None, pool, no_progress)


def simulate_to_file(
    case: Case, output: Path, force: bool, resume: bool, pool: Pool, progress: Progress
) -> Measurements:
    require_unclaimed(output)
    if _is_finished(case, output, force, resume):
        return read_data(output)
    overwrite = _may_replace(output, force, resume)
    check_data_output(output, overwrite)
    with claimed(output) as claim:
        workload = simulation_workload(case, None)
        with checkpointed(claim, workload, force, resume) as checkpoint:
            data = _simulate(workload, checkpoint, pool, progress)
            claim.confirm()
            write_data(output, data, case, overwrite)
    return data


def _invert(
    case: Case, data: Measurements, start: Points | None, memo: Memo, bench: Bench
) -> Reconstruction:
    return realization.invert(case, data, bench.progress, bench.parallel_map, start, memo)


def invert(
    case: Case,
    data: Measurements,
    pool: Pool,
    progress: Progress = no_progress,
    start: Points | None = None,
    memo: Memo = forgetful,
) -> HeldRuns:
    job = OneTask(partial(_invert, case, data, start, memo))
    pool.run(job, progress)
    return HeldRuns.single(job.result)


def invert_to_file(
    case: Case,
    data: Measurements,
    output: Path,
    force: bool,
    resume: bool,
    pool: Pool,
    progress: Progress,
) -> Runs:
    case = completed_case(case, data)
    require_unclaimed(output)
    if _is_finished(case, output, force, resume):
        if not np.array_equal(read_data(output).values, realization.chosen(case, data).values):
            raise _another_job(output, "data set")
        return read_result(output)
    overwrite = _may_replace(output, force, resume)
    check_output(output, overwrite)
    with claimed(output) as claim, keeping_solves(claim, case, data, force, resume) as memo:
        runs = invert(case, data, pool, progress, memo=memo)
        claim.confirm()
        write_result(output, runs, overwrite)
    return runs


def run(case: Case, pool: Pool) -> HeldRuns:
    workload = study_workload(case)
    # Every rank is given the answer, whereas child processes are not.
    alone, mend = not isinstance(pool, RankPool), "Give run an output file."
    require_memory(workload.least_bytes, "every run would be held", mend, alone)
    runs = _complete(workload, None, pool, no_progress).runs
    variations, realizations = workload.shape
    return HeldRuns(case, [[runs[v, r] for r in range(realizations)] for v in range(variations)])


def run_to_file(
    case: Case,
    output: Path,
    force: bool,
    resume: bool,
    pool: Pool,
    progress: Progress = no_progress,
) -> StoredResult:
    require_unclaimed(output)
    if _is_finished(case, output, force, resume):
        return read_result(output)
    overwrite = _may_replace(output, force, resume)
    check_output(output, overwrite)
    with claimed(output) as claim:
        workload = study_workload(case)
        require_space(output, workload.least_bytes)
        with checkpointed(claim, workload, force, resume) as checkpoint:
            job = _complete(workload, checkpoint, pool, progress)
            progress("Writing", 0, 1)
            assemble(claim, overwrite, workload, checkpoint, job.runs, pool)
        return read_result(output)


def _may_replace(output: Path, force: bool, resume: bool) -> bool:
    """A job that is resumed was allowed to replace its output when it began."""
    return force or (resume and has_checkpoint(output))


def _is_finished(case: Case, output: Path, force: bool, resume: bool) -> bool:
    """So that a job script may always say --resume."""
    if not resume or _may_replace(output, force, resume) or not output.is_file():
        return False
    if not is_hdf5(output):
        return False
    with open_file(output) as file:
        if stored_case(file, output).model_dump_json() != case.model_dump_json():
            raise _another_job(output, "case")
    clear_scraps(output)
    return True


def _another_job(output: Path, part: str) -> InputError:
    return InputError(
        f"{output} is the finished output of a job with a different {part}. Choose another "
        "name, or replace it with --force."
    )
