"""A small survey, and ways to describe it wrongly. The middle wavelength is 0.7 m."""

from dataclasses import replace
from functools import cache

import numpy as np
from helpers.physics import FREQUENCY, small_case

import roughinv
from roughinv.model.editing.keys import with_keys

X = np.linspace(-3, 3, 31)


@cache
def survey(seed=0, rms_height=0.04, noise=0.01):
    """The case says nothing of the true surface, which the data hold."""
    ground = {"kind": "gaussian", "rms_height": rms_height, "correlation_length": 0.5}
    case = small_case(
        1e-3,
        seed=seed,
        frequencies=FREQUENCY * np.linspace(0.8, 2.0, 5),
        lower={"permittivity": 3.0, "conductivity": 0.003},
        surface={"length": 4.0, **ground},
        sources=[{"kind": "line", "x": x, "y": 1.4} for x in (-1.3, 0.0, 1.3)],
        receivers={"x": X, "y": 1.0},
        noise={"level": noise},
    )
    return with_keys(case, {"surface": {"length": 4.0}}), roughinv.simulate(case)


def receiver(data):
    return np.searchsorted(np.unique(data.receiver_x), data.receiver_x)


def times(data, factor):
    return replace(data, values=data.values * factor)


def in_band(result, start=-2.0, stop=2.0):
    x = np.linspace(start, stop, 401)
    return np.mean(np.abs(result.height(x) - result.data.truth.height(x)) <= 1.96 * result.std(x))
