"""Made-up results over x and z, close to their truth. Nothing is solved."""

import numpy as np

from roughinv.model.areal.terrain import Sheet, Terrain
from roughinv.model.case.sources import line_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.keys import parse_case, with_keys
from roughinv.model.results.reconstruction import History, Reconstruction, Stages, Status
from roughinv.model.splines import SplineBasis

# No two sides are alike, so that a swap of x and z shows.
SPAN, Z_SPAN, LEVEL = (-0.6, 1.0), (-0.7, 0.3), 0.1
SEEN, SEEN_Z = (-0.45, 0.85), (-0.58, 0.18)


def areal_case(open_edges=False, **changes):
    """The names of changes have __ for a dot."""
    surface = {"width": 1.0, "center_z": -0.2, "level": LEVEL}
    tables = {
        "lower": {"permittivity": 5},
        "antennas": {"kind": "dipole"},
        "surface": surface if open_edges else surface | {"length": 1.6, "center": 0.2},
    }
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return with_keys(parse_case(tables, "test"), changes)


def hills(x, z, phase=0.0):
    u, v = (x - SPAN[0]) / 1.6, (z - Z_SPAN[0]) / 1.0
    window = (np.sin(np.pi * u) * np.sin(np.pi * v)) ** 2
    return 0.04 * window * (np.sin(9 * u + 3 * v + phase) + 0.5 * np.cos(7 * v))


def areal_data(open_edges=False, phase=0.0):
    """A pair that moves over a raster of 4 by 3, at two frequencies."""
    x, z = np.linspace(*SPAN, 41), np.linspace(*Z_SPAN, 31)
    sheet = Sheet.through(x, z, hills(x[:, None], z, phase))
    tilt = (0.02, -0.01) if open_edges else (0.0, 0.0)
    truth = Terrain.of(sheet, LEVEL, 0.03, open_edges, tilt)
    x, z = (a.ravel() for a in np.meshgrid(np.linspace(-0.4, 0.7, 4), [-0.5, -0.2, 0.1]))
    source, sources = line_sources(x, np.full_like(x, 0.6), z)
    values = np.random.default_rng(0).normal(size=(2, len(x), 2)) @ [1, 1j]
    frequency = np.array([[3e8], [6e8]])
    return Measurements(
        frequency, source, x + 0.1, 0.6, values, sources, receiver_z=z + 0.02, truth=truth
    )


def areal_basis(shape=(21, 13), degree=3):
    def axis(span, size, across=None):
        spacing = (span[1] - span[0]) / (size + degree)
        return SplineBasis(span[0] + (degree + 1) / 2 * spacing, spacing, size, degree, across)

    return axis(SPAN, shape[0], axis(Z_SPAN, shape[1]))


def areal_run(case=None, shape=(21, 13), modes=40, phase=0.0):
    case = case or areal_case()
    is_open = case.surface.length is None
    data, basis = areal_data(is_open, phase), areal_basis(shape)
    weights = data.truth.elevation_on(*(axis.centers for axis in basis.axes)).ravel()
    factor = np.random.default_rng(1).normal(size=(basis.count, modes)) * 1e-3 / np.sqrt(modes)
    steps, lit = np.array([0.5, 1.0]), np.outer(*map(np.hanning, shape)).ravel()
    return Reconstruction(
        case=case,
        data=data,
        fitted=0.99 * data.values,
        basis=basis,
        coefficients=weights,
        stages=Stages(6e8 * steps, np.outer(steps, weights), 1.01 - steps),
        history=History(np.append(6e8 * steps, np.nan), *np.ones((2, 3))),
        noise_level=0.01,
        status=Status.FITS,
        message="",
        seconds=1.5,
        gain=np.ones(len(data), complex),
        covariance_factor=factor.astype(np.float32).astype(float),
        illumination=lit,
        prior_share=1 - 0.9 * lit,
        seen=SEEN if is_open else None,
        seen_z=SEEN_Z if is_open else None,
    )
