from dataclasses import replace

import numpy as np
import pytest

import roughinv
from roughinv import LineSource, Measurements, TaperedWave

FREQUENCIES = np.arange(300e6, 901e6, 100e6)[:, None, None]
X = np.linspace(-3, 3, 41)
CASE = roughinv.Case(
    lower={"permittivity": 4.0, "conductivity": 0.02},
    surface={
        "length": 4.0,
        "level": 0.5,
        "kind": "gaussian",
        "rms_height": 0.08,
        "correlation_length": 0.6,
        "taper": 0.5,
    },
    noise={"level": 0.05},
    forward={"tolerance": 1e-2},
)
SURVEYS = {
    "beam": (0, [TaperedWave(width=2.0)]),
    "line sources": (np.arange(3)[:, None], [LineSource(x=x, y=2.2) for x in (-1.5, 0, 1.5)]),
    "moving pair": (np.arange(len(X)), [LineSource(x=x - 0.1, y=2.0) for x in X]),
}


@pytest.mark.parametrize("survey", SURVEYS)
def test_the_ridge_follows_the_surface(survey):
    source, sources = SURVEYS[survey]
    data = roughinv.simulate(CASE, Measurements(FREQUENCIES, source, X, 2.0, 0, sources))
    image = roughinv.migrate(CASE, data)
    assert image.values.shape == (len(image.x), len(image.y))
    miss = image.y[image.values.real.argmax(axis=1)] - data.truth.height(image.x)
    assert np.linalg.norm(miss) < 0.25 * np.linalg.norm(data.truth.elevation(image.x))


def test_the_truth_is_drawn_where_known_and_changes_nothing(tiny_case, tiny_data):
    known = roughinv.migrate(tiny_case, tiny_data)
    bare = tiny_case.model_copy(update={"surface": roughinv.Surface(length=3.0)})
    blind = roughinv.migrate(bare, replace(tiny_data, truth=None))
    np.testing.assert_array_equal(blind.values, known.values)
    assert not blind.plot().axes[0].lines
    (line,) = known.plot().axes[0].lines
    assert line.axes.get_ylabel() == "y (mm)"
    np.testing.assert_allclose(line.get_ydata(), 1e3 * tiny_data.truth.height(line.get_xdata()))


def test_magnitudes_are_refused_or_warned_of(tiny_case, tiny_data):
    with pytest.warns(UserWarning, match="towards the flat level"):
        roughinv.migrate(tiny_case, replace(tiny_data, phaseless=True, total=True))
    with pytest.raises(roughinv.InputError, match="cannot be migrated"):
        roughinv.migrate(tiny_case, replace(tiny_data, phaseless=True))
