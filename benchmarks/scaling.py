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

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"

import numpy as np
import scaling_replay as replay

import roughinv


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    parser.add_argument("--mpiexec", default=shutil.which("mpiexec", path=path))
    parser.add_argument("--case", default=files("roughinv") / "examples/convergence.toml")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--folder", default=".", help="where results are written, then removed")
    parser.add_argument("--pairs", type=int, default=3, help="of studies; data sets get 5 for each")
    parser.add_argument("--measured", type=int, default=16, help="realizations that are run")
    parser.add_argument("--realizations", type=int, default=4096, help="in the prediction")
    parser.add_argument("--ranks", type=int, default=256, help="in the prediction")
    parser.add_argument("--inside", nargs=2, help=argparse.SUPPRESS)
    return parser.parse_args()


def study(options, realizations):
    return roughinv.load_case(options.case, [*options.set, f"study.realizations={realizations}"])


def inside_ranks(options, work, folder):
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    world.Barrier()
    started = time.perf_counter()
    if work == "study":
        roughinv.run(study(options, options.measured), f"{folder}/r.h5", overwrite=True, comm=world)
    elif work == "forward":
        roughinv.simulate(study(options, 1), comm=world)
    seconds = time.perf_counter() - started
    if work == "messages":
        seconds = replay.message_seconds(study(options, 1), world)
    if world.rank == 0:
        print(json.dumps(seconds))


def launch(options, ranks, work, folder):
    """The seconds that the ranks report, and those of the whole command."""
    start = [*shlex.split(options.mpiexec), "-n", str(ranks), sys.executable]
    started = time.perf_counter()
    reported = subprocess.check_output([*start, *sys.argv, "--inside", work, folder])
    return json.loads(reported), time.perf_counter() - started


def two_against_one(options, name, work, pairs, folder):
    """Print the speed-up, and return the seconds of start-up.

    One rank and two take turns, so that a change in the machine's speed reaches both.
    """
    times = [[launch(options, ranks, work, folder) for ranks in (1, 2)] for _ in range(pairs)]
    (one, two), (whole_one, whole_two) = np.transpose(times)
    ratios = one / two
    print(
        f"{name}: {np.median(one):.2f} s on 1 rank, {np.median(two):.2f} s on 2, "
        f"ratio {np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f} in {pairs} pairs), "
        f"{np.median(whole_one / whole_two):.2f} with start-up",
        flush=True,
    )
    return np.median(whole_two - two)


def main(options, folder):
    two_against_one(options, f"{options.measured} realizations", "study", options.pairs, folder)
    start_up = two_against_one(options, "one data set", "forward", 5 * options.pairs, folder)
    message = launch(options, 2, "messages", folder)[0]
    large = study(options, options.realizations)
    costs = replay.measure(study(options, options.measured), large, Path(folder))
    work, elapsed, tasks = replay.replay(large, costs, options.ranks, message)
    print(
        f"prediction for {options.realizations} realizations on {options.ranks} ranks:\n"
        f"  {work:.0f} s of work in {tasks} tasks, at {1e3 * message:.2f} ms of messages each\n"
        f"  tasks {elapsed:.1f} s, efficiency {work / (options.ranks * elapsed):.1%}\n"
        f"  with {start_up:.1f} s of start-up and the write of {costs.size / 1e9:.2f} GB:"
    )
    # Under mpio the ranks share the writer's work, and are given no faster disk than this one.
    writes = {"serial": costs.write, "mpio": costs.disk + costs.write / options.ranks}
    for writer, write in writes.items():
        efficiency = (work + costs.write) / (options.ranks * (start_up + elapsed + write))
        print(f"    {writer} writer {write:.1f} s, efficiency {efficiency:.1%}")


if __name__ == "__main__":
    options = parse_options()
    if options.inside:
        inside_ranks(options, *options.inside)
    else:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            main(options, folder)
