import numpy as np
import pytest

from roughinv import Case, InputError, Surface
from roughinv.io.truth import true_profile
from roughinv.model.areal.random_terrain import random_heights
from roughinv.model.data.survey import planned_survey

ROUGH = {"kind": "gaussian", "rms_height": 0.1, "correlation_length": 0.5}
RIDGE = {"kind": "polyline", "x": [-0.5, 0.1, 0.5], "height": [0, 0.2, 0]}
SCAN = {"x": [0, 1], "z": [2, 3], "y": 0.5}


def terrain_of(realization=0, scan=SCAN, **surface):
    case = Case(lower={}, antennas={"kind": "dipole"}, surface=surface, scan=scan, frequencies=1e9)
    return true_profile(case, realization, planned_survey(case))


@pytest.mark.parametrize(
    ("kind", "side", "draws", "power"), [("gaussian", 30, 12, 2), ("exponential", 8, 8, 1)]
)
def test_random_ground_has_the_stated_correlation_every_way(kind, side, draws, power):
    surface = Surface(kind=kind, rms_height=2, correlation_length=1)
    rng, spans = np.random.default_rng(0), ((0, side), (0, side))
    maps = [random_heights(surface, spans, rng) for _ in range(draws)]
    heights, step = np.array([one.height for one in maps]), maps[0].x[1]
    lag = round(0.5 / step)
    for along, across in ((lag, 0), (0, lag), (lag, lag), (lag, -lag)):
        change = np.roll(heights, (along, across), (1, 2)) - heights
        expected = 8 * (1 - np.exp(-((step * np.hypot(along, across)) ** power)))
        assert np.mean(change[:, lag:, lag:-lag] ** 2) == pytest.approx(expected, rel=0.1)


def test_a_span_is_tapered_and_follows_the_seed_alone():
    keys = {**ROUGH, "length": 4, "width": 2, "center_z": 1}
    terrain, edge = terrain_of(**keys), np.linspace(-1, 1, 9)
    assert np.abs([terrain.height(2, 1 + edge), terrain.height(2 * edge, 1e-4)]).max() < 1e-6
    assert terrain.height(0, 1) == terrain_of(scan={**SCAN, "y": 2}, **keys).height(0, 1)
    assert terrain.height(0, 1) != terrain_of(1, **keys).height(0, 1)


def test_open_ground_is_rough_well_past_the_antennas():
    terrain = terrain_of(**ROUGH)
    assert terrain.sheet.spans == ((-1.5, 2.5), (0.5, 4.5))
    assert terrain.height(np.linspace(-1.5, 2.5, 50), 4.5).std() > 0.02


def test_a_polyline_is_a_ridge():
    closed = terrain_of(**RIDGE, length=2, width=4, taper=None)
    assert closed.height(0.1, [0, 1.4, 1.75, 2]) == pytest.approx([0.2, 0.2, 0.1, 0], abs=1e-4)
    assert closed.height([0.3, 0.8], 0) == pytest.approx([0.1, 0])
    assert terrain_of(**RIDGE).height(0.1, [-50, 2, 50]) == pytest.approx(0.2)


def test_endless_detail_is_refused():
    with pytest.raises(InputError, match=r"surface\.correlation_length"):
        terrain_of(**ROUGH, length=4000, width=4000)
