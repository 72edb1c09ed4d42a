"""Runs over an area give one file, whether from memory, from ranks or from a checkpoint."""

from pathlib import Path

import h5py
import pytest
from helpers.jobs import MPIO, assert_same_file, run_job, subjects

import roughinv

CASE = Path(__file__).parents[1] / "data" / "format2" / "case.toml"
pytestmark = pytest.mark.thorough


def test_ranks_give_the_serial_file_of_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Runs of two sizes, and those that fail because their surface reaches the antennas.
    vary = '{ "surface.width" = [1.0, 1.6], "surface.rms_height" = [0.02, 3.0] }'
    text = CASE.read_text().replace("250e6, 350e6, 450e6", "200e6, 300e6")
    Path("s.toml").write_text(f"{text}\n[study]\nvary = {vary}\n")
    roughinv.run(roughinv.load_case("s.toml")).save("serial.h5")
    job = run_job(2, "run s.toml -o r.h5")
    assert job.status == 3, job.err
    assert subjects(job, "writer") == (["mpio"] * 2 if MPIO else ["fileobj"])
    assert_same_file("r.h5", "serial.h5")
    assert roughinv.load_result("r.h5").plot().axes


def test_a_resumed_run_maps_all_the_open_ground_that_it_saw(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    side = {"start": -0.2, "stop": 0.2, "step": 0.2}
    case = roughinv.Case(
        frequencies=[4e8, 5e8],
        lower={"permittivity": 4},
        antennas={"kind": "dipole"},
        surface={"width": 1, "kind": "gaussian", "rms_height": 0.01, "correlation_length": 0.4},
        scan={"x": side, "z": side | {"stop": 0.4}, "y": 0.4},
        noise={"level": 0.01},
    )
    with monkeypatch.context() as patch:
        patch.setattr("roughinv.study.driver.assemble", interrupt)
        with pytest.raises(KeyboardInterrupt):
            roughinv.run(case, tmp_path / "r.h5")
    result = roughinv.run(case, tmp_path / "r.h5", resume=True)
    with h5py.File(tmp_path / "r.h5") as file:
        x, z, height = (file[f"profile/{name}"][...] for name in ("x", "z", "height"))
    assert (z[0], z[-1]) == (result.z[0], result.z[-1])
    assert z[0] < -0.2 < 0.4 < z[-1]
    assert height[0, 0] == pytest.approx(result.height(x[:, None], z))
