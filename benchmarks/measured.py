"""Physical measurements and the dipole scan, as in docs/performance.md, and the scan's figure.

python benchmarks/measured.py FOLDER

FOLDER has a folder for each set, with its case.toml, its traces.npz or data.csv, and the profile
that it is compared with. Sets that it lacks are left out.
"""

import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tools.figures import markdown_table, save_small
from tools.measure import in_own_process

import roughinv
from roughinv.examples import find_example


class Comparison(NamedTuple):
    reference: str | None
    """A profile's file. Without one, the face is known to be plane."""
    within: tuple[float, float] | None = None
    """By default, under the antennas."""
    any_mean: bool = False


SETS = {
    "cosine": Comparison("truth.csv", (-0.170, 0.115)),
    "random": Comparison("truth.csv", (0.106, 0.390)),
    "copper-tilt": Comparison("phase_pick.csv", any_mean=True),
    "copper-array": Comparison(None, (-0.012, 0.012)),
    "back-wall": Comparison(None, (-0.007, 0.007)),
}
CALIBRATIONS = {
    "free-space shot": ((), False),
    "plate": (("data={}", "data.plate={folder}/plate.npz"), False),
    "no calibration": (("data={}",), True),
}


def compared(result, folder, comparison):
    """The rms error, that over the true rms height, and the share within the 95 % band."""
    data = result.data
    middles = (np.array([source.x for source in data.sources])[data.source] + data.receiver_x) / 2
    x = np.linspace(*(comparison.within or (middles.min(), middles.max())), 1001)
    found = result.height(x)
    if comparison.reference:
        true = np.interp(x, *np.loadtxt(folder / comparison.reference, delimiter=",", skiprows=1).T)
    else:
        true = np.polyval(np.polyfit(x, found, 1), x)
    error = found - true
    error -= error.mean() if comparison.any_mean else 0
    rms = np.sqrt(np.mean(error**2))
    if comparison.reference != "truth.csv":
        return f"{1e6 * rms:.2g} µm", "", ""
    covered = np.mean(np.abs(found - true) <= 1.96 * result.std(x))
    return f"{1e3 * rms:.2g} mm", f"{rms / true.std():.2g}", f"{covered:.0%}"


def inverted(folder, data_name, settings, comparison, figure=None):
    started = time.perf_counter()
    settings = [setting.replace("{folder}", str(folder)) for setting in settings]
    case = roughinv.load_case(folder / "case.toml", settings)
    result = roughinv.invert(case, roughinv.read_data(folder / data_name, case=case))
    seconds = time.perf_counter() - started
    if figure:
        save_small(result.plot(), figure)
    scores = compared(result, folder, comparison)
    return [*scores, f"{result.misfit:.2g}", result.status, f"{seconds:.0f} s"]


def main(folder):
    jobs = {}
    for name, comparison in SETS.items():
        if (folder / name).is_dir():
            data_name = "traces.npz" if (folder / name / "traces.npz").exists() else "data.csv"
            jobs[name] = folder / name, data_name, (), comparison
    if not jobs:
        sys.exit(f"{folder} holds none of {', '.join(SETS)}.")
    scan = find_example("dipole").files[0].parent
    for name, (settings, any_mean) in CALIBRATIONS.items():
        comparison = Comparison("truth.csv", any_mean=any_mean)
        figure = None if settings else "dipole.png"
        jobs[f"dipole, {name}"] = scan, "scan.npz", settings, comparison, figure
    rows = []
    for name, arguments in jobs.items():
        row, megabytes = in_own_process(inverted, *arguments, threads=1)
        rows.append([name, *row, f"{megabytes:.0f} MB"])
    header = ["Set", "Error", "Relative", "In the band", "Misfit", "Status", "Time", "Peak memory"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
