import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.jobs import SCRIPTS

import roughinv


@pytest.fixture(scope="session")
def cases(tmp_path_factory, tiny_case_path):
    folder, text = tmp_path_factory.mktemp("serial"), tiny_case_path.read_text()
    # Runs of different sizes, and one that fails because its surface reaches the antennas.
    mixed = 'vary = { "receivers.x.step" = [0.2, 0.4], "surface.rms_height" = [0.04, 9.0] }'
    for name, study in {"case": "", "study": "realizations = 5", "mixed": mixed}.items():
        (folder / f"{name}.toml").write_text(f"{text}\n[study]\n{study}\n")
    return folder


@pytest.fixture(scope="session")
def serial(cases):
    """That folder, with what one process makes of each case in memory, with no checkpoint."""
    for path in sorted(cases.glob("*.toml")):
        roughinv.run(roughinv.load_case(path)).save(path.with_suffix(".h5"))
    return cases


@pytest.fixture
def here(tmp_path, monkeypatch, cases):
    """A fresh working folder with those cases."""
    for case in cases.glob("*.toml"):
        shutil.copy(case, tmp_path)
    monkeypatch.chdir(tmp_path)
    return Path(tmp_path)


@pytest.fixture
def lockless(here):
    """The variables with which a job finds no locks in the working folder."""
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("preloads a library")
    shim = here / "no_locks.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-o", shim, SCRIPTS / "no_locks.c", "-ldl"], check=True
    )
    return {"LD_PRELOAD": shim, "NO_LOCKS": here}
