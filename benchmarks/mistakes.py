"""Wrongly described surveys, as in docs/verdict.md.

python benchmarks/mistakes.py [PART ...]    # some of: mistakes right kinds tall time

All but the last use two processes. Run nothing else beside that one.
"""

import multiprocessing
import sys
from dataclasses import replace
from functools import partial

import numpy as np
from model_error import with_smooth_error
from surveys import covered, survey
from threadpoolctl import threadpool_limits
from tools.figures import markdown_table
from tools.measure import best_time

import roughinv

SURFACES = 20
OF_ANY_KIND = 100
TALL = 40
# In metres: a quarter of the shortest wavelength of any tall survey, and half a cycle of its echo.
WRONG_CYCLE = 0.083


def stated(table, key, change):
    def spoil(case, data, rng):
        old = getattr(case, table)
        new = old.model_copy(update={key: change(getattr(old, key))})
        return case.model_copy(update={table: new}), data

    return spoil


def measured(change):
    return lambda case, data, rng: (case, replace(data, **change(data, rng)))


def receiver(data):
    return np.unique(data.receiver_x, return_inverse=True)[1]


def scattered(data, rng):
    x, y = rng.normal(0, 0.005, (2, receiver(data).max() + 1))[:, receiver(data)]
    return {"receiver_x": data.receiver_x + x, "receiver_y": data.receiver_y + y}


def dead(data, rng):
    return {"values": data.values * (receiver(data) != rng.choice(receiver(data)))}


def wild(data, rng):
    junk = 5 * np.abs(data.values).mean() * ([1, 1j] @ rng.normal(size=(2, len(data))))
    return {"values": np.where(rng.random(len(data)) < 0.02, junk, data.values)}


def delayed(data, rng):
    return {"values": data.values * np.exp(2j * np.pi * data.frequency * 50e-12)}


# Each mistake, and the causes that name it.
MISTAKES = {
    "Level 2 cm high": (stated("surface", "level", lambda y: y + 0.02), {"level"}),
    "Span 15 % short": (stated("surface", "length", lambda x: 0.85 * x), {"span"}),
    "Span 30 % short": (stated("surface", "length", lambda x: 0.7 * x), {"span"}),
    "Permittivity 20 % high": (
        stated("lower", "permittivity", lambda value: 1.2 * value),
        {"permittivity"},
    ),
    "Conductivity ten times": (
        stated("lower", "conductivity", lambda value: 10 * value),
        {"conductivity"},
    ),
    "Receivers 1 cm high": (
        measured(lambda data, rng: {"receiver_y": data.receiver_y + 0.01}),
        {"receiver_height"},
    ),
    "Receivers 1 cm along": (
        measured(lambda data, rng: {"receiver_x": data.receiver_x + 0.01}),
        {"receiver_along"},
    ),
    "Receivers 5 mm rms in x and y": (
        measured(scattered),
        {"receiver_height_scatter", "receiver_along_scatter"},
    ),
    "Delay of 50 ps": (measured(delayed), {"delay"}),
    "Gain of 1 dB": (measured(lambda data, rng: {"values": data.values * 10**0.05}), {"gain"}),
    "One dead receiver": (measured(dead), {"dead_receiver"}),
    "2 % wild readings": (measured(wild), {"wild_readings"}),
}


def unchecked(case):
    inversion = case.inversion.model_copy(update={"check": False})
    return case.model_copy(update={"inversion": inversion})


def array_survey(number):
    """A finite-element survey, or from number 2 a random surface under the same antennas."""
    name = ("te", "tm")[number % 2]
    case, data = survey(f"fem-{name}", f"{name}.csv")
    if number < 2:
        data = replace(data, truth=roughinv.invert(case, data).data.truth)
    else:
        ground = {"length": 8.0, "kind": "gaussian", "rms_height": 0.05, "correlation_length": 0.5}
        keys = {"frequencies": data.frequencies, "sources": data.sources, "surface": ground}
        keys |= {"receivers": {"x": np.unique(data.receiver_x), "y": 1.5}, "noise": {"level": 0.02}}
        data = roughinv.simulate(roughinv.Case(**dict(case) | keys | {"seed": 500 + number}))
    return case.model_copy(update={"surface": roughinv.Surface(length=8.0)}), data


def scored(case, data):
    """The error over the middle two thirds, the share in the band, `fits`, and the causes."""
    result, x = roughinv.invert(case, data), np.linspace(-4, 4, 1201)
    true, middle = data.truth.height(x), np.abs(x) <= 8 / 3
    error = result.height(x) - true
    return (
        np.linalg.norm(error[middle]) / np.linalg.norm(true[middle]),
        np.mean(np.abs(error) <= 1.96 * result.std(x)),
        result.status == "fits",
        {finding.cause for finding in result.findings},
    )


def with_each_mistake(number):
    case, data = array_survey(number)
    rng = np.random.default_rng(number)
    return [scored(*spoil(case, data, rng)) for spoil, _ in MISTAKES.values()]


def mistakes(pool):
    by_survey, rows = pool.map(with_each_mistake, range(SURFACES + 2), 1), []
    for (name, (_, right)), runs in zip(
        MISTAKES.items(), zip(*by_survey, strict=True), strict=True
    ):
        errors, shares, fits, causes = zip(*runs, strict=True)
        named, more = sum(right <= c for c in causes), sum(bool(c - right) for c in causes)
        spread = f"{np.median(errors):.2g} ({max(errors):.2g})"
        rows.append([name, sum(fits), named, more, spread, f"{min(shares):.0%}"])
    header = ["Mistake", "Fits", "Named", "Another named", "Error", "Least in the band"]
    print(markdown_table(header, rows))
    print("Fewest errors within 0.01:", min(sum(r[0] <= 0.01 for r in runs) for runs in by_survey))


def as_described(number):
    case, data = array_survey(number)
    size = np.linspace(0.01, 0.05, SURFACES + 2)[number]
    off = with_smooth_error(data, size, np.random.default_rng(number))
    return [scored(unchecked(case), data), scored(case, data), scored(case, off)]


def right(pool):
    by_survey, rows = pool.map(as_described, range(SURFACES + 2), 1), []
    names = "Unchecked", "Checked", "With a smooth error of 1–5 %"
    for name, runs in zip(names, zip(*by_survey, strict=True), strict=True):
        errors, shares, fits, causes = zip(*runs, strict=True)
        spread = f"{np.median(errors):.2g} ({max(errors):.2g})"
        band = f"{np.mean(shares):.0%} ({min(shares):.0%})"
        rows.append([name, sum(fits), sum(map(bool, causes)), spread, band])
    print(markdown_table(["Data", "Fits", "With a finding", "Error", "In the band"], rows))


def of_any_kind(seed):
    """A rightly described survey, with its antennas, ground and noise drawn by lot."""
    rng = np.random.default_rng(seed)
    band, x = rng.uniform(2e8, 4e8) * np.linspace(1, 3, 9), np.linspace(-1.5, 1.5, 41)
    ground = {"kind": "gaussian", "rms_height": rng.uniform(0.005, 0.04)}
    ground |= {"correlation_length": rng.uniform(0.2, 0.5)}
    has_span, layout = seed % 5 > 1, ("scan", "array", "scan", "array", "beam")[seed % 5]
    soil = {"permittivity": rng.uniform(3, 12), "conductivity": rng.choice([0, 5e-3])}
    case = roughinv.Case(
        seed=3000 + seed,
        polarization=str(rng.choice(["TE", "TM"])),
        lower={"boundary": "conductor"} if rng.random() < 0.25 else soil,
        surface=ground | ({"length": 2.5} if has_span else {}),
        noise={"level": rng.choice([0.001, 0.005, 0.02, 0.1])},
        forward={"tolerance": 1e-3},
    )
    if layout == "scan":
        y = 0.6 + rng.choice([0, 0.05]) * np.sin(3 * x)
        lines = [roughinv.LineSource(x=a - 0.06, y=b) for a, b in zip(x, y, strict=True)]
        plan = roughinv.Measurements(band[:, None], np.arange(len(x)), x + 0.06, y, 0j, lines)
    else:
        lines = [roughinv.LineSource(x=a, y=1.0) for a in (-1.0, 0.0, 1.0)]
        beam = roughinv.TaperedWave(width=2.0, angle_deg=rng.choice([0, 20]))
        sources = lines if layout == "array" else [beam]
        source = np.arange(len(sources))[:, None]
        plan = roughinv.Measurements(band[:, None, None], source, x, 0.8, 0j, sources)
    data = roughinv.simulate(case, plan)
    plain, checked = (roughinv.invert(one, data) for one in (unchecked(case), case))
    name = f"{layout.capitalize()}, {'over a span' if has_span else 'with open ends'}"
    growth = checked.error / plain.error
    return name, checked.status == "fits", bool(checked.findings), growth, covered(checked)


def kinds(pool):
    runs, rows = pool.map(of_any_kind, range(OF_ANY_KIND), 1), []
    for name in dict.fromkeys(run[0] for run in runs):
        _, fits, found, growths, shares = zip(*(r for r in runs if r[0] == name), strict=True)
        band = f"{np.mean(shares):.0%} ({min(shares):.0%})"
        rows.append([name, sum(fits), sum(found), f"{max(growths):.2f}", band])
    header = ["Survey", "Fits", "With a finding", "Most error, over unchecked", "In the band"]
    print(markdown_table(header, rows))


def tall_and_sparse(seed):
    """Whether it ends on the right cycle, and as `fits`."""
    rng = np.random.default_rng(seed)
    band = np.linspace(*[(3e8, 5e8, 11), (4e8, 6e8, 9), (3e8, 7e8, 9), (3.25e8, 9e8, 12)][seed % 4])
    lines = [{"kind": "line", "x": x, "y": 3.0} for x in (-2.0, 2.0)]
    height, step = rng.uniform(0.13, 0.3), rng.uniform(1, 2) * 3e8 / band[-1]
    case = roughinv.Case(
        seed=2000 + seed,
        frequencies=band,
        lower={"permittivity": 4.0},
        surface={"length": 10, "kind": "gaussian", "rms_height": height, "correlation_length": 0.7},
        sources=[[{"kind": "tapered", "width": 5.0}], [{"kind": "plane"}], lines][seed % 3],
        receivers={"x": np.arange(-7, 7, step), "y": 3.0},
        noise={"level": rng.choice([0.01, 0.03, 0.1])},
        forward={"tolerance": 1e-3},
    )
    result = roughinv.run(case)
    error = result.height(result.x) - result.data.truth.height(result.x)
    return bool(np.abs(error).max() < WRONG_CYCLE), result.status == "fits", bool(result.findings)


def tall(pool):
    good, fits, found = np.transpose(pool.map(tall_and_sparse, range(TALL), 1))
    cycles = {"Right cycle": good, "Wrong cycle": ~good}
    rows = [[name, sum(k & fits), sum(k & ~fits), sum(k & found)] for name, k in cycles.items()]
    print(markdown_table(["Ends on", "Fits", "Poor fit", "With a finding"], rows))


def time(pool):
    first = roughinv.load_case(roughinv.examples.find_example("convergence").files[0])
    problems = {
        "fem-te": survey("fem-te", "te.csv"),
        "convergence": (first, roughinv.simulate(first)),
        "gpr": survey("gpr", "bscan.h5"),
        "dipole": survey("dipole", "scan.npz"),
    }
    rows = []
    for name, (case, data) in problems.items():
        works = [partial(roughinv.invert, one, data) for one in (unchecked(case), case)]
        plain, checked = np.min([[best_time(work, 1) for work in works] for _ in range(7)], axis=0)
        rows.append([name, f"{plain:.2f} s", f"{checked / plain:.2f}"])
    print(markdown_table(["Example", "Unchecked", "Checked, over that"], rows))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (mistakes, right, kinds, tall, time)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    with threadpool_limits(1), multiprocessing.Pool(2, threadpool_limits, (1,)) as processes:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](processes)
            sys.stdout.flush()
