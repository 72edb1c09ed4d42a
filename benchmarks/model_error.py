"""Data with a smooth error in amplitude and phase, as in docs/performance.md.

python benchmarks/model_error.py
"""

from dataclasses import replace

import numpy as np
from scipy.constants import speed_of_light
from tools.figures import markdown_table

import roughinv

SURFACES = 10
FREQUENCIES = np.arange(300e6, 1201e6, 75e6)
NOISE = 0.005


def scan():
    x = np.linspace(-1.8, 1.8, 61)
    sources = [roughinv.LineSource(x=one - 0.06, y=0.6) for one in x]
    return roughinv.Measurements(FREQUENCIES[:, None], np.arange(61), x + 0.06, 0.6, 0j, sources)


def array():
    sources = [roughinv.LineSource(x=one, y=1.0) for one in (-1.0, 0.0, 1.0)]
    x, source = np.linspace(-2.5, 2.5, 51), np.arange(3)[:, None]
    return roughinv.Measurements(FREQUENCIES[:, None, None], source, x, 0.8, 0j, sources)


SURVEYS = {
    "Scan over a span": (scan, {"length": 3.0}),
    "Scan with open ends": (scan, {}),
    "Array over a span": (array, {"length": 3.0}),
}


def with_smooth_error(data, size, rng):
    """Amplitude and phase each vary by ``size`` rms, as waves over frequency and position."""
    source_x = np.array([source.x for source in data.sources])[data.source]
    axes = np.array(
        [(v - v.min()) / np.ptp(v) for v in (data.frequency, source_x, data.receiver_x)]
    )
    parts = []
    for _ in range(2):
        rates = rng.normal(size=(4, 3)) * [4, 3, 3]
        waves = np.cos(rates @ axes + rng.uniform(0, 2 * np.pi, (4, 1))).sum(axis=0)
        parts.append(size * waves / np.sqrt(np.mean(waves**2)))
    return replace(data, values=data.values * (1 + parts[0]) * np.exp(1j * parts[1]))


def scores(result):
    """The rms error and its ripples under a wavelength, in mm; and the share in the band."""
    x = np.linspace(-1.5, 1.5, 1201)
    error = result.height(x) - result.data.truth.height(x)
    fine = np.fft.rfftfreq(len(x), x[1] - x[0]) > FREQUENCIES[-1] / speed_of_light
    ripples = np.fft.irfft(np.fft.rfft(error * np.hanning(len(x)) / np.sqrt(3 / 8)) * fine)
    rms = [1e3 * np.sqrt(np.mean(part**2)) for part in (error, ripples)]
    return *rms, np.mean(np.abs(error) <= 1.96 * result.std(x)), result.status == "fits"


def trial(survey, span, seed):
    rough = {"kind": "gaussian", "rms_height": 0.02, "correlation_length": 0.25, **span}
    case = roughinv.Case(
        seed=seed, lower={"permittivity": 5.0, "conductivity": 5e-3}, surface=rough,
        noise={"level": NOISE}, forward={"tolerance": 1e-3},
    )  # fmt: skip
    clean = roughinv.simulate(case, survey())
    size = np.linspace(0.01, 0.05, SURFACES)[seed % SURFACES]
    spoilt = with_smooth_error(clean, size, np.random.default_rng(seed))
    return [scores(roughinv.invert(case, data)) for data in (clean, spoilt)]


def main():
    rows = []
    for name, (survey, span) in SURVEYS.items():
        trials = np.array([trial(survey, span, seed) for seed in range(SURFACES)])
        for kind, (error, ripples, covered, fits) in zip(
            ("none", "1–5 %"), trials.transpose(1, 2, 0), strict=True
        ):
            sizes = [f"{np.median(v):.2g} ({v.max():.2g})" for v in (error, ripples)]
            rows.append(
                [name, kind, *sizes, f"{covered.mean():.0%} ({covered.min():.0%})", int(fits.sum())]
            )
    header = ["Survey", "Smooth error", "Error, mm", "Ripples, mm", "In the band", "Fits"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
