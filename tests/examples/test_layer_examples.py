"""The bundled scan over two interfaces, from a model in the time domain, and the corroded wall."""

import numpy as np
import pytest
from helpers.layered_ground import interface_errors

import roughinv
from roughinv.examples import find_example

pytestmark = pytest.mark.thorough


def test_the_radar_scan_gives_both_interfaces_to_a_millimetre():
    path, x = find_example("layers").files[0], np.linspace(0, 3, 301)
    case = roughinv.load_case(path)
    result = roughinv.invert(case, roughinv.read_data(path.with_name("scan.npz"), case=case))
    top, under = errors = interface_errors(result, x)
    assert result.status == "fits"
    assert np.sqrt(np.mean(errors**2, axis=1)).max() < 1e-3
    assert np.mean(np.abs(top - under) <= 1.96 * result.thickness_std(x)) >= 0.8


def test_ultrasound_gives_the_back_wall():
    result = roughinv.run(roughinv.load_case(find_example("corrosion").files[0]))
    assert result.status == "fits"
    assert result.interface(2).error < 0.03
