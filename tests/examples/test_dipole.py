"""The bundled scan, whose traces are from a three-dimensional model in the time domain."""

import numpy as np
import pytest

import roughinv
from roughinv.cli import main
from roughinv.model.editing.keys import with_keys

pytestmark = pytest.mark.thorough


@pytest.mark.parametrize(("shot", "bound"), [("air", 1e-3), ("plate", 1.5e-3), (None, 2e-3)])
def test_each_calibration_gives_the_ground(tmp_path, shot, bound):
    main(["example", "dipole", "-o", str(tmp_path / "d")])
    shots = {"data.background": None}
    if shot:
        shots["data.plate" if shot == "plate" else "data.background"] = tmp_path / f"d/{shot}.npz"
    case = with_keys(roughinv.load_case(tmp_path / "d/case.toml"), shots)
    result = roughinv.invert(case, roughinv.read_data(tmp_path / "d/scan.npz", case=case))
    x = np.linspace(result.data.receiver_x.min(), result.data.receiver_x.max() - 0.1, 200)
    error = result.height(x) - result.data.truth.height(x)
    assert result.status == "fits"
    assert (np.sqrt(np.mean(error**2)) if shot else error.std()) < bound
    assert np.mean(np.abs(error) <= 1.96 * result.std(x)) >= 0.8
