"""Starting real MPI jobs on this machine, and comparing what they write."""

import contextlib
import functools
import io
import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import psutil
import pytest

SCRIPTS = Path(__file__).parent / "scripts"
MPIO = bool(h5py.get_config().mpi)
DEFAULT_THREADS = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"])
# Only so that a hang fails its test.
PATIENCE = 150
# Open MPI refuses root, and more ranks than cores. No library needs a network.
ON_THIS_MACHINE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "MPIR_CVAR_CH4_NETMOD": "ucx",
    "UCX_TLS": "self,sm",
}


def need(condition, what):
    if not condition:
        (pytest.fail if os.environ.get("REQUIRE_MPIO") else pytest.skip)(f"needs {what}")


def _find(*names):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


@functools.cache
def library():
    script = "from roughinv.study.pools.launcher import mpi_library; print(mpi_library() or '')"
    return subprocess.check_output([sys.executable, "-c", script], text=True).strip()


def launcher(foreign=False):
    need(library(), "mpi4py and an MPI library")
    name = "mpiexec.openmpi" if library().startswith("Open MPI") != foreign else "mpiexec.hydra"
    found = _find(name) if foreign else _find(name, "mpiexec")
    need(found, name)
    return found


def environment(**changes):
    """A value of None removes a variable."""
    changed = {**os.environ, **ON_THIS_MACHINE, **changes}
    return {name: str(value) for name, value in changed.items() if value is not None}


class Job:
    """A command line of the watched program, or of another script, in the working folder."""

    def __init__(self, ranks, line, script="watched.py", foreign=False, **variables):
        self._log = Path(f"events-{len(list(Path().glob('events-*')))}.txt").absolute()
        self._log.touch()
        program = [sys.executable, *([SCRIPTS / script] if script else ["-m", "roughinv"])]
        start = [launcher(foreign), "-n", str(ranks)] if ranks else []
        self.process = psutil.Popen(
            [*start, *program, *shlex.split(line)],
            env=environment(EVENTS=self._log, **variables),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def events(self, kind):
        """The rank and the subject of each."""
        rows = [line.split(" ", 2) for line in self._log.read_text().splitlines()]
        return [(int(rank), subject) for name, rank, subject in rows if name == kind]

    def await_pause(self):
        deadline = time.monotonic() + PATIENCE
        while not self.events("paused"):
            if self.process.poll() is not None or time.monotonic() > deadline:
                pytest.fail(f"The job never paused: {self.end(patience=1).err}")
            time.sleep(0.02)

    def signal_ranks(self, number):
        """As a batch scheduler does."""
        pids = {int(pid) for _, pid in self.events("process")}
        _signal([p for p in self.process.children(recursive=True) if p.pid in pids], number)

    def kill(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            _signal(self.process.children(recursive=True), 9)
            # The launcher then removes its shared memory, and ends.
            psutil.wait_procs([self.process], timeout=5)
            self.process.kill()

    def end(self, patience=PATIENCE):
        try:
            out, err = self.process.communicate(timeout=patience)
        except subprocess.TimeoutExpired:
            self.kill()
            pytest.fail(f"The job hung: {self.process.communicate()}")
        return SimpleNamespace(status=self.process.returncode, out=out, err=err, events=self.events)


def _signal(processes, number):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def run_job(*arguments, **options):
    return Job(*arguments, **options).end()


def subjects(job, kind):
    return sorted(subject for _, subject in job.events(kind))


def assert_same_file(path, reference):
    found, expected = _contents(Path(path).read_bytes()), _contents(Path(reference).read_bytes())
    assert list(found) == list(expected)
    for name, (labels, values) in found.items():
        assert labels == expected[name][0]
        if values is not None and name != "seconds":
            assert_same_values(values, expected[name][1], name)


@functools.lru_cache(4)
def _contents(image):
    """The labels and the values of each node in a file's bytes."""
    with h5py.File(io.BytesIO(image)) as file:
        nodes = {"/": file}
        file.visititems(nodes.__setitem__)
        # To ask HDF5 for a scale's name is to have it search the file.
        names = {node.id: name for name, node in nodes.items()}
        return {
            name: (_labels(node, names), node[...] if isinstance(node, h5py.Dataset) else None)
            for name, node in nodes.items()
        }


def _labels(node, names):
    plain = {key: node.attrs[key] for key in node.attrs if not key.endswith("_LIST")}
    axes = node.attrs.get("DIMENSION_LIST", ())
    return plain, [[names[h5py.h5r.dereference(scale, node.id)] for scale in axis] for axis in axes]


def assert_same_values(found, expected, name):
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype), name
    if found.tobytes() == expected.tobytes():
        return
    if expected.dtype.kind in "fc":
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * scale, err_msg=name)
    else:
        np.testing.assert_array_equal(found, expected, err_msg=name)
