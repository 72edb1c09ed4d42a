"""The condensed equations, against NumPy's solve of the whole matrix."""

import numpy as np
import pytest
from helpers.physics import distance, first_scene, small_case

from roughinv.forward.solvers.condensed import CondensedSystem
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis


def planned(height):
    ground = Profile(-2.0, 2.0, 0.0, lambda x: height * np.sin(5 * x) * np.exp(-2 * x**2), 0.01)
    case = small_case(frequencies=9e8, sources=[{"kind": "line", "x": 0.3, "y": 1.0}])
    return UnboundedModel().plan(first_scene(case), ground, 2e-3), ground


@pytest.mark.parametrize(("height", "steering_error"), [(0.04, 8e-3), (0.2, 1e-5)])
def test_fields_are_refined_or_else_solved_whole(height, steering_error):
    solver, ground = planned(height)
    nodes = solver.grid.sample(ground)
    matrix = solver.equations.impedance_matrix(nodes, solver.window, np.complex64)
    right = solver.sensor_traces(nodes, *solver.receivers)
    exact = np.linalg.solve(matrix, right.reshape(len(right), -1).T).T.reshape(right.shape)
    system = CondensedSystem(matrix, 2e-3)
    assert distance(system.solve([right])[0][0], exact) < 1e-4
    assert distance(system.steering([right])[0][0][..., 0], exact[..., 0]) < steering_error


def test_a_condensed_jacobian_errs_by_a_few_tolerances():
    solver, ground = planned(0.04)
    solution, basis = solver.solve(ground), SplineBasis(-1.5, 0.15, 21, 5)
    assert isinstance(solution.system, CondensedSystem)
    whole = WindowedSolver(solver.scene, solver.grid, solver.relief, np.complex128, False)
    exact = whole.solve(ground).jacobian(basis)
    assert distance(solution.jacobian(basis), exact) < 1e-4
    assert distance(solution.quick_jacobian(basis)[0], exact) < 8e-3
