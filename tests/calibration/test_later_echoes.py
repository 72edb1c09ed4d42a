"""Traces of a flat plate in water, written down echo by echo."""

import numpy as np
import pytest
from helpers import pulse_echo as tank

import roughinv
from roughinv.calibration.later_echoes import repeat_time

WATER, HEIGHT = tank.WATER["upper"], 20e-3
PLASTIC, STEEL = {"speed": 2000.0, "density": 1000.0}, {"speed": 5900.0, "density": 7850.0}
X, TIME = np.linspace(-2e-3, 2e-3, 9), np.arange(20e-6, 75e-6, 5e-8)


def plate(medium, thickness, gain=1.0, limit=np.inf):
    """Its case with air behind it, and the traces of a point source with all their echoes."""
    index, impedance = tank.SPEED / medium["speed"], medium["speed"] * medium["density"]
    front = (impedance - 1.5e6) / (impedance + 1.5e6)
    values = front * tank.arrival(np.array([2 * HEIGHT]), TIME)
    for n in range(1, 12):
        path, spread = (2 * HEIGHT + 2 * n * thickness * ratio for ratio in (index, 1 / index))
        strength = -(1 - front**2) * front ** (n - 1) * path / spread
        values += strength * tank.arrival(np.array([path]), TIME)
    values = (gain * values).clip(-limit, limit) * np.ones(len(X))
    case = tank.water_case(
        layers=[medium],
        lower={"boundary": "soft"},
        antennas={"kind": "piston", "radius": 2e-3},
        data={"field": "scattered"},
        forward={"tolerance": 3e-3},
        inversion={"check": False},
    )
    return case, roughinv.Traces(TIME, values, X, 0.0, X, 0.0)


def test_the_gate_begins_at_a_faint_top_and_ends_before_the_second_round_trip():
    echoes = roughinv.from_traces(*plate(PLASTIC, 10e-3))._echoes
    top, trip = 2 * HEIGHT / tank.SPEED, 2 * 10e-3 / PLASTIC["speed"]
    assert (np.abs(echoes.start - top) < 2e-6).all()
    assert (echoes.stop > top + trip + 1.5e-6).all()
    assert (echoes.stop < top + 2 * trip).all()


def test_lulls_spare_frequencies_and_leave_each_echo_whole():
    data = roughinv.from_traces(*plate(PLASTIC, 25e-3))
    first, last = max(data._echoes.lulls, key=np.ptp)
    trip = 2 * 25e-3 / PLASTIC["speed"]
    assert 2e-6 < first < last < trip + 1e-6
    assert len(data.frequencies) < trip * np.ptp(data.frequencies) / 2


def test_a_faint_back_wall_is_no_lull():
    echoes = roughinv.from_traces(*plate(STEEL, 40e-3))._echoes
    back = 2 * HEIGHT / tank.SPEED + 2 * 40e-3 / STEEL["speed"] + 1 / tank.CENTRE - echoes.start[0]
    assert echoes.start[0] + back + 1e-6 < echoes.stop[0]
    assert not any(first - 1e-6 < back < last + 1e-6 for first, last in echoes.lulls)


def test_no_two_parts_of_a_gate_repeat_onto_each_other():
    repeat = repeat_time(31.0, ((2.0, 12.0), (13.0, 28.0)), 0.0)
    kept = np.concatenate([np.arange(a, b, 0.01) for a, b in ((0, 2), (12, 13), (28, 31))])
    assert 6 <= repeat < 20
    assert np.diff(np.sort(kept % repeat)).min() > 0.005


@pytest.mark.thorough
@pytest.mark.parametrize(("medium", "thickness"), [(PLASTIC, 10e-3), (STEEL, 8e-3)])
def test_an_uncalibrated_scan_gives_a_flat_plates_thickness(medium, thickness):
    """A gain at each frequency would explain these traces at any thickness."""
    case, traces = plate(medium, thickness, gain=-40.0)
    result = roughinv.invert(case, roughinv.from_traces(case, traces))
    assert result.status == "fits"
    assert (np.abs(result.height(X) + HEIGHT) < 1.96 * result.std(X)).all()
    assert np.abs(result.thickness(X) - thickness).max() < 0.03 * medium["speed"] / tank.CENTRE
