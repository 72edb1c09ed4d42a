"""Small problems that the tests of the solvers share. One wavelength in vacuum is 1 m."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.constants import speed_of_light

from roughinv.forward.models import forward_model
from roughinv.forward.scene import split_by_frequency
from roughinv.forward.simulation import accuracy_messages, checked_scenes
from roughinv.model.case import Case
from roughinv.model.errors import AccuracyWarning
from roughinv.model.measurements import planned_survey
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


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def taylor_orders(function, jacobian, point, direction, steps):
    """The observed orders of the first-order Taylor remainder, between successive steps."""
    here, slope = function(point), jacobian(point) @ direction
    remainders = [np.linalg.norm(function(point + t * direction) - here - t * slope) for t in steps]
    return np.diff(np.log(remainders)) / np.diff(np.log(steps))
