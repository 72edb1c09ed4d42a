"""The compiled kernels against SciPy and short NumPy versions."""

import importlib

import numpy as np
import pytest
from helpers.physics import HILLS, distance
from scipy import integrate
from scipy.special import hankel1, jv

from roughinv.forward.compiled.fills import Band, antenna_traces, element_traces, frechet_matrix
from roughinv.forward.compiled.interpolants import tabulate
from roughinv.forward.compiled.kernels import available_paths, module_of
from roughinv.forward.compiled.phasors import phasors
from roughinv.forward.green import green, log_coefficients
from roughinv.forward.nystrom.grid import Grid
from roughinv.forward.nystrom.quadrature import correction_weights
from roughinv.forward.nystrom.transmission import Transmission
from roughinv.model.splines import SplineBasis

GRID = Grid(-2.6, 0.0, 0.07, 75, (8, 8), 5.0, 1e-9)


@pytest.fixture(autouse=True, params=available_paths())
def each_vector_path(request, monkeypatch):
    build = importlib.import_module(module_of(request.param))
    for user in ("fills", "interpolants", "phasors"):
        monkeypatch.setattr(f"roughinv.forward.compiled.{user}.fill", build)


@pytest.mark.parametrize("k", [1.3, 0.02, 1.1 + 0.01j, 0.9 + 0.6j])
@pytest.mark.parametrize("accuracy", [1e-6, 1e-10])
def test_tables_match_direct_hankel_calls(k, accuracy):
    r = np.exp(np.random.default_rng(0).uniform(np.log(0.01), np.log(60), 3000))
    table = tabulate(lambda r: green(k, r), 0.01, 60, abs(k), accuracy)
    direct = 0.25j * np.stack([hankel1(0, k * r), -k * hankel1(1, k * r) / r])
    assert np.max(np.abs(table(r) / direct - 1)) < 10 * accuracy


@pytest.mark.parametrize("angle", [-0.2, 0.0, 1e-6, 0.8, np.pi / 2, 2.3])
def test_cylinder_functions_match_scipy(angle):
    k, r = np.exp(1j * angle), np.geomspace(1e-4, 59, 200)
    scale, z = np.stack([1 + 0 * r, -k / r]), k * r
    assert green(k, r) == pytest.approx(0.25j * scale * hankel1([[0], [1]], z), rel=2e-12, abs=0)
    bessel = 2 * np.pi * log_coefficients(k, r) / scale
    assert np.all(np.abs(bessel - jv([[0], [1]], z)) < 1e-13 * np.exp(np.abs(z.imag)))


def test_phasors_match_numpy():
    z = ([40, 100j] @ np.random.default_rng(0).normal(size=(2, 603))).reshape(3, -1).T
    for phases in z, z.real, z[:0]:
        assert phasors(phases) == pytest.approx(np.exp(1j * phases), rel=2e-13, abs=0)
    assert np.isnan(phasors(np.array([np.nan, np.inf, complex(0, np.nan)]))).all()
    assert abs(phasors(np.array([1e9j]))[0]) < 1e-300


def test_a_table_is_never_read_outside_its_range():
    table = tabulate(lambda r: green(1.0, r), 0.1, 10, 1.0, 1e-8)
    assert np.isfinite(table(np.array([0.0, 1e-300, 1e300, np.inf, np.nan]))).all()


@pytest.mark.parametrize("nodes", [0, 1, 2])
def test_the_corrected_rule_has_its_order(nodes):
    def density(x):
        return np.exp(-(x**2)) * np.cos(x)

    exact = -2 * integrate.quad(density, 0, 9, weight="alg-loga", wvar=(0, 0), epsabs=1e-14)[0]
    weights = correction_weights(nodes)
    errors = []
    for h in 0.2, 0.1:
        x = h * np.arange(1, 100)
        near = weights[0] - np.log(h) + 2 * weights[1:] @ density(x[:nodes])
        errors.append(abs(h * (near - 2 * np.log(x) @ density(x)) - exact))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2 * nodes + 3, abs=0.2)


def muller_in_numpy(k1, k2, ratio, nodes, cylinder):
    dx, dy = (np.subtract.outer(v, v) for v in (nodes.x, nodes.y))
    r = np.hypot(dx, dy) + np.eye(len(dx))
    at_target, at_source = dy - dx * nodes.slope[:, None], dy - dx * nodes.slope

    def layers(k):
        g, p = cylinder(0, k * r), -k * cylinder(1, k * r) / r
        q = k**2 * cylinder(2, k * r) / r**2
        t = -p * (1 + np.outer(nodes.slope, nodes.slope)) - q * at_target * at_source
        return g, -p * at_source, p * at_target, t

    (s1, d1, a1, t1), (s2, d2, a2, t2) = layers(k1), layers(k2)
    return np.array([[d2 - d1, s1 - ratio * s2], [t2 - t1, a1 - ratio * a2]])


@pytest.mark.parametrize(("precision", "bound"), [(np.complex128, 1e-10), (np.complex64, 1e-6)])
def test_the_impedance_matrix_matches_numpy(precision, bound):
    media, nodes, window = (0.44, 0.9 + 0.1j, 4 + 1j), GRID.sample(HILLS), GRID.window()
    offset = np.abs(np.subtract.outer(nodes.x, nodes.x)).astype(int)
    correction = np.pad(correction_weights(), (0, GRID.count))[offset]
    expected = muller_in_numpy(*media, nodes, lambda n, z: 0.25j * hankel1(n, z))
    expected += correction * muller_in_numpy(*media, nodes, lambda n, z: jv(n, z) / (2 * np.pi))
    matrix = Transmission(*media, GRID.count, 5.0, 1e-12).impedance_matrix(nodes, window, precision)
    blocks = matrix.reshape(GRID.count, 2, GRID.count, 2).transpose(1, 3, 0, 2)
    assert distance(blocks[..., offset > 0], (expected * window)[..., offset > 0]) < bound


def test_antenna_traces_match_numpy():
    k, nodes, x, y = 0.44, GRID.sample(HILLS), np.array([-20.0, 37.3]), np.array([9.0, 2.5])
    table = tabulate(lambda r: green(k, r), 0.1, 100, k, 1e-12)
    dx, dy = nodes.x - x[:, None], nodes.y - y[:, None]
    r = np.hypot(dx, dy)
    normal = -k * hankel1(1, k * r) * (dy - dx * nodes.slope) / r
    expected = 0.25j * np.dstack([hankel1(0, k * r), normal])
    assert distance(antenna_traces(nodes, x, y, table, np.complex128), expected) < 1e-10


def test_the_frechet_fill_matches_numpy():
    rng = np.random.default_rng(1)
    of_source, of_receiver = (rng.normal(size=(n, 20, 3, 2)) @ [1, 1j] for n in (2, 5))
    source, receiver = rng.integers(2, size=11), rng.integers(5, size=11)
    band = Band(rng.normal(size=(3, 6)), np.array([-2, 7, 17]))
    dense = np.zeros((3, 40))
    for row, values, first in zip(dense, band.values, band.first, strict=True):
        row[10 + first : 16 + first] = values
    expected = np.einsum(
        "mjc,mjc,pj->mp", of_source[source], of_receiver[receiver], dense[:, 10:30]
    )
    found = frechet_matrix(of_source, of_receiver, source, receiver, band)
    assert distance(found, expected) < 1e-14


def test_the_sampled_basis_is_the_derivative_of_the_sampled_surface():
    basis = SplineBasis(-0.3, 0.05, 13, 5)
    coefficients = np.random.default_rng(2).normal(size=13)
    band, heights = GRID.sample_basis(basis), np.zeros(GRID.count + 200)
    for weight, values, first in zip(coefficients, band.values, band.first, strict=True):
        heights[100 + first : 100 + first + len(values)] += weight * values
    sampled = GRID.sample(basis.profile(coefficients, 0.0)).y * GRID.spacing
    assert distance(heights[100:-100], sampled) < 1e-6


def test_an_antennas_traces_are_the_sum_over_its_elements():
    rng, k, nodes = np.random.default_rng(0), 0.44 + 0.01j, GRID.sample(HILLS)
    offsets, weights = rng.uniform(-2, 2, (2, 3)), rng.normal(size=(3, 3, 2)) @ [1, 1j]
    x, y = np.array([20.0, 41.3]), np.array([9.0, 12.0])
    table = tabulate(lambda r: green(k, r), 0.1, 100, abs(k), 1e-12)

    def field(right, up, step=1e-3):
        def line(dx, dy):
            across = (nodes.x + right + dx)[:, None] - (x[:, None, None] + offsets[0])
            down = (nodes.y + up + dy)[:, None] - (y[:, None, None] + offsets[1])
            return 0.25j * hankel1(0, k * np.hypot(across, down))

        parts = (
            2 * step * line(0, 0),
            line(step, 0) - line(-step, 0),
            line(0, step) - line(0, -step),
        )
        return np.einsum("cane,ec->an", np.array(parts), weights) / (2 * step)

    normal = (field(-1e-3 * nodes.slope, 1e-3) - field(1e-3 * nodes.slope, -1e-3)) / 2e-3
    found = element_traces(nodes, x, y, tuple(offsets), weights, table, k, np.complex128)
    assert distance(found, np.stack([field(0, 0), normal], axis=-1)) < 1e-6
