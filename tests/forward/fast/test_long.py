"""The matrix-free path against the dense one."""

import numpy as np
import pytest
from helpers.physics import FREQUENCY, LINE, PLANE, distance, first_scene, small_case

import roughinv
from roughinv.forward.basis import resolvable_basis
from roughinv.forward.fast.matrix_free import MatrixFreeSystem
from roughinv.forward.fast.patches import PATCH_ERROR
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.io.truth import true_profile

GROUNDS = {
    "TE": {},
    "TM": {"polarization": "TM", "lower": {"permittivity": 3.0, "conductivity": 0.005}},
    "soft": {"lower": {"boundary": "soft"}},
    "impedance": {"lower": {"boundary": "impedance", "impedance": [2.0, 1.0]}},
}


def long_case(length, tolerance, **keys):
    surface = {"length": length, "kind": "gaussian", "rms_height": 0.08, "correlation_length": 1.0}
    receivers = {"x": np.arange(-0.55 * length, 0.55 * length, 0.4), "y": 4.0}
    return small_case(tolerance, **{"surface": surface, "receivers": receivers, **keys})


def both_solvers(case):
    profile = true_profile(case)
    plan = UnboundedModel().plan(first_scene(case), profile, case.forward.tolerance)
    settings = plan.scene, plan.grid, Relief.of(profile), plan.precision
    return profile, WindowedSolver(*settings, False), WindowedSolver(*settings, True)


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_product_matches_the_dense_matrix(ground):
    profile, solver, _ = both_solvers(long_case(20.0, 1e-7, **GROUNDS[ground]))
    settings = solver.grid.sample(profile), solver.window, np.complex128
    matrix = solver.equations.impedance_matrix(*settings)
    vector = np.random.default_rng(0).normal(size=(len(matrix), 2)) @ [1, 1j]
    product = MatrixFreeSystem(solver.equations, *settings, 1e-8).apply(vector)
    assert distance(product, matrix @ vector) < 1e-8


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
@pytest.mark.parametrize("ground", GROUNDS)
def test_fields_match_the_dense_solver_within_the_tolerance(ground, tolerance):
    case = long_case(30.0, tolerance, sources=[PLANE, LINE], **GROUNDS[ground])
    profile, dense, free = both_solvers(case)
    solution = free.solve(profile)
    assert solution.system is None
    assert distance(solution.fields, dense.solve(profile).fields) < tolerance / 2


@pytest.mark.parametrize("ground", GROUNDS)
def test_patches_give_the_jacobian_to_their_stated_error(ground):
    profile, dense, free = both_solvers(long_case(70.0, 1e-3, sources=[PLANE], **GROUNDS[ground]))
    basis, solution = resolvable_basis([dense.scene]), free.solve(profile)
    exact, (quick, error) = dense.solve(profile).jacobian(basis), solution.quick_jacobian(basis)
    assert distance(solution.jacobian(basis), exact) < 1e-3
    change = profile.elevation(basis.centers[::-1])
    assert distance(quick @ change, exact @ change) < error == PATCH_ERROR


@pytest.mark.thorough
def test_a_long_surface_inverts_without_a_dense_matrix(monkeypatch):
    monkeypatch.setattr("roughinv.forward.solvers.routes._CROSSOVER", 300)
    monkeypatch.setattr(WindowedSolver, "factorize", None)
    band = FREQUENCY * np.array([0.8, 1.0, 1.2, 1.4])
    case = long_case(
        90.0, 1e-3, frequencies=band, sources=[{"kind": "plane"}], noise={"level": 0.02}
    )
    result = roughinv.run(case)
    assert result.status == "fits"
    assert result.error < 0.01


def test_a_stalled_iteration_falls_back_on_the_factorization(monkeypatch):
    monkeypatch.setattr("roughinv.forward.fast.matrix_free._MOST_PRODUCTS", 1)
    profile, dense, free = both_solvers(long_case(20.0, 1e-4))
    assert distance(free.solve(profile).fields, dense.solve(profile).fields) < 1e-6
