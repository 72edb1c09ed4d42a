"""The matrix-free path against the dense one."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import FREQUENCY, LINE, PLANE, distance, first_scene, small_case
from helpers.stacks import SNOW, STACKS

import roughinv
from roughinv.forward.basis import resolvable_basis
from roughinv.forward.fast.matrix_free import MatrixFreeSystem
from roughinv.forward.fast.patches import LAYERED_ERROR, PATCH_ERROR, RINGING_ERROR
from roughinv.forward.nystrom.relief import Relief
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.forward.solvers.windowed import WindowedSolver
from roughinv.io.truth import true_profile
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile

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
    system = MatrixFreeSystem(solver.stack, [settings[0]], *settings[1:], 1e-8)
    product = system.apply(vector.reshape(1, solver.grid.count, -1))
    assert distance(product.ravel(), matrix @ vector) < 1e-8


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


LAYERED = {
    **{name: STACKS[name] for name in ("TE", "three, TM", "impedance, sound")},
    "guiding": {"layers": [{"permittivity": 3.0, "thickness": 0.6}], "lower": {}},
    "thin": {"layers": [{**SNOW, "thickness": 0.05}]},
    "thick, with no band": {"layers": [{"permittivity": 2.0, "thickness": 5.0}]},
    "ringing": {"layers": [{"permittivity": 3.0, "thickness": 0.5}], "lower": {"boundary": "soft"}},
}


def layered_solvers(name, length, tolerance, rounds=None):
    """Each underside is the top face, lowered and a little rougher."""
    case = long_case(length, tolerance, sources=[PLANE], **LAYERED[name])
    top, scene = true_profile(long_case(length, tolerance)), first_scene(case)
    profile = Profile.stacked(
        replace(top, level=level, shape=lambda x, n=n: top.shape(x) + 0.08 * n * top.shape(-x))
        for n, level in enumerate(scene.levels)
    )
    plan = UnboundedModel().plan(replace(scene, rounds=rounds), profile, tolerance)
    settings = plan.scene, plan.grid, plan.relief, plan.precision
    return profile, WindowedSolver(*settings, False), WindowedSolver(*settings, True)


@pytest.mark.parametrize(
    ("name", "rounds"), [*((name, None) for name in LAYERED), ("three, TM", 1), ("ringing", 2)]
)
def test_layers_match_the_dense_solver_within_the_tolerance(name, rounds):
    profile, dense, free = layered_solvers(name, 16.0, 1e-4, rounds)
    solution = free.solve(profile)
    assert solution.system is None
    assert distance(solution.fields, dense.solve(profile).fields) < 1e-4


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "rounds"), [("TE", None), ("impedance, sound", 2)])
def test_patches_give_the_jacobian_of_every_interface(name, rounds):
    profile, dense, free = layered_solvers(name, 70.0, 1e-3, rounds)
    assert UnboundedModel().plan(dense.scene, profile, 1e-4).matrix_free
    basis = resolvable_basis([dense.scene])
    exact = dense.solve(profile).jacobian(basis)
    quick, error = free.solve(profile).quick_jacobian(basis)
    for change in np.kron(np.eye(2), profile.elevation(basis.centers[::-1])):
        assert distance(quick @ change, exact @ change) < error == LAYERED_ERROR


def test_a_ringing_layer_takes_patches_only_for_want_of_memory(monkeypatch):
    def refuse(*_):
        raise InputError("too large")

    profile, _, free = layered_solvers("ringing", 16.0, 1e-3)
    basis, solution = resolvable_basis([free.scene]), free.solve(profile)
    exact, error = solution.quick_jacobian(basis)
    assert error == 0
    monkeypatch.setattr(WindowedSolver, "factorize", refuse)
    quick, error = solution.quick_jacobian(basis)
    assert distance(quick, exact) < error == RINGING_ERROR


@pytest.mark.parametrize("rounds", [None, 1])
def test_stalled_layers_fall_back_too(monkeypatch, rounds):
    monkeypatch.setattr("roughinv.forward.fast.matrix_free._MOST_PRODUCTS", 1)
    profile, dense, free = layered_solvers("TE", 12.0, 1e-4, rounds)
    assert distance(free.solve(profile).fields, dense.solve(profile).fields) < 1e-4


def test_a_surface_too_tall_for_a_band_is_solved_densely():
    profile, dense, free = layered_solvers("thick, with no band", 6.0, 1e-3)
    tall = replace(profile, shape=lambda x: 20 * profile.shape(x))
    solution = free.solve(tall)
    assert solution.system is not None
    assert distance(solution.fields, dense.solve(tall).fields) < 1e-6
