"""A real Ctrl-C, sent to a real process."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import roughinv

# The command says when it enters a function, where it is then held up.
HELD_UP = """
import sys, numpy as np
from importlib import import_module
from scipy.linalg import lapack
from roughinv.cli import main

def hold(*_, **__):
    if sys.argv[1] == "lapack":
        matrix = np.zeros((14_000, 14_000), dtype=np.float32, order="F")
        np.fill_diagonal(matrix, 1)
    print("here", flush=True)
    if sys.argv[1] == "lapack":
        lapack.sgetrf(matrix, overwrite_a=True)
    while True:
        pass

module, name = sys.argv[2].rsplit(".", 1)
setattr(import_module(module), name, hold)
sys.exit(main(sys.argv[3:]))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, tiny_case_path, tiny_result):
    shutil.copy(tiny_case_path, tmp_path / "case.toml")
    monkeypatch.chdir(tmp_path)
    tiny_result.save("old.h5")


def interrupted(how, where, line, number=signal.SIGINT):
    with subprocess.Popen(
        [sys.executable, "-c", HELD_UP, how, where, *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == "here\n"
            if how == "lapack":
                with pytest.raises(subprocess.TimeoutExpired):
                    process.wait(1)
            process.send_signal(number)
            return process.communicate(timeout=30)[1], process.returncode
        finally:
            process.kill()


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.thorough)]
)
def test_while_writing_the_old_file_is_kept(number):
    before = Path("old.h5").read_bytes()
    shutil.copy("old.h5", "data.h5")
    line = "invert case.toml data.h5 -o old.h5 --force"
    err, status = interrupted("python", "roughinv.io.store.whole_files.put_run", line, number)
    assert (status, err.split("\n")[-2]) == (1, "Error: Interrupted.")
    assert Path("old.h5").read_bytes() == before
    assert sorted(path.name for path in Path().iterdir()) == ["case.toml", "data.h5", "old.h5"]


@pytest.mark.thorough
def test_a_long_factorization_is_not_waited_for(tiny_case, tiny_result):
    err, status = interrupted(
        "lapack", "roughinv.study.realization.reconstruct", "run case.toml -o r.h5"
    )
    # The usual way out would go on to mention --resume.
    assert (status, err.split("\n")[-2]) == (1, "Error: Interrupted.")
    assert not Path("r.h5").exists()
    assert roughinv.run(tiny_case, "r.h5", resume=True).error == pytest.approx(tiny_result.error)
