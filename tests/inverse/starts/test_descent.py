"""Interfaces found from the top down, with no solve."""

import numpy as np
import pytest
from helpers.layered_ground import as_known, layer_case, layer_scan

import roughinv
from roughinv.inverse.starts.descent import top_down

pytestmark = pytest.mark.filterwarnings("ignore::roughinv.AccuracyWarning")


@pytest.mark.thorough
def test_migration_untangles_the_echoes_of_a_hollow():
    x = np.linspace(-3, 3, 301)
    waves = {"kind": "polyline", "x": x, "height": -0.35 + 0.04 * np.cos(2 * np.pi * x / 0.7)}
    case = layer_case(under=waves, forward={"tolerance": 0.01})
    data = roughinv.simulate(case, layer_scan(0.8, 29, (4e8, 13e8, 13)))

    def error(migrates):
        (found,) = top_down(as_known(case), data, migrates=migrates).below
        return np.sqrt(np.mean((found.height - data.truth.below[0].height(found.x)) ** 2))

    assert error(True) < 0.012 < error(False) / 2
