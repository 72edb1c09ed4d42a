import subprocess
import sys

import numpy as np
import pytest
from helpers.radar_files import dzt

import roughinv


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def test_help_imports_no_heavy_library():
    modules = imported_by("-m", "roughinv", "--help")
    assert "click" in modules
    assert not modules & {"numpy", "pydantic", "rich"}


def test_the_whole_api_imports_neither_matplotlib_nor_mpi():
    modules = imported_by("-c", "from roughinv import *")
    assert "numpy" in modules
    assert not modules & {"matplotlib", "mpi4py"}


def test_the_solvers_load_no_library_that_only_traces_need():
    modules = imported_by("-c", "from roughinv.study.pools.loading import *; load_solvers()")
    assert "roughinv.inverse.pipeline" in modules
    assert not modules & {"scipy.signal", "scipy.stats"}


def test_a_radars_file_is_described_without_the_solvers_or_the_other_readers(tmp_path):
    path = dzt(tmp_path / "a.DZT", np.zeros((2, 32)), 1e-10)
    modules = imported_by("-m", "roughinv", "info", path)
    assert "roughinv.io.glancing" in modules
    assert not modules & {"scipy.interpolate", "roughinv.forward", "segyio", "pyproj", "openpyxl"}


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="simulat"):
        _ = roughinv.simulat
