"""The figures and tables of the six experiments in docs/paper.md.

python benchmarks/paper.py FOLDER [EXPERIMENT...]

Results go to FOLDER, and those already there are kept. Figures go to docs/figures.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from tools.figures import markdown_table, save_small

from roughinv.examples import find_example
from roughinv.io.store.whole_files import read_result
from roughinv.model.results.reconstruction import Status
from roughinv.plot.studies.design import study_design
from roughinv.plot.studies.labels import capitalized, key_name
from roughinv.plot.studies.overview import study_figure

EXPERIMENTS = ("convergence", "multifrequency", "frequency-step", "sharp", "noise", "receivers")
SOME_DO_NOT_FIT = 3
METHODS = ("Default", "Paper's")
# The paper shows its surfaces at 350, 800 and 900 MHz.
CONVERGENCE_HZ = (325e6, 350e6, 500e6, 650e6, 800e6, 900e6)


def run(name, folder):
    result = folder / f"{name}.h5"
    if not result.exists():
        case = find_example(f"paper-{name}").files[0]
        command = [sys.executable, "-m", "roughinv", "run", case, "-o", result]
        status = subprocess.run(command, stdout=sys.stderr).returncode
        if status not in (0, SOME_DO_NOT_FIT):
            sys.exit(status)
    return read_result(result)


def spline_floor(runs, variation):
    """The median error of the best fit of a variation's splines to the true surfaces."""
    errors = []
    for realization in range(runs.shape[1]):
        found = runs.run(variation, realization)
        x = np.linspace(*found.case.surface.span, 4001)
        splines = [found.basis.profile(unit, 0.0).height(x) for unit in np.eye(found.basis.size)]
        true = found.data.truth.elevation(x)
        _, (residual,), *_ = np.linalg.lstsq(np.transpose(splines), true, rcond=None)
        errors.append(np.sqrt(residual) / np.linalg.norm(true))
    return np.median(errors)


def summary(errors):
    """The median and, of several, the range."""
    median, low, high = (f"{value:#.2g}" for value in np.percentile(errors, (50, 0, 100)))
    return f"{median} ({low}–{high})" if len(errors) > 1 else median


def final_row(label, scores):
    fitting = [f"{np.sum(s.status == Status.FITS)}" for s in scores]
    return [label, *(summary(s.error) for s in scores), ", ".join(fitting)]


def table(runs, design):
    columns = [[runs.scores(v) for v in series.variations] for series in design.series]
    by_value = list(zip(*columns, strict=True))
    if design.main:
        heading = capitalized(key_name(design.main.key))
        rows = [final_row(*row) for row in zip(design.main.labels, by_value, strict=True)]
    else:
        heading, (scores,) = "After", by_value
        rows = [
            [
                f"{f / 1e6:g} MHz",
                *(summary(s.stage_error[s.stage_frequency == f]) for s in scores),
                "",
            ]
            for f in CONVERGENCE_HZ
        ]
        rows.append(final_row("The end", scores))
    return markdown_table([heading, *METHODS, "Fits"], rows)


def main(folder, names):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        runs = run(name, folder)
        design = study_design(runs.case.study)
        save_small(study_figure(runs), f"paper-{name}.png")
        floor = spline_floor(runs, design.series[-1].variations[0])
        print(f"paper-{name}\n\n{table(runs, design)}\nSpline floor: {floor:#.2g}\n", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(EXPERIMENTS):
        sys.exit(f"{__doc__}\nThe experiments are {', '.join(EXPERIMENTS)}.")
    main(Path(sys.argv[1]), sys.argv[2:] or EXPERIMENTS)
