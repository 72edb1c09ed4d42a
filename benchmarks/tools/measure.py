"""Time, its split by kind of work, and peak memory."""

import functools
import multiprocessing
import signal
import time
from collections import Counter
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

KINDS = ("fill", "factorization", "solves", "rest")
_BY_FUNCTION = {
    ("baseline", "fill_impedance"): "fill",
    ("baseline", "fill_receivers"): "fill",
    ("baseline", "factorize"): "factorization",
    ("baseline", "solve"): "solves",
    ("dense", "__init__"): "factorization",
    ("dense", "solve"): "solves",
    ("condensed", "__init__"): "factorization",
    ("condensed", "solve"): "solves",
    ("condensed", "steering"): "solves",
    ("skeleton", "skeleton_of"): "solves",
    ("iterative", "iterate"): "solves",
}


@functools.cache
def _module(filename):
    """Cached, or the timer's handler would add a twentieth to a run with a deep stack."""
    return Path(filename).stem


def _kind(frame):
    while frame:
        module, function = _module(frame.f_code.co_filename), frame.f_code.co_name
        if module in ("fills", "interpolants"):
            return "fill"
        if (module, function) in _BY_FUNCTION:
            return _BY_FUNCTION[module, function]
        frame = frame.f_back
    return "rest"


def split(work):
    """The answer, and seconds by kind. A timer's signal arrives as compiled code returns."""
    seconds, last = Counter(), [time.perf_counter()]

    def tick(_, frame):
        now = time.perf_counter()
        seconds[_kind(frame)] += now - last[0]
        last[0] = now

    signal.signal(signal.SIGPROF, tick)
    signal.setitimer(signal.ITIMER_PROF, 0.004, 0.004)
    try:
        answer = work()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    tick(None, None)
    return answer, seconds


def best_time(work, repeats):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def _peak_megabytes():
    # getrusage would include the parent's peak, which Linux hands down through exec.
    status = Path("/proc/self/status")
    if not status.exists():
        return psutil.Process().memory_info().rss / 1e6
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def _measured(function, arguments, threads):
    with threadpool_limits(threads):
        return function(*arguments), _peak_megabytes()


def in_own_process(function, *arguments, threads):
    """The answer, and the process's peak memory in MB."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (function, arguments, threads))
