"""The figure shows which ground was lit, and where the result is only the prior."""

import numpy as np
import pytest
from helpers.physics import FREQUENCY, small_case

import roughinv


def strip_of(result):
    (strip,) = (axes for axes in result.plot().axes if axes.get_ylabel() == "Lit")
    return strip


@pytest.mark.filterwarnings("ignore::roughinv.AccuracyWarning")
def test_ground_outside_a_beam_is_dark_and_hatched(tmp_path):
    case = small_case(
        1e-2,
        frequencies=FREQUENCY * np.array([1.0, 1.3, 1.6]),
        surface={"length": 9.0, "kind": "gaussian", "rms_height": 0.04, "correlation_length": 0.6},
        sources=[{"kind": "tapered", "width": 1.2, "x": -2.5}],
        receivers={"x": np.linspace(-5, 5, 41), "y": 2.5},
        noise={"level": 0.05},
    )
    roughinv.run(case).save(tmp_path / "r.h5")
    strip = strip_of(roughinv.load_result(tmp_path / "r.h5"))
    lit, hatched = strip.collections
    x, strength = lit.get_paths()[0].vertices.T
    assert x[strength.argmax()] == pytest.approx(-2.5, abs=0.5)
    assert strength[x > 1.5].max() < 0.1
    (unseen,) = hatched.get_paths()
    assert -0.5 < unseen.vertices[:, 0].min() < 2.5
    assert unseen.vertices[:, 0].max() == pytest.approx(4.5)
    assert strip.get_legend().get_texts()[0].get_text() == "Only the prior"


def test_ground_that_is_all_seen_has_no_hatching(tiny_result):
    assert len(strip_of(tiny_result).collections) == 1
