"""Small problems that the tests of the solvers share. One wavelength in vacuum is 1 m."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.constants import speed_of_light
from scipy.integrate import trapezoid

from roughinv.forward.scene import split_by_frequency
from roughinv.forward.selection import forward_model
from roughinv.forward.simulation import accuracy_messages, checked_scenes
from roughinv.model.case.definition import Case
from roughinv.model.data.survey import planned_survey
from roughinv.model.errors import AccuracyWarning
from roughinv.model.profile import Profile

FREQUENCY = speed_of_light
K = 2 * np.pi
LINE = {"kind": "line", "x": -0.7, "y": 1.1}
PLANE = {"kind": "plane", "angle_deg": 20.0}
BEAM = {"kind": "tapered", "angle_deg": -10.0, "width": 9.0}

HILLS = Profile(
    -2.0, 2.0, 0.0, lambda x: 0.12 * np.exp(-((x / 0.42) ** 2)) * np.cos(3 * x + 1), 0.02
)
FLAT = Profile.flat(-2.0, 2.0, 0.0)


def small_case(tolerance=1e-6, **keys):
    return Case(
        **{
            "frequencies": FREQUENCY,
            "lower": {"permittivity": 4.0},
            "surface": {"length": 4.0},
            "sources": [LINE],
            "receivers": {"x": np.linspace(-2.5, 2.5, 11), "y": 0.9},
            "forward": {"tolerance": tolerance},
            **keys,
        }
    )


def fields(case, profile=HILLS, survey=None):
    """``survey`` defaults to the case's own."""
    survey = planned_survey(case) if survey is None else survey
    scenes, values, errors = checked_scenes(case, survey, profile), np.empty_like(survey.values), []
    for scene in scenes:
        values[scene.rows], error = forward_model(case).simulate(
            scene, profile, case.forward.tolerance
        )
        errors.append(error)
    for message in accuracy_messages(case, scenes, errors):
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return values


def measurements(case, profile=HILLS):
    return replace(planned_survey(case), values=fields(case, profile))


def first_scene(case):
    return split_by_frequency(case, planned_survey(case))[0]


def radiated_power(keys):
    """A beam's shares that go up, that cross the ground, and that reach the far field below."""
    wide = Profile(-18.0, 18.0, 0.0, lambda x: 2 * HILLS.elevation(x), 0.02)
    case = small_case(sources=[{"kind": "tapered", "width": 4.0}], surface={"length": 36.0}, **keys)
    scene = first_scene(case)
    solution = forward_model(case).plan(scene, wide, 1e-5).solve(wide)
    spacing, nodes = solution.solver.grid.spacing, solution.nodes[0]
    phi, psi = solution.solver.equations.traces(nodes, solution.runs[0][0])[0].T

    angle = np.linspace(-np.pi / 2, np.pi / 2, 801)

    def amplitude(k, sign, ratio):
        xi, beta = k * spacing * np.sin(angle)[:, None], sign * k * spacing * np.cos(angle)[:, None]
        outgoing = np.exp(-1j * (xi * solution.solver.grid.x / spacing + beta * nodes.y))
        density = -1j * (beta - xi * nodes.slope) * phi - ratio * psi
        return (outgoing * density) @ solution.solver.window

    def power(far, ratio):
        return trapezoid(np.abs(far) ** 2, angle) / (8 * np.pi * ratio)

    up, below = amplitude(K, 1, 1.0), 0.0
    if scene.admittance is None:
        below = power(
            amplitude(scene.lower_wavenumber.real, -1, scene.ratio.real), scene.ratio.real
        )
    elif scene.admittance == 0:
        # Waves along hard ground outlast the window. Adding the mirrored direction, whose
        # amplitude must be minus the beam's own, cancels the integrand wherever it is flat.
        beam = 4.0 * np.sqrt(np.pi) * np.exp(-((2.0 * K * np.sin(angle)) ** 2))
        up += amplitude(K, -1, 1.0) - 2j * K * np.cos(angle) * beam
    incident = K * 4.0 * np.sqrt(np.pi / 2) * (1 - 1 / (2 * (K * 4.0) ** 2))
    return np.array([power(up, 1.0), -np.vdot(phi, psi).imag, below]) / incident


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def taylor_orders(function, jacobian, point, direction, steps):
    """The observed orders of the first-order Taylor remainder, between successive steps."""
    here, slope = function(point), jacobian(point) @ direction
    remainders = [np.linalg.norm(function(point + t * direction) - here - t * slope) for t in steps]
    return np.diff(np.log(remainders)) / np.diff(np.log(steps))
