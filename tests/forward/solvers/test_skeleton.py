"""A Jacobian through a few of many close receivers, against that through all of them."""

import numpy as np
import pytest
from helpers.physics import HILLS, distance, first_scene, small_case

from roughinv.forward.solvers.skeleton import skeleton_of
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.model.splines import SplineBasis

LINES = [{"kind": "line", "x": x, "y": 1.0} for x in (-0.5, 0.7)]


def solved(**keys):
    receivers = {"x": np.linspace(-2, 2, 61), "y": 1.5}
    case = small_case(frequencies=6e8, receivers=receivers, sources=LINES, **keys)
    return UnboundedModel().plan(first_scene(case), HILLS, 1e-3).solve(HILLS)


@pytest.mark.parametrize("keys", [{}, {"polarization": "TM"}, {"lower": {"boundary": "conductor"}}])
def test_a_few_receivers_give_the_whole_jacobian(keys):
    solution, basis = solved(**keys), SplineBasis(-1.5, 0.15, 21, 5)
    assert 0 < distance(solution.quick_jacobian(basis)[0], solution.jacobian(basis)) < 1e-3


def test_a_skeleton_from_too_few_nodes_is_refused():
    solution = solved()
    traces, solver = solution.receivers, solution.solver
    radians = abs(solver.scene.upper_wavenumber) * solver.grid.spacing
    assert len(skeleton_of(traces, solver.window, radians).kept) < 30
    assert skeleton_of(traces, solver.window, radians / 4) is None
