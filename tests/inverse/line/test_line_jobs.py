"""One long line, shared among ranks, killed and resumed."""

import time
from pathlib import Path

import pytest
from helpers.jobs import PATIENCE, Job, assert_same_file, run_job, subjects

import roughinv
from roughinv.inverse.line import section_fit
from roughinv.io.data_files import write_data
from roughinv.study import driver
from roughinv.study.pools.interface import SerialPool


def test_a_resumed_line_fits_only_the_sections_left(
    line_case, line_data, line_result, tmp_path, monkeypatch
):
    begun, reports, fitted = [], [], section_fit._fitted

    def interrupted(order, parallel_map):
        begun.append(order.key)
        if len(begun) == 2:
            raise KeyboardInterrupt
        return fitted(order, parallel_map)

    def invert(resume):
        task = line_case, line_data, tmp_path / "parts.h5", False, resume, SerialPool()
        driver.invert_to_file(*task, lambda *report: reports.append(report))

    monkeypatch.setattr(section_fit, "_fitted", interrupted)
    with pytest.raises(KeyboardInterrupt, match="Continue it with --resume"):
        invert(resume=False)
    invert(resume=True)
    assert begun[0] != begun[1] == begun[2]
    assert reports == [("Sections", done, 2) for done in (0, 1, 1, 2)]
    line_result.save(tmp_path / "whole.h5")
    assert_same_file(tmp_path / "parts.h5", tmp_path / "whole.h5")


@pytest.mark.thorough
def test_a_line_killed_on_two_ranks_is_finished_on_three(line_path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    longer = "scan.x.stop=28"
    case = roughinv.load_case(line_path, [longer])
    write_data(Path("data.h5"), roughinv.simulate(case), case)
    roughinv.invert(case, roughinv.read_data("data.h5", case=case)).save("serial.h5")
    line = f"invert {line_path} data.h5 -o line.h5 --resume --set {longer}"
    first = Job(2, line, "sectioned.py", FAULT="pause mid-line")
    deadline = time.monotonic() + PATIENCE
    first.await_pause()
    while len(first.events("saved")) < 2 and time.monotonic() < deadline:
        time.sleep(0.02)
    first.kill()
    assert first.end().status != 0
    assert sorted(rank for rank, _ in first.events("computed")) == [0, 1]
    second = run_job(3, line, "sectioned.py")
    assert second.status == 0, second.err
    before, after = subjects(first, "computed"), subjects(second, "computed")
    assert (len(before), len(after), len({*before, *after})) == (2, 2, 4)
    assert_same_file("line.h5", "serial.h5")
