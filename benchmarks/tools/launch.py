"""The roughinv command as users start it: alone or under mpiexec, and with its start-up."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil


def started(*words, ranks=0):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    launcher = [shutil.which("mpiexec", path=path), "-n", str(ranks)] if ranks else []
    line = [*launcher, sys.executable, "-m", "roughinv", *map(str, words)]
    return psutil.Popen(line, stdout=subprocess.DEVNULL)


def seconds_of(*words, ranks=0):
    """With nothing watching, which would take a core from the ranks."""
    began = time.perf_counter()
    job = started(*words, ranks=ranks)
    job.communicate()
    if status := job.returncode:
        sys.exit(f"roughinv {' '.join(map(str, words))} ended with status {status}")
    return time.perf_counter() - began


def command(*words, ranks=0):
    """Seconds, and the peak memory of all its processes together, in MB."""
    began, peak = time.perf_counter(), 0
    job = started(*words, "--force", ranks=ranks)
    while job.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in (job, *job.children(recursive=True))))
        time.sleep(0.1)
    return time.perf_counter() - began, peak / 1e6
