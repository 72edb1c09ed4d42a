"""A survey that cannot be inverted is refused before any solve, with its cause."""

from pathlib import Path

import numpy as np
import pytest
from helpers import pulse_echo as tank

CASE = """
upper = { speed = 1500, density = 1000 }
lower.boundary = "hard"
antennas.kind = "point"
"""


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("data.gate=[20e-6,28e-6]", "data.gate holds no echo between 20 µs and 28 µs"),
        ("data.plate=plate.npz", "data.plate is sampled every 100 ns, and the data every 50 ns"),
        ('antennas={kind="pattern",path="horn.csv"}', "covers 1 kHz to 2 kHz, and misses the band"),
        ("antennas.kind=dipole", "is electromagnetic, and this is a case of sound"),
        ("surface={length=0.01,level=-1e-5}", "too close to the ground"),
    ],
)
def test_the_cause_is_named(cli, monkeypatch, setting, cause):
    Path("tank.toml").write_text(CASE)
    tank.save("scan.npz", tank.scan())
    tank.save("plate.npz", tank.plate(time=tank.TIME[::2]))
    rows = [(frequency, angle, 1) for frequency in (1e3, 2e3) for angle in (-90, 0, 90)]
    np.savetxt("horn.csv", rows, delimiter=",", header="frequency_hz,angle_deg,gain", comments="")
    monkeypatch.setattr(
        "roughinv.inverse.checks.inquiry.Search", lambda *_: pytest.fail("It began.")
    )
    run = cli(f"invert tank.toml scan.npz -o r.h5 --set '{setting}'")
    assert (run.status, Path("r.h5").exists()) == (2, False)
    assert cause in run.err
