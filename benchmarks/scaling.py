"""Two ranks against one, and a prediction for a large study on many ranks.

    python benchmarks/scaling.py [--mpiexec "mpiexec --bind-to core"] [--set KEY=VALUE]

It needs two idle cores, and room under --folder for the large study's result (a few GB).
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"

import numpy as np
import scaling_replay as replay

import roughinv

DOES_NOT_FIT = 3


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    parser.add_argument("--mpiexec", default=shutil.which("mpiexec", path=path))
    parser.add_argument("--case", default=files("roughinv") / "examples/convergence.toml")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--folder", default=".", help="where results are written, then removed")
    parser.add_argument("--pairs", type=int, default=3, help="of a run on 1 rank and one on 2")
    parser.add_argument("--measured", type=int, default=16, help="realizations that are run")
    parser.add_argument("--realizations", type=int, default=4096, help="in the prediction")
    parser.add_argument("--ranks", type=int, default=256, help="in the prediction")
    parser.add_argument("--messages", action="store_true", help=argparse.SUPPRESS)
    return parser.parse_args()


def settings(options, realizations):
    return [*options.set, f"study.realizations={realizations}"]


def study(options, realizations):
    return roughinv.load_case(options.case, settings(options, realizations))


def launch(options, ranks, *arguments):
    """The seconds of the whole command, and what it prints."""
    line = [*shlex.split(options.mpiexec), "-n", str(ranks), sys.executable, *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode not in (0, DOES_NOT_FIT):
        sys.exit(done.stderr)
    return time.perf_counter() - started, done.stdout


def command(options, ranks, verb, realizations, output, flag="--force"):
    changes = [f"--set={setting}" for setting in settings(options, realizations)]
    arguments = "-m", "roughinv", verb, options.case, "-o", output, flag, *changes
    return launch(options, ranks, *arguments)[0]


def two_against_one(options, name, pairs, *job):
    """Print the speed-up of a command, and return its seconds of start-up on two ranks.

    One rank and two take turns, so that a change in the machine's speed reaches both. Asked to
    resume a finished job, the command does all but the work: it starts, reports and ends.
    """
    flags = "--force", "--resume"
    times = [
        [[command(options, ranks, *job, flag) for ranks in (1, 2)] for flag in flags]
        for _ in range(pairs)
    ]
    (one, two), (idle_one, idle_two) = np.moveaxis(times, 0, -1)
    ratios = one / two
    print(
        f"{name}: {np.median(one):.2f} s on 1 rank, {np.median(two):.2f} s on 2, ratio with "
        f"start-up {np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f} in {pairs} "
        f"pairs), {np.median((one - idle_one) / (two - idle_two)):.2f} without its "
        f"{np.median(idle_two):.2f} s",
        flush=True,
    )
    return np.median(idle_two)


def predict(options, folder, launching):
    ranks, large = options.ranks, study(options, options.realizations)
    messages = replay.Messages(*json.loads(launch(options, 2, *sys.argv, "--messages")[1]))
    costs = replay.measure(study(options, options.measured), large, folder)
    solving, alone, tasks = replay.replay(large, replay.without_saves(costs), ranks, messages)
    work, elapsed, _ = replay.replay(large, costs, ranks, messages)
    disk = sum(costs.flushes.values())
    start_up = launching + costs.planning + costs.warm_up
    print(
        f"prediction for {options.realizations} realizations on {ranks} ranks:\n"
        f"  {solving:.0f} s of work in {tasks} tasks, at {1e3 * messages.task:.2f} ms of messages "
        f"and {1e3 * messages.delay:.2f} ms of delay each\n"
        f"  the tasks alone {alone:.1f} s, efficiency {solving / (ranks * alone):.1%}\n"
        f"  with their saves {elapsed:.1f} s, of which the disk is busy for {disk:.1f} s\n"
        f"  with {start_up:.2f} s of start-up ({costs.warm_up:.2f} s of it in the first tasks), "
        f"and the end of the {costs.size / 1e9:.2f} GB file:"
    )
    # Under mpio every rank lays the file out, and the disk is no faster.
    collective = costs.ending - costs.shared * (1 - 1 / ranks) + ranks * messages.task
    for writer, ending in {"serial": costs.ending, "mpio": collective}.items():
        whole = start_up + elapsed + ending
        efficiency = (work + costs.ending) / (ranks * whole)
        print(f"    {writer} writer {ending:.2f} s, in all {whole:.1f} s, {efficiency:.1%}")


def main(options, folder):
    name, job = f"{options.measured} realizations", ("run", options.measured, folder / "r.h5")
    launching = two_against_one(options, name, options.pairs, *job)
    two_against_one(options, "one data set", options.pairs, "simulate", 1, folder / "d.h5")
    predict(options, folder, launching)


if __name__ == "__main__":
    options = parse_options()
    if options.messages:
        from mpi4py import MPI

        if seconds := replay.message_seconds(study(options, 1), MPI.COMM_WORLD):
            print(json.dumps(seconds))
    else:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            main(options, Path(folder))
