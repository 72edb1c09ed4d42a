"""The paper's algorithm in plain, vectorized NumPy: direct Hankel calls, LU and half steps.

It takes one tapered wave at normal incidence in TE, and uses nothing of roughinv but its values.
"""

import numpy as np
from scipy import constants, linalg
from scipy.interpolate import BSpline
from scipy.special import hankel1

MOST_ITERATIONS = 20


def splines(case, x, derivative=0):
    """Appendix B's basis at x, as (x, spline)."""
    size, order, length = (
        case.inversion.basis_size,
        case.inversion.spline_order,
        case.surface.length,
    )
    spacing = length / (size + 5)
    spline = BSpline.basis_element(np.arange(order + 2) - (order + 1) / 2, extrapolate=False)
    t = (x[:, None] - case.surface.span[0]) / spacing - (np.arange(size) + 3)
    return np.nan_to_num(spline(t, derivative)) / spacing**derivative


def wavenumber(medium, frequency):
    omega = 2 * np.pi * frequency
    permittivity = medium.permittivity + 1j * medium.conductivity / (omega * constants.epsilon_0)
    return omega / constants.c * np.sqrt(permittivity)


def fill_impedance(k1, k2, x, y, slope, w):
    dx, dy = x - x[:, None], y - y[:, None]
    r = np.hypot(dx, dy) + np.eye(len(x))
    cosine = (dy - dx * slope) / (r * np.hypot(1, slope))
    upper = np.triu_indices(len(x), 1)
    blocks = []
    for k, sign in (k1, 1), (k2, -1):
        # Distance is symmetric, which halves the calls.
        h = np.zeros((2, *r.shape), dtype=complex)
        h[:, *upper] = 0.25j * hankel1([[0], [1]], k * r[upper])
        single, h1 = h + h.transpose(0, 2, 1)
        np.fill_diagonal(single, 0.25j - (np.euler_gamma - 1 + np.log(k * w / 4)) / (2 * np.pi))
        blocks.append([np.eye(len(x)) / 2 + sign * k * w * h1 * cosine, sign * w * single])
    return np.block(blocks)


def fill_receivers(k, receivers, x, y, slope):
    """What multiplies u and v in the scattered field, and in its derivative by height."""
    dx, dy = x - receivers[0][:, None], y - receivers[1][:, None]
    r, stretch = np.hypot(dx, dy), np.hypot(1, slope)
    cosine = (dy - dx * slope) / (r * stretch)
    h0, h1 = 0.25j * hankel1(0, k * r), 0.25j * hankel1(1, k * r)
    h2 = 2 * h1 / (k * r) - h0
    return -k * h1 * cosine, -h0, k * (k * h2 * cosine * dy - h1 / stretch) / r, k * h1 * dy / r


def factorize(matrix):
    return linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)


def solve(factors, right):
    return linalg.lu_solve(factors, right, check_finite=False)


def invert(case, data):
    """The splines' coefficients."""
    settings, length, g = case.inversion, case.surface.length, case.sources[0].width
    coefficients = np.zeros(settings.basis_size)
    for frequency in np.unique(data.frequency):
        rows = data.frequency == frequency
        receivers = data.receiver_x[rows], data.receiver_y[rows]
        k1, k2 = wavenumber(case.upper, frequency), wavenumber(case.lower, frequency)
        count = int(np.ceil(length * 10 * abs(k2) / (2 * np.pi)))
        x = case.surface.span[0] + length / count * (np.arange(count) + 0.5)
        basis, basis_slope = splines(case, x), splines(case, x, 1)
        for _ in range(MOST_ITERATIONS):
            y, slope = basis @ coefficients, basis_slope @ coefficients
            w = length / count * np.hypot(1, slope)
            taper = (x / g) ** 2
            incident = np.exp(-1j * k1 * y * (1 + (2 * taper - 1) / (k1 * g) ** 2) - taper)
            factors = factorize(fill_impedance(k1, k2, x, y, slope, w))
            u, v = solve(factors, np.append(incident, 0 * x)).reshape(2, -1) * w
            of_u, of_v, rising_u, rising_v = fill_receivers(k1, receivers, x, y, slope)
            residual = data.values[rows] - of_u @ u - of_v @ v
            frechet = (rising_u * u + rising_v * v) @ basis
            normal = (frechet.conj().T @ frechet).real + settings.tikhonov * np.eye(len(basis.T))
            step = np.linalg.solve(normal, (frechet.conj().T @ residual).real) / 2
            coefficients += step
            if np.linalg.norm(step) <= settings.step_tolerance:
                break
    return coefficients
