"""Real jobs that are killed, crash or fill their disk, and are then resumed."""

import signal
import subprocess
from pathlib import Path

import pytest
from helpers.jobs import MPIO, Job, assert_same_file, need, run_job, subjects

import roughinv

pytestmark = pytest.mark.usefixtures("here")
RUN = "run study.toml -o r.h5 --resume"
TASKS = 5 * (3 + 1)


def assert_nothing_redone(*jobs):
    finished = set()
    for job in jobs:
        assert not finished & set(subjects(job, "computed"))
        finished |= set(subjects(job, "saved"))


def saved_runs(job):
    return sum("run" in subject for subject in subjects(job, "saved"))


@pytest.mark.parametrize(
    ("stop", "ranks", "large"),
    [(signal.SIGKILL, (3, 2, 0), 1), (signal.SIGTERM, (2, 3, 2), None)],
    ids=str,
)
@pytest.mark.thorough
def test_a_job_killed_mid_study_and_mid_write_resumes_on_other_ranks(serial, stop, ranks, large):
    jobs = []
    for count, moment in zip(ranks, ["mid-study", "mid-write"], strict=False):
        job = Job(count, RUN, FAULT=f"pause {moment}", AS_IF_LARGE=large)
        job.await_pause()
        job.signal_ranks(stop)
        jobs.append(ended := job.end())
        assert ended.status != 0
        assert not Path("r.h5").exists()
        if stop == signal.SIGTERM:
            assert (ended.err.count("Interrupted"), ended.err.count("--resume")) == (1, 1)
    assert 0 < saved_runs(jobs[0]) < 5
    last = run_job(ranks[2], RUN, AS_IF_LARGE=large)
    assert (last.status, last.events("computed")) == (0, []), last.err
    assert_nothing_redone(*jobs)
    assert_same_file("r.h5", serial / "study.h5")
    assert not [*Path().glob("*.partial"), *Path().glob(".roughinv*")]


@pytest.mark.thorough
def test_a_lone_process_stops_cleanly_on_sigterm():
    job = Job(0, RUN, FAULT="pause mid-study")
    job.await_pause()
    job.process.terminate()
    ended = job.end()
    assert (ended.status, saved_runs(ended), ended.err.count("Interrupted")) == (1, 3, 1)
    assert "--resume" in ended.err


@pytest.mark.parametrize("rank", [pytest.param(0, marks=pytest.mark.thorough), 1])
def test_an_exception_on_one_rank_ends_the_job_with_its_message(rank):
    # The other rank's task never ends, so the job must not wait for it.
    job = run_job(2, RUN, FAULT=f"raise on rank {rank}")
    assert job.status == 1
    assert job.err.count(f"KeyError: 'a bug on rank {rank}'") == 1
    assert "Traceback" not in job.err


def test_an_exception_in_the_collective_write_ends_the_job():
    need(MPIO, "parallel HDF5")
    job = run_job(2, RUN, FAULT="break mid-write")
    assert (job.status, job.err.count("a bug in the writer")) == (1, 1)
    assert not Path("r.h5").exists()


@pytest.mark.thorough
def test_a_child_that_dies_ends_the_job():
    job = run_job(0, f"{RUN} -j 2", FAULT="die")
    assert (job.status, job.err.count("worker process died")) == (1, 1)


@pytest.fixture
def resize_disk(here):
    """Mounts a file system at ./disk, and gives the function that sets its size."""

    def mount(options):
        command = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", here / "disk"]
        subprocess.run(command, check=True, capture_output=True)

    (here / "disk").mkdir()
    try:
        mount("size=4096")
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("may not mount a tmpfs")
    yield lambda size: mount(f"remount,size={int(size)}")
    subprocess.run(["umount", "--lazy", here / "disk"], check=True)


@pytest.mark.thorough
def test_a_full_disk_is_explained_and_keeps_finished_work(serial, resize_disk):
    size, jobs = (serial / "study.h5").stat().st_size, []
    # First too small for the checkpoint; then for the checkpoint and the result together.
    for room in 0.5, 1.6:
        resize_disk(room * size)
        jobs.append(job := run_job(2, "run study.toml -o disk/r.h5 --resume"))
        assert job.status == 2
        assert (job.err.count("the disk is full"), job.err.count("--resume")) == (1, 1)
        assert [path.name for path in Path("disk").iterdir()] == ["r.h5.partial"]
    assert 0 < saved_runs(jobs[0]) < 5
    assert sum(len(job.events("saved")) for job in jobs) == TASKS
    assert_nothing_redone(*jobs)
    if MPIO:
        job = run_job(2, "run study.toml -o disk/r.h5 --resume", FAULT="disk fills late")
        assert (job.status, job.err.count("MPI-IO could not write")) == (1, 1)
    resize_disk(4 * size)
    roughinv.run(roughinv.load_case("study.toml"), "disk/r.h5", resume=True)
    assert_same_file("disk/r.h5", serial / "study.h5")


@pytest.mark.thorough
def test_a_limit_met_only_while_writing_keeps_finished_work(serial):
    job = run_job(2, RUN, FAULT="quota")
    assert job.status == (1 if MPIO else 2)
    assert job.err.count("MPI-IO could not write" if MPIO else "File too large") == 1
    assert not Path("r.h5").exists()
    resumed = run_job(0, RUN)
    assert (resumed.status, resumed.events("computed")) == (0, [])
    assert_same_file("r.h5", serial / "study.h5")
