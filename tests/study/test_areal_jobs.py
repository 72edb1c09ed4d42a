"""One inversion over an area: shared among ranks, and resumed."""

import numpy as np
import pytest
from helpers.areas import SIDE, area_case, lattice, survey
from helpers.jobs import assert_same_file, run_job

import roughinv
from roughinv.forward.areal.tile_problem import TileProblem
from roughinv.io.data_files import write_data
from roughinv.model.results.reconstruction import no_progress
from roughinv.study import driver
from roughinv.study.pools.interface import SerialPool

CASE = area_case("sand", forward={"tolerance": 0.01})


@pytest.fixture(scope="module")
def data():
    shape = {"kind": "gaussian", "rms_height": 0.012, "correlation_length": 0.25}
    known = area_case(
        "sand", surface={"length": SIDE, "width": SIDE, **shape}, noise={"level": 0.02}
    )
    return roughinv.simulate(known, survey([3e8, 4e8], [0.1, 0.45, 0], lattice(0.9, 7, 0.35)))


def test_a_resumed_inversion_repeats_no_solve_and_gives_the_same_file(data, tmp_path, monkeypatch):
    solved, solve, most = [], TileProblem.solve, [np.inf]

    def counted(problem):
        if len(solved) == most[0]:
            raise KeyboardInterrupt
        solved.append(problem.key)
        return solve(problem)

    def invert(name, given=data, resume=False):
        driver.invert_to_file(
            CASE, given, tmp_path / name, False, resume, SerialPool(), no_progress
        )

    monkeypatch.setattr(TileProblem, "solve", counted)
    invert("whole.h5")
    every, most[0] = solved.copy(), len(solved) // 2
    solved.clear()
    with pytest.raises(KeyboardInterrupt, match="Continue it with --resume"):
        invert("parts.h5")
    most[0] = np.inf
    with pytest.raises(roughinv.InputError, match="unfinished job"):
        invert("parts.h5")
    with pytest.raises(roughinv.InputError, match="the data set has changed"):
        invert("parts.h5", data.select(np.arange(1, len(data))), resume=True)
    invert("parts.h5", resume=True)
    assert solved == every
    assert_same_file(tmp_path / "parts.h5", tmp_path / "whole.h5")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["parts.h5", "whole.h5"]


@pytest.mark.thorough
def test_two_ranks_and_two_processes_give_the_serial_file(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_data(tmp_path / "data.h5", data, CASE)
    (tmp_path / "case.toml").write_text(
        f"upper = {{ speed = {CASE.upper.speed}, density = 1.0 }}\n"
        f"lower = {{ speed = {CASE.lower.speed}, density = 1.8 }}\n"
        f"surface = {{ length = {SIDE}, width = {SIDE} }}\nantennas.kind = 'point'\n"
    )
    for name, ranks, flags in ("one", 0, ""), ("ranks", 2, ""), ("jobs", 0, "-j 2"):
        job = run_job(ranks, f"invert case.toml data.h5 -o {name}.h5 {flags}", script=None)
        assert job.status == 0, job.err
        assert_same_file(f"{name}.h5", "one.h5")
