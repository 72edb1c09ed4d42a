"""The inversion of a profile, interrupted and resumed."""

import numpy as np
import pytest
from helpers.jobs import assert_same_file
from helpers.open_ground import ground_case, scan

import roughinv
from roughinv.inverse.fit.problem import Problem
from roughinv.model.results.reconstruction import no_progress
from roughinv.study import driver, kept_solves
from roughinv.study.pools.interface import SerialPool


@pytest.mark.parametrize("is_open", [False, True])
def test_a_resumed_profile_repeats_no_solve_and_gives_the_same_file(
    tiny_case, tiny_data, tmp_path, monkeypatch, is_open
):
    case = ground_case() if is_open else tiny_case
    data = roughinv.simulate(case, scan()) if is_open else tiny_data
    solved, solution, most = [], Problem._solution, [np.inf]

    def counted(problem, solver, profile):
        if len(solved) == most[0]:
            raise KeyboardInterrupt
        solved.append(solver.scene.frequency)
        return solution(problem, solver, profile)

    def invert(resume):
        output = tmp_path / "parts.h5"
        driver.invert_to_file(case, data, output, False, resume, SerialPool(), no_progress)

    monkeypatch.setattr(kept_solves, "_LEAST_SECONDS", -np.inf)
    monkeypatch.setattr(Problem, "_solution", counted)
    roughinv.invert(case, data).save(tmp_path / "whole.h5")
    every, most[0] = solved.copy(), 2 * len(solved) // 3
    solved.clear()
    with pytest.raises(KeyboardInterrupt, match="Continue it with --resume"):
        invert(resume=False)
    most[0] = np.inf
    invert(resume=True)
    assert solved == every
    assert_same_file(tmp_path / "parts.h5", tmp_path / "whole.h5")


def test_only_slow_or_required_solves_are_kept(tmp_path, monkeypatch):
    clock = iter([0, 0.01, 0, 0, 0.2, 0, 0.2])
    monkeypatch.setattr(kept_solves, "monotonic", clock.__next__)
    memo = kept_solves.KeptSolves.under(tmp_path, "a")
    for key, size, if_slow in (
        ("quick", 1, True),
        ("due", 1, False),
        ("slow", 1, True),
        ("big", 10**6, True),
    ):
        memo(key, lambda size=size: {"values": np.zeros(size)}, if_slow)
    assert set(kept_solves.KeptSolves.under(tmp_path, "a").earlier) == {"due", "slow"}
