import numpy as np
import pytest

from roughinv.io.truth import true_profile
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import planned_survey
from roughinv.model.editing.keys import parse_case
from roughinv.model.results.reconstruction import History, Reconstruction, Stages, Status
from roughinv.model.splines import SplineBasis


@pytest.fixture
def case():
    tables = {
        "frequencies": [3e8, 4e8 + 1 / 3],
        "lower": {"permittivity": 4},
        "surface": {
            "length": 4,
            "level": 0.4,
            "kind": "polyline",
            "x": [-1.5, -0.3337, 0.7, 1.2],
            "height": [0.4, 0.3, 0.55, 0.4],
        },
        "sources": [
            {"kind": "plane", "angle_deg": 10},
            {"kind": "tapered", "width": 2},
            {"kind": "line", "x": 0.1, "y": 2},
        ],
        "receivers": {"x": {"start": -1, "stop": 1, "step": 0.4}, "y": 1.5},
    }
    return parse_case(tables, "test")


@pytest.fixture
def make_data():
    def make(case, realization=0):
        plan = planned_survey(case)
        values = np.random.default_rng(realization).normal(size=(len(plan), 2)) @ [1, 1j]
        columns = plan.frequency, plan.source, plan.receiver_x, plan.receiver_y, values
        return Measurements(*columns, case.sources, truth=true_profile(case, realization))

    return make


@pytest.fixture
def make_run(make_data):
    """A made-up run whose profile is close to the truth."""

    def make(case, realization=0, size=150, stages=2):
        data = make_data(case, realization)
        spacing = case.surface.length / (size + 3)
        basis = SplineBasis(case.surface.span[0] + 2 * spacing, spacing, size, 3)
        weights = data.truth.elevation(basis.centers) if data.truth else np.ones(size)
        steps = np.linspace(0.5, 0.9, stages)
        return Reconstruction(
            case=case,
            data=data,
            fitted=0.9 * data.values,
            basis=basis,
            coefficients=weights,
            stages=Stages(4e8 * steps, np.outer(steps, weights), 1 - steps),
            history=History(np.append(4e8 * steps, np.nan), *np.ones((2, stages + 1))),
            noise_level=0.05,
            status=Status.POOR_FIT,
            message="misfit ≫ noise",
            seconds=1.5,
        )

    return make


@pytest.fixture
def assert_same_data():
    def check(found, wanted):
        for name in ("frequency", "source", "receiver_x", "receiver_y", "values"):
            np.testing.assert_array_equal(getattr(found, name), getattr(wanted, name))
        assert found.sources == wanted.sources

    return check
