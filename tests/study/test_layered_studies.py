"""Layers through a job's checkpoint and into its file."""

from pathlib import Path

import numpy as np
import pytest
from helpers.jobs import assert_same_file
from helpers.layered_runs import layered_case, layered_run

import roughinv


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
