import shlex
import shutil
from types import SimpleNamespace

import pytest

from roughinv.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys, tiny_case_path):
    """Runs a command line in a fresh folder that holds the tiny case as case.toml."""
    shutil.copy(tiny_case_path, tmp_path / "case.toml")
    monkeypatch.chdir(tmp_path)
    # However slow the machine, stderr then holds no progress lines.
    monkeypatch.setattr("roughinv.cli.progress._SECONDS_BETWEEN_LINES", float("inf"))

    def run(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
