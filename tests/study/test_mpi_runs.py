"""The files of mpi_runs/. No batch scheduler is at hand, so its part is played by mpiexec."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.jobs import PATIENCE, assert_same_file, environment, launcher

import roughinv
from roughinv.io.data_files import write_data
from roughinv.study.workload import study_workload

RUNS = Path(__file__).parents[2] / "mpi_runs"


def output_of(*command, **variables):
    """With stand-ins in ./bin for the launchers. They leave out doctor, which has its own tests."""
    start, skip = shlex.quote(launcher()), '[ "${*: -1}" = doctor ] ||'
    Path("bin").mkdir()
    for name, text in {
        "srun": f'{skip} exec {start} -n 2 "$@"',
        "mpiexec": f'{skip} exec {start} "$@"',
        "roughinv": f'exec {shlex.quote(sys.executable)} -m roughinv "$@"',
    }.items():
        Path("bin", name).write_text(f"#!/bin/bash\n{text}\n")
        Path("bin", name).chmod(0o755)
    variables = environment(PATH=f"{Path('bin').absolute()}:{os.environ['PATH']}", **variables)
    return subprocess.check_output(
        command, env=variables, stdin=subprocess.DEVNULL, text=True, timeout=PATIENCE
    )


@pytest.mark.parametrize(("name", "shape"), [("ensemble", (1, 4096)), ("roughness", (12, 256))])
def test_the_cases_can_be_run(name, shape):
    assert study_workload(roughinv.load_case(RUNS / f"{name}.toml")).shape == shape


def test_the_pbs_script_asks_for_one_thread_to_a_core():
    select = re.search(r"^#PBS -l select=\d+:(.*)", (RUNS / "study.pbs").read_text(), re.MULTILINE)
    chunk = dict(pair.split("=") for pair in select[1].split(":"))
    assert (chunk["ompthreads"], chunk["mpiprocs"]) == ("1", chunk["ncpus"])


@pytest.mark.parametrize("script", ["study.slurm", "study.pbs"])
@pytest.mark.thorough
def test_a_job_script_runs_its_case(here, serial, script):
    Path("case.toml").rename("my case.toml")
    Path("nodes").write_text("localhost\nlocalhost\n")
    pbs = {"PBS_O_WORKDIR": here, "PBS_NODEFILE": here / "nodes", "CASE": "my case.toml"}
    output_of("bash", RUNS / script, "my case.toml", **pbs)
    assert_same_file("my case.h5", serial / "case.h5")


@pytest.mark.thorough
def test_the_script_for_a_line_inverts_its_data(here):
    shorter = ["scan.x.stop=0.9", "frequencies.step=200e6"]
    case = roughinv.load_case(RUNS / "line.toml", shorter)
    shutil.copy(RUNS / "line.toml", "my line.toml")
    write_data(Path("my data.h5"), roughinv.simulate(case), case)
    output_of("bash", RUNS / "line.slurm", "my line.toml", "my data.h5", "--set", shorter[1])
    assert roughinv.load_result("my line-result.h5").error < 0.1


@pytest.mark.thorough
def test_the_scaling_script_prints_a_table_and_clears_up(here):
    table = output_of(RUNS / "scaling.sh", "case.toml", "1 2", "--set", "seed=1")
    one, two = csv.DictReader(table.splitlines())
    assert (one["ranks"], one["efficiency"], two["ranks"]) == ("1", "1.00", "2")
    efficiency = float(one["seconds"]) / (2 * float(two["seconds"]))
    assert float(two["efficiency"]) == pytest.approx(efficiency, abs=0.02)
    assert not list(here.glob("scaling.*"))


@pytest.mark.thorough
def test_postprocessing_agrees_with_the_library(serial):
    command = [sys.executable, "-W", "ignore", RUNS / "postprocess.py", serial / "mixed.h5"]
    rows = list(csv.DictReader(subprocess.check_output(command, text=True).splitlines()))
    result = roughinv.load_result(serial / "mixed.h5")
    medians = [float(row["median_error"] or "nan") for row in rows]
    np.testing.assert_allclose(medians, result.errors[:, 0])
    assert [row["failed"] for row in rows] == ["0", "1", "0", "1"]
    for row, settings in zip(rows, result.variations, strict=True):
        assert {key: float(row[key]) for key in settings} == settings
