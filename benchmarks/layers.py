"""Layers, as in docs/performance.md: scans with no thickness, an interface's cost, and surveys.

python benchmarks/layers.py [scans] [cost] [FOLDER ...]

A FOLDER has a case.toml, data as data.csv, scan.npz or traces.npz, and any truth.csv and
clean.csv. Without a truth the layer is known to be even.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from tools.figures import markdown_table
from tools.measure import best_time, in_own_process

import roughinv

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers.layered_ground import as_known, interface_errors, layer_case, layer_scan, rough

SCANS = 20
# Each layer's permittivity and conductivity, and those of the ground under it.
GROUNDS = {
    "sand on soil": ((3.5, 2e-3), (9.0, 0.02)),
    "snow on ground": ((1.6, 1e-4), (6.0, 0.01)),
    "ice on wet ground": ((3.2, 1e-4), (20.0, 0.05)),
    "asphalt on its base": ((5.0, 5e-3), (9.0, 0.01)),
    "soil on dry rock": ((8.0, 5e-3), (4.0, 1e-3)),
}
# An interface is recovered if its rms error is under this, in metres.
RECOVERED = 2e-3


def random_scan(seed):
    """The ground's name, the case that makes it, and its data."""
    rng, name = np.random.default_rng(seed), list(GROUNDS)[seed % len(GROUNDS)]
    layer, lower = (
        dict(zip(("permittivity", "conductivity"), m, strict=True)) for m in GROUNDS[name]
    )
    top, under = (rough(rng.uniform(0.01, 0.03), rng.uniform(0.25, 0.5)) for _ in range(2))
    case = layer_case(
        layer | {"thickness": rng.uniform(0.2, 0.5)},
        under,
        lower=lower,
        surface=top,
        seed=seed,
        polarization=rng.choice(["TE", "TM"]).item(),
        noise={"level": 0.02},
        forward={"tolerance": 1e-3},
    )
    with warnings.catch_warnings(action="ignore", category=roughinv.AccuracyWarning):
        data = roughinv.simulate(case, layer_scan(1.2, 41, (3e8, 13e8, 21), rng.uniform(0.4, 0.7)))
    return name, case, data


def scored_scan(seed):
    name, case, data = random_scan(seed)
    result, x = roughinv.invert(as_known(case), data), np.linspace(-1.2, 1.2, 241)
    errors = interface_errors(result, x)
    bands = 1.96 * np.array([result.interface(n).std(x) for n in (1, 2)])
    return name, result, np.sqrt(np.mean(errors**2, axis=1)), np.mean(np.abs(errors) <= bands)


def scans():
    names, results, errors, covered = zip(*map(scored_scan, range(SCANS)), strict=True)
    errors, fits = np.array(errors), np.array([result.status == "fits" for result in results])
    good, rows = errors.max(axis=1) < RECOVERED, []
    for name in [*GROUNDS, "all"]:
        own = np.array([name in (other, "all") for other in names])
        counts = [(own & kind).sum() for kind in (fits & good, ~fits, fits & ~good)]
        medians = [f"{1e3 * value:.2f}" for value in np.median(errors[own], axis=0)]
        rows.append([name, *counts, *medians, f"{np.mean(np.array(covered)[own]):.0%}"])
    header = ["Ground", "Recovered", "Marked", "Wrong", "Top, mm", "Underside, mm", "In band"]
    print(markdown_table(header, rows))


def cost():
    """The same survey and lower medium, without the layer and with it."""
    band, rows = {"start": 2e8, "stop": 8e8, "step": 5e7}, []
    over_span = {
        "frequencies": band,
        "sources": [{"kind": "line", "x": x, "y": 2.2} for x in (-2.5, 0, 2.5)],
        "receivers": {"x": {"start": -5, "stop": 5, "step": 0.125}, "y": 1.5},
        "surface": rough(0.04, 0.6) | {"length": 8.0},
    }
    surveys = {"Span": (over_span, None), "Scan": ({}, layer_scan(1.5, 51, (3e8, 13e8, 21), 0.6))}
    for name, (keys, like) in surveys.items():
        two = layer_case(forward={}, noise={"level": 0.02}, **keys)
        times = []
        for case in roughinv.Case(**{**dict(two), "layers": []}), two:
            data = roughinv.simulate(case, like)
            forward = roughinv.ForwardMap(case, data)
            flat = np.zeros(len(forward.x) * (1 + len(case.layers)))
            stated = case if like is None else as_known(case)
            times.append(
                [
                    best_time(lambda: forward.jacobian(flat), 3),  # noqa: B023
                    best_time(lambda: roughinv.invert(stated, data), 2),  # noqa: B023
                ]
            )
        for work, (one, both) in zip(("Jacobian", "inversion"), np.transpose(times), strict=True):
            rows.append([f"{name}, {work}", f"{one:.2f}", f"{both:.2f}", f"{both / one:.1f}"])
    print(markdown_table(["", "One interface, s", "Two, s", "Ratio"], rows))


def surveyed(folder):
    started, truth = time.perf_counter(), folder / "truth.csv"
    settings = ["surface.kind=file", f"surface.path={truth}"] if truth.exists() else []
    case = roughinv.load_case(folder / "case.toml", settings)
    (path,) = filter(Path.exists, (folder / n for n in ("data.csv", "scan.npz", "traces.npz")))
    result = roughinv.invert(case, roughinv.read_data(path, case=case))
    row = [result.status, f"{time.perf_counter() - started:.0f} s"]
    if not settings:
        x = np.linspace(-0.05, 0.05, 401)
        found = 1e3 * result.thickness(x)
        return [f"{found.mean():.2f} mm thick, even to {found.std():.3f} mm", "", "", "", *row]
    x = np.linspace(result.data.truth.start, result.data.truth.stop, 1001)
    errors, faces = interface_errors(result, x), [result.interface(n) for n in (1, 2)]
    covered = [np.mean(np.abs(e) <= 1.96 * f.std(x)) for e, f in zip(errors, faces, strict=True)]
    apart = ""
    if (folder / "clean.csv").exists():
        clean = roughinv.read_data(folder / "clean.csv", case=case)
        left = roughinv.simulate(case, clean).values - clean.values
        apart = f"{np.linalg.norm(left) / np.linalg.norm(clean.values):.1e}"
    return [
        ", ".join(f"{1e3 * value:.2f}" for value in np.sqrt(np.mean(errors**2, axis=1))) + " mm",
        ", ".join(f"{face.error:.4f}" for face in faces),
        ", ".join(f"{share:.0%}" for share in covered),
        apart,
        *row,
    ]


def surveys(folders):
    rows = []
    for folder in folders:
        row, megabytes = in_own_process(surveyed, folder.absolute(), threads=1)
        rows.append([folder.name, *row, f"{megabytes:.0f} MB"])
    header = ["Set", "Rms error", "Relative", "In band", "Fields", "Status", "Time", "Peak memory"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    parts, asked = {"scans": scans, "cost": cost}, sys.argv[1:] or ["scans", "cost"]
    for name in filter(parts.get, asked):
        parts[name]()
    if folders := [Path(name) for name in asked if name not in parts]:
        surveys(folders)
