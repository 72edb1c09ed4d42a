import numpy as np
import pytest

from roughinv.io.profile_table import read_profile, write_profile
from roughinv.io.truth import true_profile
from roughinv.model.case_keys import with_keys
from roughinv.model.errors import InputError


def test_points_are_sorted_and_joined_by_a_cubic(tmp_path):
    x = np.array([1, -1, 0.5, 0, -0.25, 0])
    write_profile(tmp_path / "p.csv", x, 0.4 + x**3 - x, std=x**2)
    assert (tmp_path / "p.csv").read_text().startswith("x_m,height_m,std_m\n")
    heights = read_profile(tmp_path / "p.csv", 0.4).height([0.3, 5])
    np.testing.assert_allclose(heights, [0.4 + 0.3**3 - 0.3, 0.4])


@pytest.mark.parametrize(("x", "message"), [([0, 1, 0], "line 4: x_m is 0"), ([0], "at least 2")])
def test_points_must_make_a_height_function(tmp_path, x, message):
    write_profile(tmp_path / "p.csv", x, range(len(x)))
    with pytest.raises(InputError, match=message):
        read_profile(tmp_path / "p.csv", 0)


def test_true_profile_of_each_kind(tmp_path, case):
    write_profile(tmp_path / "p.csv", [-1, 0, 1], [0.4, 0.5, 0.4])
    filed = with_keys(case, {"surface.kind": "file", "surface.path": tmp_path / "p.csv"})
    assert true_profile(filed).height(0) == pytest.approx(0.5)
    assert true_profile(with_keys(case, {"surface.kind": None})) is None
    surface = {"length": 4, "kind": "gaussian", "rms_height": 0.1, "correlation_length": 0.5}
    random = with_keys(case, {"surface": surface})
    first, again, second = (true_profile(random, n).height(0) for n in (0, 0, 1))
    assert first == again != second
