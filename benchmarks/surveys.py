"""Errors on the bundled surveys, as in docs/performance.md, and the README's figure.

python benchmarks/surveys.py
"""

from dataclasses import replace

import numpy as np
from scipy.special import hankel1
from tools.figures import markdown_table, save_small

import roughinv
from roughinv.examples import find_example

SIMULATED = ("conductor", "soft", "hard", "impedance", "ultrasound")


def covered(result):
    """The share of the true profile within the 95 % band."""
    x = result.x
    return np.mean(np.abs(result.height(x) - result.data.truth.height(x)) <= 1.96 * result.std(x))


def survey(name, data_name, *settings):
    path = find_example(name).files[0]
    case = roughinv.load_case(path, settings)
    return case, roughinv.read_data(path.with_name(data_name), case=case)


def total_magnitudes(case, data):
    x, y = np.array([(source.x, source.y) for source in data.sources])[data.source].T
    k = np.array([case.upper.wavenumber(frequency) for frequency in data.frequency])
    direct = 0.25j * hankel1(0, k * np.hypot(data.receiver_x - x, data.receiver_y - y))
    return case, replace(data, values=np.abs(data.values + direct), total=True, phaseless=True)


def random_gains(case, data):
    rng, count = np.random.default_rng(0), len(data.frequencies)
    gains = rng.uniform(0.5, 2, count) * np.exp(2j * np.pi * rng.random(count))
    values = data.values * gains[np.searchsorted(data.frequencies, data.frequency)]
    return case, replace(data, values=values)


def main():
    te = "fem-te", "te.csv"
    unknown_soil = "lower.permittivity=4", 'inversion.estimate=["permittivity"]'
    problems = {
        "fem-te": survey(*te),
        "fem-tm": survey("fem-tm", "tm.csv"),
        "gpr": survey("gpr", "bscan.h5"),
        "fem-te, total magnitudes": total_magnitudes(*survey(*te)),
        "fem-te, random gains": random_gains(*survey(*te, 'inversion.estimate=["gain"]')),
        "fem-te, permittivity from 4": survey(*te, *unknown_soil),
    }
    results = {name: roughinv.invert(*problem) for name, problem in problems.items()}
    for name in SIMULATED:
        results[name] = roughinv.run(roughinv.load_case(find_example(name).files[0]))
    rows = [[name, f"{r.error:.2g}", f"{covered(r):.0%}", r.status] for name, r in results.items()]
    print(markdown_table(["Example", "Error", "Within the band", "Status"], rows))
    print(results["fem-te, permittivity from 4"].estimates)
    save_small(results["fem-te"].plot(), "demo.png")


if __name__ == "__main__":
    main()
