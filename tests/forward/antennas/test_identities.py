"""Reciprocity and the Taylor remainder, for every kind of antenna over rough ground."""

import numpy as np
import pytest
from helpers.physics import FREQUENCY, distance, small_case, taylor_orders

from roughinv import ForwardMap
from roughinv.model.case.antennas import KINDS

AIR = {"speed": FREQUENCY, "density": 1.0}
FLUID = {"upper": AIR, "lower": {"speed": 0.6 * FREQUENCY, "density": 5.0}}
SOIL = {"lower": {"permittivity": 3.0, "conductivity": 0.01}}
METAL = {"lower": {"boundary": "conductor"}}
POINT, PISTON = {"kind": "point"}, {"kind": "piston", "radius": 0.3, "angle_deg": 10.0}
STRIP, HORN = {"kind": "strip", "width": 0.6, "angle_deg": -15.0}, {"kind": "pattern"}
ACROSS, ALONG = {"kind": "dipole"}, {"kind": "dipole", "axis": "x"}
PAIRS = {
    "line to strip": ({"kind": "line"}, STRIP, SOIL),
    "strip to pattern, TM": (STRIP, HORN, {**SOIL, "polarization": "TM"}),
    "point to piston": (POINT, PISTON, FLUID),
    "piston to strip, hard": (PISTON, STRIP, {"upper": AIR, "lower": {"boundary": "hard"}}),
    "dipoles across": (ACROSS, ACROSS, SOIL),
    "dipoles along": (ALONG, ALONG, SOIL),
    "dipoles along, conductor": (ALONG, ALONG, METAL),
}
PLACES = np.array([[-0.7, 1.1], [0.5, 0.9]])
ENDS = pytest.mark.parametrize("surface", [{"length": 3.0}, {}], ids=["span", "open"])


@pytest.fixture
def pair(request, tmp_path):
    angle = np.arange(-90, 91, 5)
    table = np.c_[angle, np.exp(-(((angle - 10) / 40) ** 2)), 0.3 * angle]
    path = tmp_path / "horn.csv"
    np.savetxt(path, table, delimiter=",", header="angle_deg,gain,phase_deg", comments="")
    *sides, media = PAIRS[request.param]
    return *({**side, "path": path} if side is HORN else side for side in sides), media


def link(source, receiver, places, tolerance, **keys):
    (source_x, source_y), (x, y) = places
    keys |= {"sources": [{"kind": "line", "x": source_x, "y": source_y}]}
    keys |= {"receivers": {"x": x, "y": y}, "antennas": {"source": source, "receiver": receiver}}
    return ForwardMap(small_case(tolerance, **keys))


def hills(forward):
    return 0.1 * np.exp(-(forward.x**2)) * np.sin(3 * forward.x + 1)


def test_every_kind_is_among_the_pairs():
    assert {side["kind"] for *sides, _ in PAIRS.values() for side in sides} == set(KINDS)


@ENDS
@pytest.mark.parametrize("pair", PAIRS, indirect=True)
def test_source_and_receiver_may_change_places(pair, surface):
    one, other, media = pair
    there = link(one, other, PLACES, 1e-5, surface=surface, **media)
    back = link(other, one, PLACES[::-1], 1e-5, surface=surface, **media)
    np.testing.assert_allclose(there.x, back.x)
    rough = there.fields(hills(there))
    assert distance(back.fields(hills(back)), rough) < 2e-5
    assert distance(there.fields(0 * there.x), rough) > 0.05


@ENDS
@pytest.mark.parametrize("pair", PAIRS, indirect=True)
def test_taylor_remainders_are_of_second_order(pair, surface):
    one, other, media = pair
    forward = link(one, other, PLACES, 1e-6, surface=surface, **media)
    direction = np.random.default_rng(0).normal(size=len(forward.x)) * np.exp(-(forward.x**2))
    steps = [1e-3, 3e-4, 1e-4]
    orders = taylor_orders(forward.fields, forward.jacobian, hills(forward), direction, steps)
    assert orders == pytest.approx(2, abs=0.1)
