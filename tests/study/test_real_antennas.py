"""Studies with open ends and real antennas, in one process and in several."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers.jobs import assert_same_file, run_job

import roughinv
from roughinv.cli import main

STUDY = """
frequencies = { start = 400e6, stop = 1000e6, step = 200e6 }
lower = { permittivity = 4.0, conductivity = 5e-3 }
surface = { kind = "gaussian", rms_height = 0.01, correlation_length = 0.3 }
sources = [{ kind = "line", x = -0.25, y = 0.45 }, { kind = "line", x = 0.25, y = 0.45 }]
receivers = { x = { start = -0.4, stop = 0.4, step = 0.1 }, y = 0.4 }
noise = { level = 0.01 }
forward = { tolerance = 3e-3 }
study = { realizations = 2 }

[antennas]
"""
HORN = 'kind = "pattern"\npath = "horn.csv"'


def write_horn(width):
    angle = np.arange(0, 91, 5)
    table = np.c_[angle, -((angle / width) ** 2)]
    np.savetxt("horn.csv", table, delimiter=",", header="angle_deg,gain_db", comments="")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_horn(18)


@pytest.mark.thorough
@pytest.mark.parametrize("antennas", [HORN, 'kind = "dipole"'], ids=["pattern", "dipole"])
def test_ranks_and_processes_give_the_serial_file(antennas):
    Path("s.toml").write_text(STUDY + antennas)
    study = roughinv.run(roughinv.load_case("s.toml"))
    assert [study[0, run].status for run in range(2)] == ["fits"] * 2
    assert study.errors.max() < 0.1
    study.save("serial.h5")
    for ranks, options in ((0, "-o jobs.h5 -j 2"), (2, "-o ranks.h5")):
        job = run_job(ranks, f"run s.toml {options}")
        assert job.status == 0, job.err
        assert_same_file(options.split()[1], "serial.h5")
    Path("horn.csv").unlink()
    assert main(["plot", "ranks.h5", "-o", "study.png"]) == 0
    np.testing.assert_allclose(roughinv.load_result("ranks.h5").errors, study.errors, rtol=1e-6)


def test_a_changed_pattern_is_a_different_case(monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    Path("s.toml").write_text(STUDY.replace("realizations = 2", "") + HORN)
    monkeypatch.setattr("roughinv.study.driver.assemble", interrupt)
    with pytest.raises(KeyboardInterrupt):
        roughinv.run(roughinv.load_case("s.toml"), "r.h5")
    write_horn(15)
    with pytest.raises(roughinv.InputError, match="pattern"):
        roughinv.run(roughinv.load_case("s.toml"), "r.h5", resume=True)


def test_the_file_of_a_lone_run_holds_all_the_ground_that_it_saw():
    Path("s.toml").write_text(STUDY.replace("realizations = 2", "") + HORN)
    result = roughinv.run(roughinv.load_case("s.toml"), "job.h5")
    result.save("saved.h5")
    with h5py.File("job.h5") as job, h5py.File("saved.h5") as saved:
        np.testing.assert_allclose(job["profile/x"][[0, -1]], result.x[[0, -1]])
        np.testing.assert_allclose(job["profile/height"], saved["profile/height"], atol=1e-12)
