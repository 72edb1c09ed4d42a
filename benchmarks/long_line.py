"""A moving pair's long line, as in docs/performance.md: length, layers, ranks and resuming.

python benchmarks/long_line.py [length] [layers] [ranks] [resume] [longest]

It needs two idle cores. The last part takes about ten minutes, and the others together five.
"""

import os
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"

import numpy as np
import psutil
from tools.figures import markdown_table
from tools.launch import seconds_of, started
from tools.measure import in_own_process

import roughinv
import roughinv.api  # so that no import is timed
from roughinv.io.store import journal

CASE = Path(__file__).parents[1] / "mpi_runs" / "line.toml"
UNDERSIDE = "{ kind = 'gaussian', rms_height = 0.02, correlation_length = 0.35 }"
LAYER = "permittivity = 3.5, conductivity = 0.002, thickness = 0.35"
LAYERED = (
    "lower.permittivity=9",
    f"layers=[{{ {LAYER}, surface = {UNDERSIDE} }}]",
)
TURNS = 3


@cache
def survey(folder, length, settings):
    """The words of an inversion of simulated data."""
    words = [word for one in (f"scan.x.stop={length}", *settings) for word in ("--set", one)]
    data = folder / f"data-{length}-{len(settings)}.h5"
    seconds_of("simulate", CASE, *words, "-o", data, "-j", 2)
    return "invert", CASE, data, *words


def inverted(words, output):
    """Seconds, from reading the data to having written the result."""
    _, path, data, *settings = words
    began = time.perf_counter()
    case = roughinv.load_case(path, settings[1::2])
    roughinv.invert(case, roughinv.read_data(data, case=case)).save(output, overwrite=True)
    return time.perf_counter() - began


def scores(path, length):
    """Each interface's rms error in mm, the least share within the band, and the status."""
    result, x = roughinv.load_result(path), np.linspace(0, length, 50 * length)
    errors, inside = [], []
    for number, truth in enumerate(result.data.truth.interfaces, 1):
        miss = result.interface(number).height(x) - truth.height(x)
        errors.append(f"{1e3 * np.sqrt(np.mean(miss**2)):.3f}")
        inside.append(np.mean(np.abs(miss) <= 1.96 * result.interface(number).std(x)))
    return ", ".join(errors), f"{min(inside):.0%}", result.status


def against_length(folder, lengths, settings=(), turns=TURNS):
    """The lengths take turns, each in a fresh process, and give their medians."""
    runs = {length: [] for length in lengths}
    for _ in range(turns):
        for length, own in runs.items():
            words, output = survey(folder, length, settings), folder / f"{length}.h5"
            inside, peak = in_own_process(inverted, words, output, threads=1)
            own.append((inside, seconds_of(*words, "-o", output, "--force"), peak))
    rows, first = [], np.median(runs[lengths[0]], axis=0)
    for length, own in runs.items():
        median = np.median(own, axis=0)
        costs = [
            f"{cost:.1f} ({ratio:.2f})" for cost, ratio in zip(median, median / first, strict=True)
        ]
        rows.append((f"{length} m", *costs, *scores(folder / f"{length}.h5", length)))
    heads = "Length", "Seconds", "With start-up", "MB", "Rms error, mm", "In the band", "Status"
    return markdown_table(heads, rows)


def numbers(path):
    result = roughinv.load_result(path)
    return np.array([result.height(result.x), result.std(result.x)])


def side_by_side(words, folder):
    """The seconds of two jobs of one rank at once, which show what the two cores can give."""
    began = time.perf_counter()
    for job in [started(*words, "-o", folder / f"{n}.h5", "--force", ranks=1) for n in "ab"]:
        job.communicate()
    return time.perf_counter() - began


def on_ranks(folder):
    """Asked to resume a finished job, the command only starts, reads the data, and ends."""
    words, outputs = survey(folder, 60, ()), [folder / f"ranks-{ranks}.h5" for ranks in (1, 2)]
    times = []
    for _ in range(TURNS + 2):
        runs = [(*words, "-o", out, "--force") for out in outputs]
        times.append([seconds_of(*run, ranks=ranks) for ranks, run in enumerate(runs, 1)])
        times[-1].append(seconds_of(*words, "-o", outputs[1], "--resume", ranks=2))
        times[-1].append(side_by_side(words, folder))
    one, two, idle, both = np.transpose(times)
    row = (
        *(f"{np.median(seconds):.1f} s" for seconds in (one, two, idle)),
        f"{np.median(one / two):.2f} ({min(one / two):.2f}–{max(one / two):.2f})",
        f"{np.median((one - idle) / (two - idle)):.2f}",
        f"{np.median(2 * one / both):.2f}",
        f"{np.abs(np.subtract(*map(numbers, outputs))).max():.0e}",
    )
    heads = "One rank", "Two", "Start-up", "Ratio", "Without it", "Two jobs", "Difference, m"
    return markdown_table(heads, [row])


def resumed(folder):
    """Killed on two ranks once three sections are kept, and finished on one."""
    words, whole, parts = survey(folder, 60, ()), folder / "whole.h5", folder / "parts.h5"
    at_once, kept = seconds_of(*words, "-o", whole, ranks=1), 0
    job = started(*words, "-o", parts, ranks=2)
    while kept < 3 and job.poll() is None:
        time.sleep(0.05)
        kept = len(list(journal.scan(folder / "parts.h5.partial", "roughinv-solves")))
    ranks = job.children(recursive=True)
    for process in ranks:
        process.kill()
    psutil.wait_procs([job, *ranks])
    kept = len(list(journal.scan(folder / "parts.h5.partial", "roughinv-solves")))
    rest = seconds_of(*words, "-o", parts, "--resume", ranks=1)
    apart = np.abs(numbers(whole) - numbers(parts)).max()
    heads = "Sections kept", "Resumed", "At once", "Difference, m"
    return markdown_table(heads, [(kept, f"{rest:.1f} s", f"{at_once:.1f} s", f"{apart:.0e}")])


def main(names):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = {
            "length": lambda: against_length(folder, (6, 60)),
            "layers": lambda: against_length(folder, (6, 60), LAYERED, turns=1),
            "ranks": lambda: on_ranks(folder),
            "resume": lambda: resumed(folder),
            "longest": lambda: against_length(folder, (6, 600), turns=1),
        }
        for part in names or parts:
            print(parts[part](), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
