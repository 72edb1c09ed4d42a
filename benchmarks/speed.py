"""roughinv beside the NumPy baseline, and its cost against length, as in docs/performance.md.

python benchmarks/speed.py [--threads N] [SECTION...]
"""

import argparse
import platform
import subprocess
import sys
import time
from collections import defaultdict
from dataclasses import replace
from functools import partial
from importlib.resources import files

import baseline
import numpy as np
from threadpoolctl import threadpool_limits
from tools.figures import markdown_table, save_small
from tools.measure import KINDS, best_time, in_own_process, split

import roughinv
import roughinv.api  # loads the BLAS libraries, so that a limit on threads reaches them
from roughinv.forward.compiled.dense import Factorization
from roughinv.forward.compiled.kernels import vector_path
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.scene import split_by_frequency
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.io.truth import true_profile
from roughinv.model.data.survey import planned_survey

LENGTHS = (16, 32, 64, 160)


def convergence_case(*settings, length=16):
    """The beam and the receivers grow with the surface."""
    scaled = [
        f"surface.length={length}",
        f"sources.0.width={length / 2}",
        f"receivers.x.start={-length * 10 / 16}",
        f"receivers.x.stop={length * 10 / 16}",
    ]
    return roughinv.load_case(files("roughinv") / "examples/convergence.toml", [*scaled, *settings])


def heights_by(method, case, data, x):
    if method == "baseline":
        return baseline.splines(case, x) @ baseline.invert(case, data)
    return roughinv.invert(case, data).height(x)


def timed(*arguments):
    started = time.perf_counter()
    return heights_by(*arguments), time.perf_counter() - started


def sampled(*arguments):
    """The sampling would slow a short run, so this one's time is not used."""
    return split(partial(heights_by, *arguments))[1]


def task(method, case, data):
    bare = case.model_copy(update={"surface": roughinv.Surface(length=case.surface.length)})
    return method, bare, replace(data, truth=None), np.linspace(*case.surface.span, 4001)


def measured(method, case, data, threads):
    """Heights, error, seconds and peak memory, from a fresh process."""
    arguments = task(method, case, data)
    (heights, seconds), peak = in_own_process(timed, *arguments, threads=threads)
    return heights, distance(heights, data.truth.height(arguments[-1])), seconds, peak


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def against_baseline(threads):
    """The methods take turns, so that a change in the machine's speed reaches them all."""
    data, runs, rows = roughinv.simulate(convergence_case()), defaultdict(list), []
    cases = {name: convergence_case(f"inversion.method={name}") for name in ("paper", "default")}
    cases = {"baseline": cases["paper"], **cases}
    around = ["default"] * 4 + ["paper"]
    for method in around + ["baseline", *around] * 2:
        runs[method].append(measured(method, cases[method], data, threads))
    slowest = np.median([seconds for *_, seconds, _ in runs["baseline"]])
    for method, case in cases.items():
        error, seconds, peak = np.transpose([run[1:] for run in runs[method]])
        kinds = in_own_process(sampled, *task(method, case, data), threads=threads)[0]
        speeds = slowest / np.median(seconds), slowest / seconds.max(), slowest / seconds.min()
        speed = "{:.0f} ({:.0f}–{:.0f})".format(*speeds)
        figures = f"{np.median(seconds):.2f}", speed, f"{error.max():.2g}", f"{peak.max():.0f}"
        rows.append([method, *figures, *(f"{kinds[kind] / kinds.total():.0%}" for kind in KINDS)])
    print(markdown_table(["", "Seconds", "Speed", "Error", "MB", *KINDS], rows))
    print(f"paper from baseline: {distance(runs['paper'][0][0], runs['baseline'][0][0]):.1e}\n")


def over_seeds(threads):
    cases = [convergence_case(f"seed={seed}") for seed in range(8)]
    runs = [measured("default", case, roughinv.simulate(case), threads)[1:] for case in cases]
    columns = zip(*runs, strict=True)
    rows = [
        [name, f"{np.median(values):.3g}", f"{max(values):.3g}"]
        for name, values in zip(("Error", "Seconds", "MB"), columns, strict=True)
    ]
    print(markdown_table(["8 seeds", "Median", "Greatest"], rows))


def plan_at_900_megahertz(length):
    case = convergence_case("frequencies=900e6", length=length)
    (scene,), profile = split_by_frequency(case, planned_survey(case)), true_profile(case)
    return partial(UnboundedModel().plan, scene, profile, case.forward.tolerance), profile


def fill_against_factorization(_):
    plan, profile = plan_at_900_megahertz(32)
    solver, rows = plan(), []
    nodes, window = solver.grid.sample(profile).part(slice(500)), solver.window[:500]
    for precision in np.complex64, np.complex128:
        fill = partial(solver.equations.impedance_matrix, nodes, window, precision)
        matrices = [fill() for _ in range(15)]
        filling = best_time(fill, 15)
        factoring = best_time(lambda: Factorization(matrices.pop()), 15)  # noqa: B023
        times = f"{1e3 * filling:.1f}", f"{1e3 * factoring:.1f}", f"{filling / factoring:.2f}"
        rows.append([precision.__name__, *times])
    print(markdown_table(["1,000 unknowns", "Fill, ms", "LU, ms", "Ratio"], rows))


def forward_solve(length):
    """Unknowns; seconds with the planning, as chosen and dense; and the two answers' distance."""
    plan, profile = plan_at_900_megahertz(length)
    solver = plan()
    seconds = best_time(lambda: plan().solve(profile), 5)
    dense = partial(WindowedSolver, solver.scene, solver.grid, Relief.of(profile), solver.precision)
    expected, dense_seconds = [solver.solve(profile).fields], seconds
    if solver.matrix_free:
        dense_seconds = best_time(lambda: expected.append(dense(False).solve(profile).fields), 1)
    apart = distance(solver.solve(profile).fields, expected[-1])
    return 2 * solver.grid.count, seconds, dense_seconds, apart


def against_length(threads):
    rows, costs = [], []
    for length in LENGTHS:
        unknowns, forward, dense, apart = forward_solve(length)
        case = convergence_case(length=length)
        data, repeats = roughinv.simulate(case), 5 if length == LENGTHS[0] else 1
        runs = [measured("default", case, data, threads)[1:] for _ in range(repeats)]
        error, seconds, peak = np.median(runs, axis=0)
        costs.append((forward, dense, seconds))
        rows.append(
            [
                length,
                f"{unknowns:,}",
                f"{forward:.3f} ({forward / costs[0][0]:.1f})",
                f"{apart:.0e}" if apart else "is dense",
                f"{seconds:.1f} ({seconds / costs[0][2]:.1f})",
                f"{peak:.0f}",
                f"{error:.2g}",
            ]
        )
    header = ["Length, m", "Unknowns", "Forward, s", "From dense", "Inversion, s", "MB", "Error"]
    print(markdown_table(header, rows))
    draw_costs(np.transpose(costs))


def draw_costs(costs):
    # Imported here, to keep it out of the memory of the measured processes.
    from matplotlib.figure import Figure

    from roughinv.plot.style import SERIES_STYLES, add_legend, finish, label_plainly

    axes = Figure(figsize=(5.2, 3.3), layout="constrained").subplots()
    labels = "Forward solve at 900 MHz", "The same, with a dense matrix", "Whole inversion"
    for seconds, label, style in zip(costs, labels, SERIES_STYLES, strict=False):
        axes.loglog(LENGTHS, seconds, label=label, markersize=4, **style)
    axes.set_xticks(LENGTHS)
    for axis in axes.xaxis, axes.yaxis:
        label_plainly(axis, np.inf)
    finish(axes, "Cost against length", "Length of the rough span (m)", "Time (s)")
    add_legend(axes)
    save_small(axes.figure, "cost.png")


def start_up(_):
    command = [sys.executable, "-m", "roughinv", "--help"]
    seconds = best_time(partial(subprocess.run, command, capture_output=True, check=True), 5)
    print(f"roughinv --help: {seconds:.2f} s\n")


SECTIONS = {
    "baseline": against_baseline,
    "seeds": over_seeds,
    "fill": fill_against_factorization,
    "length": against_length,
    "start": start_up,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=1, help="BLAS threads, for both sides")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    options = parser.parse_args()
    if not set(options.sections) <= set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    print(f"{platform.machine()}, {vector_path()} fills, {options.threads} BLAS thread(s)\n")
    with threadpool_limits(options.threads):
        for name in options.sections or SECTIONS:
            SECTIONS[name](options.threads)
            sys.stdout.flush()
