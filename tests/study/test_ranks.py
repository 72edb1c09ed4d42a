"""Any number of ranks or processes gives the serial run's file."""

import json
import platform
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import psutil
import pytest
import xarray
from helpers.jobs import DEFAULT_THREADS, MPIO, assert_same_file, library, need, run_job, subjects

import roughinv
from roughinv.io.output import supports_locks
from roughinv.study.assembly import choose_writer

pytestmark = pytest.mark.usefixtures("here")


def ranks_of(job, kind):
    return {rank for rank, _ in job.events(kind)}


@pytest.mark.parametrize(
    ("ranks", "name", "writer"),
    [
        pytest.param(1, "study", "serial", marks=pytest.mark.thorough),
        (2, "study", "serial"),
        pytest.param(3, "mixed", "serial", marks=pytest.mark.thorough),
        pytest.param(8, "case", "serial", marks=pytest.mark.thorough),
        (2, "study", "mpio"),
        (3, "mixed", "mpio"),
        (8, "case", "mpio"),
    ],
)
def test_ranks_give_the_serial_file(serial, ranks, name, writer):
    need(MPIO or writer == "serial", "parallel HDF5")
    wish = "serial" if MPIO and writer == "serial" else None
    line = f"run {name}.toml -o r.h5 --json"
    job = run_job(ranks, line, ROUGHINV_WRITER=wish, **DEFAULT_THREADS)
    assert job.status == (3 if name == "mixed" else 0), job.err
    assert_same_file("r.h5", serial / f"{name}.h5")
    assert not list(Path().glob("*.partial"))
    # A second summary would not parse.
    assert json.loads(job.out).get("failed", 0) == (2 if name == "mixed" else 0)
    assert subjects(job, "computed") == sorted(set(subjects(job, "saved")))
    assert subjects(job, "writer") == (["mpio"] * ranks if writer == "mpio" else ["fileobj"])
    if name != "case":
        assert ranks_of(job, "computed") == set(range(ranks))
        assert len(ranks_of(job, "wrote")) == (ranks if writer == "mpio" else 1)
    for engine in "h5netcdf", "netcdf4":
        with xarray.open_datatree("r.h5", engine=engine) as tree:
            assert tree["profile/height"].dims == ("variation", "realization", "x")
            assert tree["data/field"].shape == tree["data/frequency"].shape
            assert tree["sources/kind"].values[0, 0, 0] == "line"


@pytest.mark.thorough
@pytest.mark.parametrize(("ranks", "name"), [(3, "study"), (2, "mixed")])
def test_a_large_jobs_ranks_write_into_one_draft(serial, ranks, name):
    job = run_job(ranks, f"run {name}.toml -o r.h5", AS_IF_LARGE=1)
    assert job.status == (3 if name == "mixed" else 0), job.err
    assert_same_file("r.h5", serial / f"{name}.h5")
    assert ranks_of(job, "computed") == {ranks - 2, ranks - 1}
    assert len(set(subjects(job, "drafted"))) == 1
    assert subjects(job, "writer") == (["mpio"] * ranks if MPIO else ["fileobj"])
    for engine in "h5netcdf", "netcdf4":
        with xarray.open_datatree("r.h5", engine=engine) as tree:
            assert tree["profile/height"].dims == ("variation", "realization", "x")


@pytest.mark.thorough
def test_default_blas_threads_give_the_same_numbers(serial):
    assert run_job(0, "run study.toml -o r.h5", **DEFAULT_THREADS).status == 0
    assert_same_file("r.h5", serial / "study.h5")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
@pytest.mark.thorough
def test_another_kind_of_processor_agrees_as_the_manual_says(serial):
    older = {"ROUGHINV_VECTOR_PATH": "portable", "OPENBLAS_CORETYPE": "Nehalem"}
    assert run_job(0, "run study.toml -o r.h5", **older).status == 0
    with h5py.File("r.h5") as file, h5py.File(serial / "study.h5") as reference:
        for name in "profile/height", "data/field":
            found, expected = file[name][...], reference[name][...]
            assert np.abs(found - expected).max() < 1e-4 * np.abs(expected).max()


@pytest.mark.thorough
def test_simulate_and_invert_split_their_frequencies(serial, tiny_data):
    job = run_job(2, "simulate case.toml -o d.h5")
    assert (job.status, ranks_of(job, "computed")) == (0, {0, 1})
    np.testing.assert_allclose(roughinv.read_data("d.h5").values, tiny_data.values, rtol=1e-9)

    case = roughinv.load_case("case.toml", ["forward.tolerance=1e-4"])
    roughinv.invert(case, roughinv.read_data("d.h5")).save("serial.h5")
    # A tolerance finer than the sweep's makes the joint fit solve every frequency again.
    job = run_job(3, "invert case.toml d.h5 -o r.h5 --set forward.tolerance=1e-4")
    assert (job.status, ranks_of(job, "pieces")) == (0, {0, 1, 2})
    assert_same_file("r.h5", "serial.h5")


@pytest.mark.thorough
def test_only_one_rank_prints_a_warning_or_a_refusal():
    job = run_job(2, "run study.toml -o r.h5", FAULT="warn")
    assert (job.status, job.err, job.out.count("r.h5")) == (0, "Warning: a remark\n", 1)
    job = run_job(2, "run study.toml -o r.h5")
    assert (job.status, job.err.count("the file exists"), job.events("computed")) == (2, 1, [])


@pytest.mark.thorough
def test_the_api_takes_a_communicator_or_part_of_one(serial):
    job = run_job(3, "", script="communicators.py")
    assert (job.status, job.out, job.err) == (0, "", "")
    for name in "world-0.h5", "world-1.h5", "world-2.h5", "alone.h5":
        assert_same_file(name, serial / "case.h5")
    for name in "part.h5", "part-1.h5", "part-2.h5":
        assert_same_file(name, serial / "study.h5")
    assert ["file exists" in path.read_text() for path in Path().glob("refusal-*")] == [True] * 3


@pytest.mark.skipif(psutil.virtual_memory().available < 8e9, reason="takes up to 7 GB")
@pytest.mark.thorough
def test_messages_may_pass_2_gib():
    need(library().startswith("Open MPI"), "Open MPI, since MPICH has no such limit")
    job = run_job(2, "", script="large_messages.py")
    assert job.status == 0, job.err


@pytest.mark.parametrize("name", ["18:30/r.h5", "at/18:30.h5", f"{'long' * 60}/r.h5"], ids=len)
def test_a_path_that_mpi_io_cannot_take_is_written_by_one_rank(here, serial, monkeypatch, name):
    (output := here / name).parent.mkdir()
    with monkeypatch.context() as patch:
        patch.setattr("h5py.get_config", lambda: SimpleNamespace(mpi=True))
        patch.setattr("roughinv.study.assembly.supports_locks", lambda folder: True)
        assert [choose_writer(path, 2)[0] for path in (Path("/at"), output)] == ["mpio", "serial"]
    if MPIO:
        job = run_job(
            2, f"run case.toml -o {name}", OMPI_MCA_io="romio321" if ":" in name else None
        )
        assert (job.status, subjects(job, "writer")) == (0, ["fileobj"]), job.err
        assert_same_file(output, serial / "case.h5")


def test_a_run_too_large_for_mpi_io_is_written_by_one_rank(serial, tiny_case, monkeypatch):
    monkeypatch.setattr("roughinv.study.assembly.choose_writer", lambda *arguments: ("mpio", ""))
    monkeypatch.setattr("roughinv.study.assembly._LARGEST_RUN", 1000)
    monkeypatch.setattr("roughinv.study.pools.interface.SerialPool.collectively", None)
    roughinv.run(tiny_case, "r.h5")
    assert_same_file("r.h5", serial / "case.h5")


@pytest.mark.thorough
def test_jobs_give_the_serial_file(serial):
    job = run_job(0, "run mixed.toml -o r.h5 -j 2")
    assert job.status == 3, job.err
    assert_same_file("r.h5", serial / "mixed.h5")
    roughinv.run(roughinv.load_case("case.toml"), jobs=2).save("api.h5")
    assert_same_file("api.h5", serial / "case.h5")


@pytest.mark.thorough
def test_no_ranks_memory_grows_with_the_study():
    few, many = 32, 64
    job = run_job(2, f"{few} {many}", script="memory.py")
    assert job.status == 0, job.err
    one_run = Path(f"{many}.h5").stat().st_size / many
    for before, after in json.loads(job.out):
        assert (after - before) / (many - few) < one_run / 4


@pytest.mark.thorough
def test_a_file_system_without_locks_works(here, serial, lockless):
    assert supports_locks(here)
    assert not json.loads(run_job(0, "doctor --json", **lockless).out)["folder"]["locks"]
    job = run_job(2, "run case.toml -o r.h5", **lockless)
    assert (job.status, subjects(job, "writer")) == (0, ["fileobj"])
    assert_same_file("r.h5", serial / "case.h5")
