"""Reciprocity, the Taylor remainder and the adjoint in three dimensions."""

import tracemalloc

import numpy as np
import pytest
from helpers.areas import GROUNDS, area_case, fields, lattice, mounds, scene_over, survey
from helpers.physics import distance

from roughinv.forward.areal import sensitivity
from roughinv.forward.areal.areal_model import ArealModel
from roughinv.model.areal.terrain import Terrain
from roughinv.model.splines import SplineBasis

FREQUENCY = 4e8
HERE, THERE = [-0.2, 0.4, 0.1], [0.25, 0.3, -0.05]
BASIS = SplineBasis(-0.2, 0.1, 5, 5, SplineBasis(-0.15, 0.1, 4, 5))
RNG = np.random.default_rng(0)
HEIGHTS, DIRECTION = 0.025 * RNG.standard_normal((2, BASIS.count))


@pytest.mark.parametrize("ground", GROUNDS)
def test_source_and_receiver_may_change_places(ground):
    if GROUNDS[ground]["antennas"]["kind"] == "dipole":
        one, other = {"kind": "dipole", "axis": "x"}, {"kind": "dipole"}
    else:
        one, other = {"kind": "piston", "radius": 0.1, "angle_deg": 15}, {"kind": "point"}

    def departure(source, receiver, data):
        case = area_case(ground, antennas={"source": source, "receiver": receiver})
        return fields(case, data, mounds()) - fields(case, data, mounds(0))

    forth = departure(one, other, survey(FREQUENCY, HERE, THERE))
    assert distance(departure(other, one, survey(FREQUENCY, THERE, HERE)), forth) < 3e-3


@pytest.mark.parametrize(
    ("ground", "is_open"), [*((name, False) for name in GROUNDS), ("soil", True)]
)
def test_the_taylor_remainder_is_of_second_order(ground, is_open):
    def terrain(coefficients):
        if not is_open:
            return BASIS.profile(coefficients, 0.0)
        return Terrain.of(BASIS.sheet(coefficients), 0.0, 0.05, True, (0.02, 0.01))

    case = area_case(ground, **({"surface": {"width": 1}} if is_open else {}))
    scene = scene_over(case, survey(FREQUENCY, HERE, [THERE, HERE]), terrain(HEIGHTS))
    solver = ArealModel().plan(scene, terrain(HEIGHTS), 1e-3 if is_open else 1e-5)
    solution = solver.solve(terrain(HEIGHTS))
    slope, steps = solution.jacobian(BASIS) @ DIRECTION, np.array([0.4, 0.2, 0.1, -0.1])
    moved = [solver.solve(terrain(HEIGHTS + step * DIRECTION)).fields for step in steps]
    left = np.linalg.norm(moved - solution.fields - np.outer(steps, slope), axis=1)
    assert np.log2(left[:2] / left[1:3]) == pytest.approx(2, abs=0.25)
    assert distance(slope, (moved[2] - moved[3]) / 0.2) < 1e-2


def array_solution(count):
    places = lattice(0.4, count, 0.4)
    scene = scene_over(area_case("sand"), survey(FREQUENCY, places[:, None], places))
    ground = BASIS.profile(HEIGHTS, 0.0)
    return ArealModel().plan(scene, ground, 2e-3).solve(ground)


def test_the_factors_give_the_matrix_its_products_and_its_adjoint(monkeypatch):
    matrix = array_solution(8).jacobian(BASIS)
    monkeypatch.setattr(sensitivity, "_SMALL_BLOCK", 0)
    factored = array_solution(8).sensitivity(BASIS)
    assert "entries" not in factored.blocks[0]
    residual = np.random.default_rng(1).standard_normal((len(matrix), 2)) @ [1, 1j]
    product = factored @ DIRECTION
    assert distance(product, matrix @ DIRECTION) < 1e-5
    assert np.vdot(residual, product) == pytest.approx(
        np.vdot(factored.adjoint(residual), DIRECTION), rel=1e-5
    )


@pytest.mark.thorough
def test_memory_does_not_hold_the_data_times_the_unknowns():
    fine = SplineBasis(-0.39, 0.02, 40, 5, SplineBasis(-0.39, 0.02, 40, 5))
    solution = array_solution(14)
    tracemalloc.start()
    try:
        jacobian = solution.sensitivity(fine)
        jacobian @ np.ones(fine.count)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * np.prod(jacobian.shape) / 5


@pytest.mark.parametrize("moving", [False, True])
def test_tiles_and_mixtures_give_what_each_pair_does_alone(moving):
    case, receivers = area_case("soil"), lattice(0.5, 7, 0.35)
    sources = np.add(receivers, [0.06, 0, 0.02]) if moving else np.tile(HERE, (len(receivers), 1))
    scene, ground = scene_over(case, survey(FREQUENCY, sources, receivers)), mounds()
    solver = ArealModel().plan(scene, ground, 2e-3)
    assert len(solver.tiles) == 2
    solution, rows = solver.solve(ground), [3, 40]
    jacobian = solution.jacobian(BASIS)
    for row in rows:
        alone = ArealModel().plan(scene.select(np.array([row])), ground, 2e-3).solve(ground)
        assert distance(jacobian[row], alone.jacobian(BASIS)[0]) < 2e-2
        assert distance(solution.fields[row], alone.fields[0]) < 4e-3
