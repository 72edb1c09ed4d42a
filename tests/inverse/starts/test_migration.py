import numpy as np
import pytest
from helpers.physics import LINE, distance, first_scene, small_case
from scipy.special import hankel1

from roughinv.inverse.starts.migration import back_propagated


@pytest.mark.parametrize(("height", "reach"), [(4.0, 3.0), (0.7, 3.0), (2.0, 9.0)])
def test_plane_waves_carry_the_image_down_as_the_direct_sum_does(height, reach):
    receivers = {"x": np.linspace(-reach, reach, 41), "y": height}
    scene = first_scene(small_case(sources=[LINE], receivers=receivers))
    fields = np.random.default_rng(0).normal(size=(41, 2)) @ [1, 1j]
    x, y, k = np.linspace(-2, 2, 21), np.linspace(-0.5, 0.5, 5), scene.upper_wavenumber
    dx, dy = x[:, None, None] - scene.receiver_x[scene.receiver], y[:, None] - height
    r = np.hypot(dx, dy)
    returned = (-0.25j * k * hankel1(1, k * r) * dy / r) @ fields.conj()
    incident = 0.25j * hankel1(0, k * np.hypot(x[:, None] - LINE["x"], y - LINE["y"]))
    assert distance(back_propagated(scene, fields, x, y), (incident * returned).conj()) < 0.02
