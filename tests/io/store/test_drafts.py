"""A study that writes its runs into place gives the file that is made from runs in memory."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.jobs import assert_same_file

import roughinv
from roughinv.io.store import draft
from roughinv.model.editing.keys import with_keys
from roughinv.model.results.runs import Failure
from roughinv.study import assembly, driver
from roughinv.study.tasks import ForwardTask, SweepTask

FOLDER = Path("r.h5.partial")


@pytest.fixture(autouse=True)
def drafting(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("roughinv.study.checkpoint._LEAST_DRAFTED", 0)
    monkeypatch.setattr(draft, "_LEAST_BYTES", 500)


@pytest.fixture
def study(tiny_case, tiny_result, monkeypatch):
    """Makes a case whose runs have histories so long, and its file in memory.h5. 0 is a failure."""
    found, solved = tiny_result._runs.run(0, 0), []

    def skip(task, *_):
        return ((scene, Failure("")) for scene in task.scenes)

    def make(*lengths):
        def solve(task, *_):
            solved.append(r := task.realization)
            history = {name: np.arange(lengths[r]) + r / 8 for name in vars(found.history)}
            run = replace(found, fitted=found.fitted + r, history=replace(found.history, **history))
            return run if lengths[r] else Failure("No luck.")

        monkeypatch.setattr(ForwardTask, "solve", skip)
        monkeypatch.setattr(SweepTask, "solve", solve)
        case = with_keys(tiny_case, {"study.realizations": len(lengths)})
        roughinv.run(case).save("memory.h5")
        solved.clear()
        return case, solved

    return make


def stop_in(module, name, case):
    """Run until that function has returned, and give the draft's path."""
    step = getattr(module, name)

    def interrupted(*arguments, **options):
        step(*arguments, **options)
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, name, interrupted)
        with pytest.raises(KeyboardInterrupt):
            roughinv.run(case, "r.h5")
    (path,) = FOLDER.glob("*.draft")
    return path


@pytest.mark.parametrize(
    ("lengths", "in_place"),
    [
        pytest.param((0, 200, 100, 0, 200), True, id="padded"),
        pytest.param((100, 200, 100), True, id="outgrown"),
        pytest.param((20_000, 20_001), False, id="mostly outgrown"),
    ],
)
def test_the_draft_becomes_the_result_unless_most_of_it_is_outgrown(study, lengths, in_place):
    case, solved = study(*lengths)
    path = stop_in(driver, "_complete", case)
    Path("link").hardlink_to(path)
    roughinv.run(case, "r.h5", resume=True)
    assert_same_file("r.h5", "memory.h5")
    assert Path("link").samefile("r.h5") == in_place
    assert (solved, FOLDER.exists()) == (list(range(len(lengths))), False)


@pytest.mark.parametrize("step", [(assembly, "put_runs"), (driver, "assemble")], ids=lambda s: s[1])
def test_a_draft_that_one_job_began_to_finish_is_only_read_by_the_next(study, step):
    case, solved = study(100, 200, 100)
    Path("link").hardlink_to(stop_in(*step, case))
    before = Path("link").read_bytes()
    roughinv.run(case, "r.h5", resume=True)
    assert_same_file("r.h5", "memory.h5")
    assert (solved, Path("link").read_bytes()) == ([0, 1, 2], before)


@pytest.mark.parametrize(("damage", "again"), [("flipped", [1]), ("deleted", [0, 1])])
def test_runs_that_a_draft_has_lost_are_computed_again(study, damage, again):
    case, solved = study(200, 200)
    path = stop_in(driver, "_complete", case)
    if damage == "deleted":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes().replace(np.float64(77.125).tobytes(), bytes(8)))
    roughinv.run(case, "r.h5", resume=True)
    assert_same_file("r.h5", "memory.h5")
    assert solved[2:] == again


def test_a_draft_that_is_deleted_under_a_job_publishes_nothing(study, monkeypatch):
    def assemble(*arguments):
        next(FOLDER.glob("*.draft")).unlink()
        assembly.assemble(*arguments)

    monkeypatch.setattr(driver, "assemble", assemble)
    with pytest.raises(roughinv.InputError, match="changed or deleted"):
        roughinv.run(study(200, 200)[0], "r.h5")
    assert not Path("r.h5").exists()


@pytest.mark.parametrize("lack", ["pathlib.Path.hardlink_to", "fcntl.lockf"])
def test_without_links_or_locks_the_journal_takes_all(study, monkeypatch, lack):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(lack, refuse)
    monkeypatch.setattr(shutil, "rmtree", lambda *arguments, **options: None)
    roughinv.run(study(200, 200)[0], "r.h5")
    assert_same_file("r.h5", "memory.h5")
    assert {path.suffix for path in FOLDER.iterdir()} == {".log"}
