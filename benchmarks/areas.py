"""Three dimensions, as in docs/performance.md: accuracy, rasters, and the cost of area and ranks.

python benchmarks/areas.py [ridges] [rasters] [area] [ranks] [FOLDER]

The FOLDER has a case.toml with a span, its data.csv and its truth.csv. It needs two idle cores.
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"

import numpy as np
from tools.figures import markdown_table, save_small
from tools.launch import command
from tools.measure import best_time

import roughinv
from roughinv.examples import find_example
from roughinv.forward.areal.areal_model import ArealModel
from roughinv.forward.scene import split_by_frequency
from roughinv.study.realization import known_profile

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers.areas import area_case, lattice, scene_over, survey
from helpers.physics import distance

AIR, WATER = "{ speed = 343, density = 1.2 }", "{ speed = 1480, density = 1000 }"
# What the inversion is told. Then the band, the raster's step, height and offset, and the ground's
# rms height and correlation length.
RASTERS = {
    "Dipoles over soil": (
        "lower = { permittivity = 5, conductivity = 0.005 }\nantennas.kind = 'dipole'",
        ((3e8, 11e8), (0.06, 0.4, 0.1), (0.018, 0.18)),
    ),
    "Points in air over hard ground": (
        f"upper = {AIR}\nlower.boundary = 'hard'\nantennas.kind = 'point'",
        ((4e3, 16e3), (5e-3, 0.035, 8e-3), (1.5e-3, 0.016)),
    ),
    "A piston in water over steel": (
        f"upper = {WATER}\nlower = {{ speed = 5900, density = 7800 }}\n"
        "antennas = { kind = 'piston', radius = 1e-3 }",
        ((0.6e6, 2.2e6), (4e-4, 3e-3, 0.0), (8e-5, 1.4e-3)),
    ),
}
SEED = 7


def scores(path, span, seconds, megabytes):
    result, x = roughinv.load_result(path), np.linspace(*span, 61)[1:-1]
    miss = result.height(x[:, None], x) - result.data.truth.height(x[:, None], x)
    inside = np.mean(np.abs(miss) <= 1.96 * result.std(x[:, None], x))
    return (
        f"{result.error:.3f}",
        f"{inside:.0%}",
        result.status,
        f"{seconds:.0f} s",
        f"{megabytes:.0f} MB",
    )


SCORES = "Relative error", "Within the 95 % band", "Verdict", "Time", "Peak memory"


def ridges():
    """The true error, from the solver for profiles, beside the one that the model measures."""
    x, rows = np.linspace(-0.5, 0.5, 101), []
    shape = np.cos(np.pi * x) ** 4 * np.cos(9 * x + 0.7)
    data = survey(5e8, [-0.1, 0.5, 0], [[along, 0.45, 0] for along in np.linspace(-0.5, 0.5, 11)])
    for slope in 0.3, 0.6, 0.9, 1.5:
        heights, cells = slope * shape / np.abs(np.gradient(shape, x)).max(), []
        ridge = {"length": 1, "kind": "polyline", "x": x, "height": heights}
        for ground in "soil", "conductor":
            exact = roughinv.simulate(
                area_case(ground, surface=ridge, forward={"tolerance": 1e-3}), data
            )
            case = area_case(ground, surface=ridge | {"width": 6})
            found, error = ArealModel().simulate(scene_over(case, data), known_profile(case), 2e-3)
            cells.append(f"{distance(found, exact.values):.1e} ({error:.1e})")
        rows.append((slope, *cells))
    return markdown_table(("Greatest slope", "Soil", "Conductor"), rows)


def rasters(folder):
    rows = []
    for name, (known, (band, (step, y, offset), (height, length))) in RASTERS.items():
        side = (step * np.arange(-10, 11)).tolist()
        (folder / "case.toml").write_text(known)
        (folder / "truth.toml").write_text(
            f"{known}\nseed = {SEED}\nfrequencies = {np.linspace(*band, 9).tolist()}\n"
            f"scan = {{ x = {side}, z = {side}, y = {y}, offset = {offset} }}\nnoise.level = 0.02\n"
            f"[surface]\nkind = 'gaussian'\nrms_height = {height}\ncorrelation_length = {length}\n"
        )
        command("simulate", folder / "truth.toml", "-o", folder / "data.h5", "-j", 2)
        files = folder / "case.toml", folder / "data.h5", "-o", folder / "r.h5"
        cost = command("invert", *files, "-j", 2)
        rows.append((name, *scores(folder / "r.h5", (side[0], side[-1]), *cost)))
    return markdown_table(("Raster", *SCORES), rows)


def area():
    """One source and 81 receivers at 700 MHz, planned and solved."""
    rows, before = [], None
    for side in 1.4, 2.8, 5.6:
        shape = {"kind": "gaussian", "rms_height": 0.015, "correlation_length": 0.2}
        case = area_case("soil", surface={"length": side, "width": side, **shape})
        (scene,) = split_by_frequency(case, survey(7e8, [0, 0.5, 0], lattice(side, 9, 0.4)))
        ground, plan = known_profile(case), ArealModel().plan

        def solve(scene=scene, ground=ground, plan=plan):
            return plan(scene, ground, 2e-3).solve(ground).fields

        seconds = best_time(solve, 3)
        rows.append((f"{side} m", f"{seconds:.2f} s", f"{seconds / before:.1f}" if before else ""))
        before = seconds
    return markdown_table(("Side", "Time", "Over that of a quarter of the area"), rows)


def on_ranks(name, words, folder, numbers):
    outputs = [folder / f"ranks-{ranks}.h5" for ranks in (1, 2)]
    one, two = (command(*words, "-o", out, ranks=n)[0] for n, out in enumerate(outputs, 1))
    apart = distance(*map(numbers, outputs))
    return name, f"{one:.0f} s", f"{two:.0f} s", f"{one / two:.2f}", f"{apart:.0e}"


def heights_of(path):
    result = roughinv.load_result(path)
    return result.height(result.x[:, None], result.z)


def ranks(folder, patch):
    case = find_example("area").files[0]
    finer = "--set", "frequencies={ start = 3e8, stop = 9e8, step = 0.75e8 }"
    rows = [
        on_ranks(
            "`simulate`", ("simulate", case, *finer), folder, lambda p: roughinv.read_data(p).values
        )
    ]
    if patch:
        rows.append(on_ranks("`invert`", ("invert", *patch), folder, heights_of))
    return markdown_table(("", "One rank", "Two", "Ratio", "Difference"), rows)


def survey_of(source, folder):
    """Its true surface's misfit, and its inversion. The truth only scores that."""
    truth = "surface.kind=file", f"surface.path={(source / 'truth.csv').absolute()}"
    case = roughinv.load_case(source / "case.toml", truth)
    data = roughinv.read_data(source / "data.csv", case=case)
    fields, misfits = roughinv.simulate(case, data, jobs=2).values, []
    for frequency in data.frequencies:
        modelled, measured = (u[data.frequency == frequency] for u in (fields, data.values))
        gain = np.vdot(modelled, measured) / np.vdot(modelled, modelled)
        misfits.append(f"{distance(gain * modelled, measured):.1%}")
    settings = [word for setting in truth for word in ("--set", setting)]
    files = source / "case.toml", source / "data.csv", "-o", folder / "r.h5"
    row = scores(folder / "r.h5", case.surface.span, *command("invert", *files, *settings, "-j", 2))
    save_small(roughinv.load_result(folder / "r.h5").plot(), "area.png")
    by_frequency = markdown_table([f"{f / 1e6:g} MHz" for f in data.frequencies], [misfits])
    return f"{by_frequency}\n{markdown_table(SCORES, [row])}"


def main(arguments):
    sources = [Path(word) for word in arguments if Path(word, "case.toml").is_file()]
    patch = [sources[0] / name for name in ("case.toml", "data.csv")] if sources else []
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="default"):
        folder = Path(name)
        parts = {
            "ridges": ridges,
            "area": area,
            "ranks": lambda: ranks(folder, patch),
            "rasters": lambda: rasters(folder),
        }
        for source in sources:
            print(survey_of(source, folder), flush=True)
        for word in filter(parts.__contains__, arguments or parts):
            print(parts[word](), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
