"""Corrections as unknowns: their fields, their derivatives, and the rays that stand for those."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import BEAM, LINE, PLANE, distance, fields, small_case, taylor_orders

from roughinv.forward.simple_fields import incident_at_receivers
from roughinv.inverse.checks.probes import cause_probes
from roughinv.inverse.checks.suspects import suspects
from roughinv.inverse.posing import Mends, pose
from roughinv.model.data.survey import planned_survey
from roughinv.model.editing.keys import with_keys

LOSSY = {"permittivity": 4.0, "conductivity": 0.02}
SURVEYS = {
    "line": {},
    "waves from afar": {"sources": [PLANE, BEAM], "polarization": "TM"},
    "dipoles": {"antennas": {"kind": "dipole"}},
}


def posed_with_every_cause(case, total=False, scatter=None):
    data = replace(planned_survey(case), values=1.0, total=total)
    causes = suspects(pose(case, data, Mends()))
    causes += ("source_height", "source_along") * (case.sources[0].kind == "line")
    return pose(case, data, Mends(causes, scatter or {}))


def some_vector(unknowns, seed):
    vector = 0.1 * np.random.default_rng(seed).normal(size=unknowns.size)
    x = unknowns.basis.centers
    vector[: len(x)] = 0.05 * np.exp(-2 * x**2) * np.cos(3 * x + seed)
    return vector


@pytest.mark.parametrize("keys", SURVEYS.values(), ids=SURVEYS)
def test_corrected_fields_are_those_of_the_corrected_case(keys):
    case = small_case(1e-3, lower=LOSSY, **keys)
    posed = posed_with_every_cause(case)
    problem, scene, unknowns = posed.problem, posed.stages[0].scenes[0], posed.problem.unknowns
    # Planned for the stated survey, so that the solver has to follow the corrections.
    problem.scattered(scene, np.zeros(unknowns.size))
    vector = some_vector(unknowns, 0)
    real = unknowns.amounts(vector)
    changes = {
        "surface.level": real["level"],
        "lower.permittivity": 4.0 * np.exp(real["permittivity"]),
        "lower.conductivity": 0.02 + real["conductivity"],
        "receivers.x": list(np.add(case.receivers.x, real["receiver_along"])),
        "receivers.y": 0.9 + real["receiver_height"],
    }
    if "source_height" in real:
        x, y = LINE["x"] + real["source_along"], LINE["y"] + real["source_height"]
        changes["sources"] = [LINE | {"x": x, "y": y}]
    turn = real["phase"] + 2 * np.pi * scene.frequency * real["delay"]
    expected = fields(with_keys(case, changes), unknowns.profile(vector))
    expected *= np.exp(real["gain"] + 1j * turn)
    assert distance(problem.scattered(scene, vector), expected) < 5e-3


@pytest.mark.parametrize("total", [False, True])
def test_the_taylor_remainder_is_of_second_order(total):
    scatter = {"receiver_height": 0.1, "receiver_along": 0.1}
    posed = posed_with_every_cause(small_case(1e-4, lower=LOSSY), total, scatter)
    problem, (stage,) = posed.problem, posed.stages
    orders = taylor_orders(
        lambda vector: problem.scattered(stage.scenes[0], vector),
        lambda vector: problem.tangent(stage, vector).jacobians[0],
        some_vector(problem.unknowns, 1),
        some_vector(problem.unknowns, 2),
        [0.6, 0.3, 0.15],
    )
    assert orders == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(("source", "total"), [(LINE, False), (LINE, True), (PLANE, True)])
def test_over_flat_ground_rays_give_nearly_the_exact_columns(source, total):
    case = small_case(1e-3, lower=LOSSY, sources=[source], receivers={"x": [-2, 0, 1.5], "y": 3.0})
    posed = posed_with_every_cause(case, total)
    unknowns, (stage,), causes = posed.problem.unknowns, posed.stages, suspects(posed)
    tangent, (scene,) = posed.problem.tangent(stage, np.zeros(unknowns.size)), stage.scenes
    incident = total * incident_at_receivers(scene)
    rays = cause_probes(unknowns.corrections, causes, scene, tangent.fields[0], incident)
    exact = tangent.jacobians[0][:, unknowns.corrected]
    for number, cause in enumerate(causes):
        assert distance(rays[:, number], exact[:, number]) < 0.1, cause
