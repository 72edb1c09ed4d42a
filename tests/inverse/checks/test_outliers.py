"""Wild readings and bad channels are set aside, and no others."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.mistakes import X, receiver, survey, times

import roughinv


def assert_set_aside(data, rows, cause, words):
    case, clean = survey()
    result = roughinv.invert(case, data)
    assert np.array_equal(result.set_aside, rows)
    (finding,) = result.findings
    assert (finding.cause, finding.key, finding.value) == (cause, "data", rows.sum())
    assert words in finding.message
    assert result.status == "fits"
    assert result.error < 0.015
    assert result.misfit < 0.012
    # What was set aside is still predicted.
    assert result.fitted[rows] == pytest.approx(clean.values[rows], rel=0.1)


@pytest.mark.parametrize("factor", [-1, 1e4j])
@pytest.mark.thorough
def test_wild_readings_of_any_size(factor):
    data = survey()[1]
    wild = np.isin(np.arange(len(data)), [3, 50, 51, 200, 333, 400, 464])
    spoilt = times(data, np.where(wild, factor, 1))
    assert_set_aside(spoilt, wild, "wild_readings", "3, 50, 51, 200 and 3 more")


@pytest.mark.parametrize(("number", "factor"), [(0, 0.0), (12, -1.0)], ids=["dead", "reversed"])
def test_a_bad_receiver(number, factor):
    data = survey()[1]
    bad = receiver(data) == number
    spoilt = times(data, np.where(bad, factor, 1))
    assert_set_aside(spoilt, bad, "dead_receiver", f"at x = {X[number]:g} m")


@pytest.mark.thorough
def test_a_dead_source():
    data = survey()[1]
    assert_set_aside(times(data, data.source != 1), data.source == 1, "dead_source", "number 1")


def test_a_jammed_frequency():
    data = survey()[1]
    jammed = data.frequency == data.frequencies[2]
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(data)))
    spoilt = replace(data, values=data.values + 0.05 * jammed * phases)
    assert_set_aside(spoilt, jammed, "dead_frequency", "419.7 MHz")


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_gaussian_noise_is_not_wild_nor_is_the_lack_of_it(noise):
    case, data = survey(noise=0.0)
    added = np.abs(data.values).mean() * (
        [1, 1j] @ np.random.default_rng(0).normal(size=(2, len(data)))
    )
    result = roughinv.invert(case, replace(data, values=data.values + noise * added))
    assert (result.status, result.findings) == ("fits", ())
