"""Problems beyond the limits are refused before they take memory."""

import os
import tracemalloc
import zipfile
from dataclasses import replace

import h5py
import numpy as np
import pytest

import roughinv
from roughinv import InputError


@pytest.fixture(autouse=True)
def little_memory():
    _ = roughinv.run, roughinv.read_data
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["receivers.x.step=1e-12"], "more than 1,000,000 values"),
        (["frequencies={start=1e8, stop=4e8, step=1e-12}"], "more than 1,000,000 values"),
        pytest.param(
            ["frequencies={start=1e8, stop=4e8, step=1e3}"],
            "limit is 250,000",
            marks=pytest.mark.thorough,
        ),
        (["frequencies={start=1e8, stop=4e8, step=1e5}", "receivers.x.step=1e-3"], "20,000,000"),
        (["frequencies=1e12"], "unknowns"),
        (["receivers.y=1e9"], "100,000 wavelengths"),
        (['sources=[{kind="tapered", width=1, x=1e9}]'], "100,000 wavelengths"),
        (['sources=[{kind="tapered", width=1e-9}]'], "Widen"),
        (["frequencies=1e-300"], "surface.length is under"),
        (["lower.permittivity=1e300"], "within ±1e\\+30"),
        (["surface.center=1e20"], "move the origin"),
        (["surface.taper=1e-9"], "taper of at least"),
        (["surface.length=1e5", "surface.kind=flat"], "unknowns"),
        (["frequencies=1e12", "forward.model=paper"], "unknowns"),
        (["study.realizations=1000000000"], "1,000,000 runs"),
        (["study.vary={seed={start=0, stop=1e5, step=1}}"], "10,000 variations"),
        (["study.vary={seed={start=1, stop=9e3, step=1}}", "receivers.x.step=1e-4"], "50,000,000"),
        (["study.realizations=1000000", "receivers.x.step=1e-4"], "output file"),
    ],
)
def test_a_case(tiny_case_path, settings, message):
    with pytest.raises(InputError, match=message):
        roughinv.run(roughinv.load_case(tiny_case_path, settings))


def test_a_result_larger_than_the_disk(tiny_case_path, tmp_path, monkeypatch):
    monkeypatch.setattr("roughinv.study.workload._STORED_BYTES_A_ROW", 10**12)
    case = roughinv.load_case(tiny_case_path, "study.realizations=1000000")
    with pytest.raises(InputError, match="the disk is full"):
        roughinv.run(case, tmp_path / "r.h5")
    assert not list(tmp_path.iterdir())


def test_broadcast_measurements():
    with pytest.raises(InputError, match="limit is 20,000,000"):
        roughinv.Measurements(np.arange(1.0, 1e5)[:, None], 0, np.arange(1e5), 1.0, 0j)


def test_fields_that_would_overflow(tiny_case, tiny_data):
    with pytest.raises(InputError, match="Check their scale"):
        roughinv.invert(tiny_case, replace(tiny_data, values=1e200 * tiny_data.values))


def test_the_frequencies_of_data(tiny_case):
    data = roughinv.Measurements(np.linspace(2e8, 4e8, 300_000), 0, 0.0, 1.0, 1j)
    with pytest.raises(InputError, match="limit is 250,000"):
        roughinv.invert(tiny_case.model_copy(update={"frequencies": None}), data)


@pytest.mark.parametrize("read", [roughinv.load_case, roughinv.read_data])
def test_a_long_text_file(tmp_path, read):
    (path := tmp_path / "long.txt").touch()
    os.truncate(path, 5_000_000_000)
    with pytest.raises(InputError, match="limit is 4 GB"):
        read(path)


@pytest.mark.parametrize("read", [roughinv.load_case, roughinv.read_data])
def test_a_pipe(tmp_path, read):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="device or a pipe"):
        read(tmp_path / "pipe")


def test_an_archive_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr("roughinv.io.paths.MAX_INPUT_BYTES", 1e6)
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("field.npy", bytes(2_000_000))
    with pytest.raises(InputError, match="the limit is"):
        roughinv.read_data(tmp_path / "a.npz")


def test_a_small_scan_that_declares_a_huge_dataset(tmp_path, tiny_case):
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file.attrs["gprMax"] = "4.0.1"
        file.create_dataset("rxs/rx1/Ez", (10**6, 10**6), "f4", chunks=(64, 64))
    with pytest.raises(InputError, match="limit is 4 GB"):
        roughinv.read_data(tmp_path / "scan.h5", case=tiny_case)
