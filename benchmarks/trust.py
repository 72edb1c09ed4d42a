"""Success on tall surfaces, and the coverage of the error bars, as in docs/performance.md.

python benchmarks/trust.py FOLDER [JOBS]

Results go to FOLDER, and those already there are kept.
"""

import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from surveys import covered
from tools.figures import markdown_table, save_small

import roughinv
from roughinv.plot.style import SERIES_STYLES, add_legend, finish

EXAMPLES = files("roughinv") / "examples"
SEEDS = 20
HEIGHTS = (0.07, 0.14, 0.2, 0.3)
# The paper's 25 splines cannot reach 0.01 on any surface, so its success is the right cycle.
SUCCESS = {"default": 0.01, "paper": 0.3}


def study(folder, jobs, height, noise=0.05, methods=tuple(SUCCESS)):
    """The runs of each method, on the convergence case with surfaces of another seed."""
    settings = [
        "seed=1000",
        f"surface.rms_height={height}",
        f"noise.level={noise}",
        f"study.realizations={SEEDS}",
        f'study.vary={{"inversion.method" = {list(methods)}}}',
    ]
    case = roughinv.load_case(EXAMPLES / "convergence.toml", settings)
    result = roughinv.run(case, folder / f"{height}-{noise}.h5", resume=True, jobs=jobs)
    return {method: [result[v, r] for r in range(SEEDS)] for v, method in enumerate(methods)}


def tall_surfaces(folder, jobs):
    rows, successes = [], []
    for height in HEIGHTS:
        runs = study(folder, jobs, height)
        errors = {method: np.array([run.error for run in runs[method]]) for method in runs}
        successes.append([np.sum(errors[method] < SUCCESS[method]) for method in runs])
        own, fits = errors["default"], np.array([run.status == "fits" for run in runs["default"]])
        verdicts = np.sum(fits & (own > 0.1)), np.sum(~fits & (own < 0.02))
        rows.append([height, *successes[-1], f"{np.nanmedian(own):.2g}", *verdicts])
    header = ["h, m", "Default", "Paper's", "Median error", "Missed", "False alarms"]
    print(markdown_table(header, rows), flush=True)
    axes = Figure(figsize=(5.2, 3.1), layout="constrained").subplots()
    labels = "Default method, error < 0.01", "Paper's method, error < 0.3"
    for counts, label, style in zip(np.transpose(successes), labels, SERIES_STYLES, strict=False):
        axes.plot(HEIGHTS, 100 * counts / SEEDS, label=label, markersize=4, **style)
    axes.set_yticks(range(0, 101, 25))
    finish(axes, f"Success over {SEEDS} surfaces", "Rms height (m)", "Recovered (%)")
    add_legend(axes, headroom=0.12)
    save_small(axes.figure, "tall.png")


def coverage(folder, jobs):
    groups = {
        "5 % noise": study(folder, jobs, 0.07)["default"],
        "30 % noise": study(folder, jobs, 0.07, 0.3, ["default"])["default"],
    }
    rows = [
        [name, f"{np.mean([covered(r) for r in runs]):.1%}", sum(r.status == "fits" for r in runs)]
        for name, runs in groups.items()
    ]
    print(markdown_table(["Data", "Within the band", "Fits"], rows))


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    results, processes = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1
    results.mkdir(parents=True, exist_ok=True)
    tall_surfaces(results, processes)
    coverage(results, processes)
