"""Launchers, right and wrong, and what roughinv doctor says of them."""

import json
import os
import subprocess
from pathlib import Path

import psutil
import pytest
from helpers.jobs import DEFAULT_THREADS, MPIO, launcher, library, run_job

from roughinv.study.pools.cores import usable_cores
from roughinv.study.pools.launcher import detect_launch

pytestmark = pytest.mark.usefixtures("here")
IN_SHELL = "SLURM_STEP_NUM_TASKS=2 SLURM_PTY_PORT=1"


def launched(variables):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "environ", dict(pair.split("=") for pair in variables.split()))
        launch = detect_launch()
    return launch and (launch.size, launch.rank)


def doctor(ranks, **options):
    job = run_job(ranks, "doctor --json", script=None, **options)
    assert job.status == 0, job.err
    return json.loads(job.out)


@pytest.mark.parametrize(
    ("variables", "size_and_rank"),
    [
        ("", None),
        ("SLURM_NTASKS=8 SLURM_PROCID=0", None),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=3 PMIX_RANK=3", (8, 3)),
        ("SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=0 SLURM_PTY_PORT=1 PMIX_RANK=0", None),
        (f"{IN_SHELL} SLURM_PROCID=0 SLURM_STEP_ID=4294967290", None),
        (f"{IN_SHELL} SLURM_PROCID=0 SLURM_STEP_ID=0", (2, 0)),
        (f"{IN_SHELL} SLURM_PROCID=1", (2, 1)),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 PMI_SIZE=8 PMI_RANK=5", (8, 5)),
        ("OMPI_COMM_WORLD_SIZE=1 OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0", None),
        ("PALS_RANKID=2 PMI_RANK=2", (None, 2)),
        ("PMI_SIZE=8 PMI_RANK=5 ROUGHINV_MPI=0", None),
    ],
)
def test_the_innermost_launcher_counts(variables, size_and_rank):
    assert launched(variables) == size_and_rank


@pytest.mark.parametrize(
    ("name", "terminal", "size_and_rank"),
    [("shell", "/dev/pts/1", None), ("slurm_script", None, None), ("wrapper", None, (2, 0))],
)
def test_slurms_task_tells_a_lone_command_from_a_rank(
    here, monkeypatch, name, terminal, size_and_rank
):
    monkeypatch.setattr(psutil.Process, "terminal", lambda process: terminal)
    (here / name).write_text("echo; read line")
    variables = f"{IN_SHELL} SLURM_PROCID=0 SLURM_STEP_ID=0 PMIX_RANK=0 SLURM_TASK_PID="
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["sh", here / name], **pipes) as task:
        task.stdout.readline()
        assert launched(f"{variables}{task.pid}") == size_and_rank
    assert launched(f"{variables}{os.getpid()}") == (2, 0)


@pytest.mark.thorough
def test_doctor_shows_the_ranks_and_their_share_of_the_cores():
    pbs = dict.fromkeys(["OMP_NUM_THREADS", "NCPUS"], len(usable_cores()))
    facts = doctor(2, **DEFAULT_THREADS | pbs)
    assert (facts["blas"]["set_by"], facts["warnings"]) == ([], [])
    assert (facts["mpi"]["library"], facts["mpi"]["match"]) == (library(), True)
    assert facts["mpi"]["ranks"] == 2
    assert max(facts["blas"]["threads_per_rank"]) <= max(1, len(usable_cores()) // 2)
    assert facts["hdf5"]["writer"] == ("mpio" if MPIO else "serial")


@pytest.mark.skipif(len(usable_cores()) < 2, reason="needs two cores")
@pytest.mark.thorough
def test_the_users_number_of_threads_is_kept_with_a_warning():
    cores = len(usable_cores())
    facts = doctor(2, **DEFAULT_THREADS | {"OMP_NUM_THREADS": cores})
    assert f"{cores} BLAS threads" in facts["warnings"][0]
    blas = facts["blas"]
    assert (blas["threads_per_rank"], blas["set_by"]) == ([cores], [f"OMP_NUM_THREADS={cores}"])


@pytest.mark.thorough
def test_a_foreign_launcher_is_explained_once_and_doctor_still_reports(here):
    job = run_job(2, "run case.toml -o r.h5", script=None, foreign=True)
    assert (job.status, job.out, job.err.count("each would run alone as rank 0")) == (2, "", 1)
    assert not list(Path().glob("r.h5*"))
    facts = doctor(2, foreign=True)
    assert facts["mpi"]["match"] is False
    assert "alone as rank 0" in facts["warnings"][0]

    (here / "mpiexec").symlink_to(launcher(foreign=True))
    assert doctor(0, PATH=f"{here}:{os.environ['PATH']}")["mpi"]["match"] is False


@pytest.mark.thorough
def test_a_launcher_that_tells_no_size_is_checked_too():
    launcher()
    job = run_job(0, "run case.toml -o r.h5", script=None, PALS_RANKID=1)
    assert (job.status, job.err.count("each would run alone as rank 0")) == (2, 1)


@pytest.mark.thorough
def test_without_mpi4py_one_copy_runs_and_several_are_refused():
    assert run_job(0, "run case.toml -o r.h5", script="without_mpi4py.py").status == 0
    job = run_job(2, "run case.toml -o s.h5", script="without_mpi4py.py")
    assert (job.status, job.err.count("mpi4py is missing")) == (2, 1)
