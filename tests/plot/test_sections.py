"""The figure of traces, before and after a file has held them."""

import numpy as np
import pytest
from helpers import pulse_echo as tank

import roughinv


@pytest.fixture(scope="module")
def result():
    case = tank.water_case()
    return roughinv.invert(case, roughinv.from_traces(case, tank.scan(), tank.free_space()))


def meshes(result):
    """Each panel's values, and the x and y of their cells' corners."""
    found = {}
    for axes in result.plot().axes:
        for mesh in axes.collections:
            if hasattr(mesh, "get_coordinates"):
                found[axes.get_title("left")[:3]] = mesh.get_array(), mesh.get_coordinates()
    return found


def test_the_sections_show_the_echo_at_its_travel_time(result):
    panels = meshes(result)
    measured, fitted, residual = (panels[f"({name})"][0] for name in "cde")
    microseconds = panels["(c)"][1][measured.argmax(axis=0), 0, 1]
    # The Ricker pulse peaks one period after it starts.
    expected = 1e6 * tank.mirror_paths() / tank.SPEED
    assert np.ptp(microseconds - expected) < 0.03
    assert np.abs(microseconds - expected).max() < 1.05
    np.testing.assert_allclose(residual, measured - fitted, atol=1e-12 * measured.max())
    assert np.abs(residual).max() < 0.02 * measured.max()


def test_the_migrated_image_is_brightest_under_the_surface(result):
    values, corners = meshes(result)["(a)"]
    x, y = 1e-3 * corners[values.argmax(axis=0), np.arange(values.shape[1])].T
    under = np.abs(x) < tank.X[-2]
    assert np.abs(y - tank.LEVEL - tank.SLOPE * x)[under].max() < 1e-4


def test_a_saved_result_draws_the_same_sections(result, tmp_path):
    result.save(tmp_path / "r.h5")
    before, after = meshes(result), meshes(roughinv.load_result(tmp_path / "r.h5"))
    assert set(after) == {"(a)", "(c)", "(d)", "(e)"}
    for name, (values, _) in before.items():
        np.testing.assert_allclose(after[name][0], values, atol=1e-6 * values.max())
