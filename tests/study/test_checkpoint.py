"""What --resume accepts and refuses."""

import json
import shutil
from pathlib import Path

import pytest
from helpers.jobs import assert_same_file

import roughinv
from roughinv.cli import main
from roughinv.model.editing.keys import with_keys

pytestmark = pytest.mark.usefixtures("here")
FOLDER = Path("r.h5.partial")


def interrupt(*arguments, **options):
    raise KeyboardInterrupt


def leave_unfinished(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("roughinv.study.driver.assemble", interrupt)
        with pytest.raises(KeyboardInterrupt):
            roughinv.run(case, "r.h5")
    return {path: path.read_bytes() for path in FOLDER.iterdir()}


def test_unfinished_work_is_kept_from_a_different_case_and_from_a_plain_start(tiny_case):
    before = leave_unfinished(tiny_case)
    other = with_keys(tiny_case, {"noise.level": 0.02})
    with pytest.raises(roughinv.InputError, match="different case: noise has changed"):
        roughinv.run(other, "r.h5", resume=True)
    with pytest.raises(roughinv.InputError, match="unfinished job"):
        roughinv.run(tiny_case, "r.h5")
    assert {path: path.read_bytes() for path in FOLDER.iterdir()} == before
    assert roughinv.run(other, "r.h5", overwrite=True).noise_level > 0.015


def test_a_job_killed_before_it_finished_anything_is_not_in_the_way(serial, tiny_case):
    leave_unfinished(tiny_case)
    (log,) = FOLDER.glob("*.log")
    log.write_bytes(log.read_bytes()[:30])
    roughinv.run(tiny_case, "r.h5")
    assert_same_file("r.h5", serial / "case.h5")


def test_a_checkpoint_that_lacks_newer_keys_is_resumed(serial, tiny_case):
    leave_unfinished(tiny_case)
    stored = json.loads((FOLDER / "case.json").read_text())
    del stored["antennas"], stored["layers"], stored["data"]["plate"], stored["inversion"]["prior"]
    (FOLDER / "case.json").write_text(json.dumps(stored))
    roughinv.run(tiny_case, "r.h5", resume=True)
    assert_same_file("r.h5", serial / "case.h5")


def test_a_changed_profile_file_is_a_different_case(here):
    def write_profile(height):
        Path("p.csv").write_text(f"x_m,height_m\n-1.5,0\n-0.7,0\n0,{height}\n0.7,0\n1.5,0\n")

    write_profile(0.03)
    surface = roughinv.Surface(length=3.0, kind="file", path=here / "p.csv")
    case = roughinv.Case(**{**dict(roughinv.load_case("case.toml")), "surface": surface})
    leave_unfinished(case)
    write_profile(0.04)
    with pytest.raises(roughinv.InputError, match="profile's file"):
        roughinv.run(case, "r.h5", resume=True)


@pytest.mark.parametrize("damage", ["torn", "zeroed", "flipped"])
def test_a_damaged_record_is_computed_again(serial, tiny_case, damage):
    leave_unfinished(tiny_case)
    (log,) = FOLDER.glob("*.log")
    whole = log.read_bytes()
    ending = {"torn": b"", "zeroed": bytes(4000), "flipped": bytes(~b & 255 for b in whole[-4000:])}
    log.write_bytes(whole[:-4000] + ending[damage])
    roughinv.run(tiny_case, "r.h5", resume=True)
    assert_same_file("r.h5", serial / "case.h5")


def test_a_job_killed_while_clearing_up_is_finished(tiny_case, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", lambda *arguments, **options: None)
        roughinv.run(tiny_case, "r.h5")
    monkeypatch.setattr("roughinv.study.driver.StudyJob", None)
    assert roughinv.run(tiny_case, "r.h5", resume=True).status == "fits"
    assert not FOLDER.exists()
    with pytest.raises(roughinv.InputError, match="finished output of a job with a different case"):
        roughinv.run(with_keys(tiny_case, {"seed": 1}), "r.h5", resume=True)


def test_a_users_folder_of_the_same_name_is_left_alone(tiny_case):
    FOLDER.mkdir()
    (FOLDER / "notes.log").write_text("mine")
    with pytest.raises(roughinv.InputError, match="in the way"):
        roughinv.run(tiny_case, "r.h5", overwrite=True)
    assert (FOLDER / "notes.log").read_text() == "mine"


def test_simulate_and_invert_resume_too(tiny_data, monkeypatch, capsys):
    simulate = ["simulate", "case.toml", "-o", "d.h5", "--resume"]
    invert = ["invert", "case.toml", "d.h5", "-o", "r.h5", "--resume"]
    with monkeypatch.context() as patch:
        patch.setattr("roughinv.study.driver.write_data", interrupt)
        assert main(simulate) == 1
    monkeypatch.setattr("roughinv.study.tasks.ForwardTask.solve", None)
    assert [main(simulate), main(invert)] == [0, 0]
    assert (roughinv.read_data("d.h5").values == tiny_data.values).all()
    monkeypatch.setattr("roughinv.study.driver.OneTask", None)
    assert [main(simulate), main(invert)] == [0, 0]


@pytest.mark.parametrize("line", ["run case.toml", "simulate case.toml", "invert case.toml no.csv"])
def test_an_existing_output_is_refused_before_any_slow_work(line, monkeypatch, capsys):
    Path("r.h5").write_text("old")
    for slow in "multiprocessing.get_context", "roughinv.study.workload.checked_scenes":
        monkeypatch.setattr(slow, None)
    assert main([*line.split(), "-o", "r.h5", "-j", "4"]) == 2
    assert "the file exists" in capsys.readouterr().err
