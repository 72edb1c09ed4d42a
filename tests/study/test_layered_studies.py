"""Layers through a job's checkpoint and into its file."""

from pathlib import Path

import numpy as np
import pytest
from helpers.jobs import assert_same_file, run_job
from helpers.layered_runs import layered_case, layered_run

import roughinv

LAYER = """
[[layers]]
permittivity = 2.0
thickness = 0.4
[layers.surface]
kind = "gaussian"
rms_height = 0.03
correlation_length = 0.6
taper = 0.5
[study]
vary = { "layers.0.thickness" = [0.4, 0.5] }
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def interrupt(*arguments):
    raise KeyboardInterrupt


def test_a_layered_study_resumes_unless_an_undersides_file_has_changed(monkeypatch):
    def write_underside(height):
        Path("u.csv").write_text(f"x_m,height_m\n-2,-0.3\n0,{height}\n2,-0.3\n")

    write_underside(-0.33)
    case = layered_case(
        frequencies=1e8,
        forward__tolerance=0.1,
        layers=[
            {"permittivity": 3, "thickness": 0.4, "surface": {"kind": "file", "path": "u.csv"}}
        ],
        study__vary={"noise.level": [0.01, 0.02]},
    )
    monkeypatch.setattr("roughinv.study.tasks.invert", lambda case, *_: layered_run(case))
    roughinv.run(case).save("held.h5")
    with monkeypatch.context() as patch:
        patch.setattr("roughinv.study.driver.assemble", interrupt)
        with pytest.raises(KeyboardInterrupt):
            roughinv.run(case, "r.h5")
    write_underside(-0.34)
    with pytest.raises(roughinv.InputError, match="profile's file"):
        roughinv.run(case, "r.h5", resume=True)
    write_underside(-0.33)
    monkeypatch.setattr("roughinv.study.tasks.invert", None)
    assert np.isfinite(roughinv.run(case, "r.h5", resume=True).interface(2).errors).all()
    assert_same_file("r.h5", "held.h5")


@pytest.fixture
def study(tiny_case_path):
    Path("study.toml").write_text(tiny_case_path.read_text() + LAYER)
    return roughinv.run(roughinv.load_case("study.toml"), "serial.h5")


@pytest.mark.thorough
def test_a_study_recovers_each_thickness(study):
    assert study.interface(2).errors.max() < 0.3
    for variation, thickness in enumerate((0.4, 0.5)):
        run = study[variation, 0]
        top, underside = (face.height(run.x) for face in run.data.truth.interfaces)
        assert run.status == "fits"
        assert run.thickness(9.0) == pytest.approx(thickness)
        assert (
            np.mean(abs(run.thickness(run.x) - top + underside) < 3 * run.thickness_std(run.x))
            > 0.8
        )


@pytest.mark.thorough
@pytest.mark.usefixtures("study")
def test_two_ranks_give_the_serial_file():
    job = run_job(2, "run study.toml -o r.h5")
    assert job.status == 0, job.err
    assert_same_file("r.h5", "serial.h5")
