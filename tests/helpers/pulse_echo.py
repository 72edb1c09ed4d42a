"""A scan in water over a hard plane, written down from the source's image. Lengths in metres."""

import numpy as np

from roughinv import Case, Traces

SPEED, CENTRE = 1500.0, 1e6
TIME = np.arange(0, 30e-6, 5e-8)
X, OFFSET = np.linspace(-6e-3, 6e-3, 17), 2e-3
LEVEL, SLOPE = -10e-3, 0.05
WATER = {
    "upper": {"speed": SPEED, "density": 1000.0},
    "lower": {"boundary": "hard"},
    "antennas": {"kind": "point"},
}


def water_case(**keys):
    return Case(**{**WATER, **keys})


def arrival(path, time=TIME):
    """A Ricker pulse that leaves the source just after time zero, and spreads from a point."""
    phase = (np.pi * CENTRE * (time[:, None] - path / SPEED - 1 / CENTRE)) ** 2
    return 3 * (1 - 2 * phase) * np.exp(-phase) / (4 * np.pi * path)


def mirror_paths(level=LEVEL, slope=SLOPE, x=X):
    """By way of the plane y = level + slope x, between antennas at y = 0."""
    sent, heard = (-(level + slope * (x + side * OFFSET / 2)) for side in (-1, 1))
    return np.sqrt(OFFSET**2 + 4 * sent * heard / (1 + slope**2))


def at_antennas(values, x=X, y=0.0, time=TIME):
    return Traces(time, values, x - OFFSET / 2, y, x + OFFSET / 2, y)


def scan(change=lambda values: values):
    return at_antennas(change(arrival(np.array(OFFSET)) + arrival(mirror_paths())))


def free_space():
    return at_antennas(arrival(np.array(OFFSET)), X[:1])


def plate(height=12e-3, stated=None, time=TIME):
    values = arrival(np.array(OFFSET), time) + arrival(mirror_paths(-height, 0, X[:1]), time)
    return at_antennas(values, X[:1], stated or height, time)


def image_fields(data):
    """What a unit source gives in each of the measurements."""
    path = mirror_paths(x=data.receiver_x - OFFSET / 2)
    return np.exp(2j * np.pi * data.frequency * path / SPEED) / (4 * np.pi * path)


def height_errors(result):
    return result.height(X) - (LEVEL + SLOPE * X)


def save(path, traces):
    names = ("source_x", "source_y", "receiver_x", "receiver_y")
    places = np.broadcast_arrays(*(getattr(traces, name) for name in names))
    columns = {f"{name}_m": place for name, place in zip(names, places, strict=True)}
    np.savez(path, time_s=traces.time, traces=traces.values, **columns)
