import json

import h5py
import numpy as np
import pytest

from roughinv.forward.compiled.kernels import vector_path


# The mpiexec on the PATH may be another library's.
@pytest.mark.filterwarnings("ignore:.*cannot start")
def test_doctor_reports_this_installation_and_leaves_nothing_behind(cli, tmp_path):
    done = cli("doctor --json")
    facts = json.loads(done.out)
    assert (done.status, facts["versions"]["numpy"]) == (0, np.__version__)
    assert facts["vector_path"] == vector_path()
    assert (facts["mpi"]["ranks"], facts["hdf5"]["writer"]) == (1, "serial")
    assert facts["hdf5"]["parallel"] == h5py.get_config().mpi
    assert facts["folder"] == {"path": str(tmp_path), "locks": True}
    assert [path.name for path in tmp_path.iterdir()] == ["case.toml"]
