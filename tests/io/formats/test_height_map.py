"""Heights over an area, as a true surface and as a start."""

import numpy as np
import pytest

from roughinv import Case, InputError, LineSource, Measurements
from roughinv.inverse.starts.given_profile import starting_profile
from roughinv.io.describe import describe
from roughinv.io.first_guess import read_start
from roughinv.io.truth import true_profile, with_truth

X, Z = np.linspace(-1, 1, 21), np.linspace(-0.5, 0.5, 15)
GRID = np.meshgrid(X, Z, indexing="ij")
PROBES = np.random.default_rng(0).uniform(-1, 1, (2, 50)) * [[1], [0.5]]
DATA = Measurements(
    1e9, 0, 0.0, 0.5, 1j, (LineSource(x=0.1, y=0.5),), receiver_z=np.array([0, 0.2])
)


def hill(x, z):
    return 0.05 * (1 - x**2) * (1 - 4 * z**2) * (1 + x / 2 + z)


def case_of(path=None, start=None, **surface):
    keys = {"length": 2, "width": 1, "kind": path and "file", "path": path, **surface}
    return Case(lower={}, antennas={"kind": "dipole"}, surface=keys, inversion={"start": start})


@pytest.fixture
def table(tmp_path):
    def write(*columns, header="x_m,z_m,height_m"):
        rows = np.random.default_rng(1).permutation(np.column_stack([np.ravel(c) for c in columns]))
        np.savetxt(tmp_path / "map.csv", rows, delimiter=",", header=header, comments="")
        return tmp_path / "map.csv"

    return write


def assert_hill(terrain, tolerance=1e-12):
    np.testing.assert_allclose(terrain.height(*PROBES), hill(*PROBES), atol=tolerance)


@pytest.mark.parametrize(
    ("header", "scale", "unit"),
    [
        ("x_m,z_m,height_m,std_m", 1, None),
        ("X (mm),Z (mm),Y (mm),a", 1e3, None),
        ("x,z,h,a", 100, "cm"),
    ],
)
def test_a_grid_is_read_in_any_order(table, header, scale, unit):
    path = table(*(scale * c for c in (*GRID, hill(*GRID), GRID[0])), header=header)
    assert_hill(true_profile(case_of(path, unit=unit)))
    assert describe(path)["kind"] == "height map"


def test_arrays_lie_either_way_round_unless_square(tmp_path):
    np.savez(path := tmp_path / "map.npz", x_m=X, z_m=Z, height_m=hill(*GRID).T)
    assert_hill(true_profile(case_of(path)))
    np.savez(path, x_m=X[:15], z_m=Z, height_m=hill(*GRID)[:15])
    with pytest.raises(InputError, match="is square"):
        true_profile(case_of(path))


def test_gaps_and_scattered_points_are_interpolated_with_a_note(table):
    kept = np.delete(np.reshape(GRID, (2, -1)), [40, 41, 200], axis=1)
    scattered = np.random.default_rng(2).uniform(-1.1, 1.1, (2, 2000)) * [[1], [0.5]]
    for points, said in ((kept, "interpolated 3 of"), (scattered, "lie on no grid")):
        data = with_truth(DATA, case_of(table(*points, hill(*points)), length=None))
        assert_hill(data.truth, 1e-3)
        assert said in data.notes[0]


def test_a_raw_scan_is_aligned_and_tapered(table):
    even = 0.01 * np.cos(2 * np.pi * GRID[0]) * np.cos(4 * np.pi * GRID[1])
    path = table(GRID[0] + 7, GRID[1] - 3, even + 2 + 0.1 * GRID[0] - 0.3 * GRID[1])
    terrain = true_profile(case_of(path, align=True, taper=0.2, center_z=1, level=0.1))
    assert terrain.height([0, 0.5, 1, 0], [1, 1, 1, 1.5]) == pytest.approx(
        [0.11, 0.09, 0.1, 0.1], abs=1e-4
    )


@pytest.mark.parametrize(
    ("columns", "header", "message"),
    [
        ((X, 0 * X), "x_m,height_m", "no column z_m"),
        ((*GRID, hill(*GRID)), "x_m,y_m,height_m", "no column z_m"),
        ((*GRID, hill(*GRID)), "x_m,y_m,z_m", "z_m, which may be the height"),
        ((X, X / 2, 0 * X), "x_m,z_m,height_m", "on one line"),
        ((GRID[0], 0 * GRID[1], hill(*GRID)), "x_m,z_m,height_m", "two heights at"),
        ((*GRID, GRID[1] ** 2), "x_m,z_m,height_m", "does not return to the flat level"),
        ((GRID[0], GRID[1] + 5, hill(*GRID)), "x_m,z_m,height_m", "z runs from 4.5 to 5.5"),
        ([c[GRID[0] < GRID[1]] for c in (*GRID, GRID[0])], "x_m,z_m,height_m", "too wide"),
    ],
)
def test_what_is_no_surface_is_refused(table, columns, header, message):
    with pytest.raises(InputError, match=message):
        true_profile(case_of(table(*columns, header=header)))


def test_a_map_is_no_profile(table):
    with pytest.raises(InputError, match=r"give surface\.width"):
        true_profile(case_of(table(*GRID, hill(*GRID)), width=None))


def test_a_start_is_a_table_or_arrays(table):
    assert_hill(read_start(case_of(start=table(*GRID, hill(*GRID))), DATA))
    flat = [np.ravel(column) for column in (*GRID, hill(*GRID))]
    for points in ((X, Z, hill(*GRID)), (*GRID, hill(*GRID)), flat):
        assert_hill(starting_profile(points, case_of(), DATA, "start"))


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ((X, 0 * X), r"give \(x, z, height\)"),
        ((X, Z, hill(*GRID).T), r"give \(x, z, height\)"),
        ((X, Z, np.nan * GRID[0]), "not finite"),
        ((X, Z, 20 * hill(*GRID)), "where an antenna is"),
        ((X, Z, -1000 * hill(*GRID)), "from the flat level"),
    ],
)
def test_a_bad_start_is_refused(points, message):
    with pytest.raises(InputError, match=message):
        starting_profile(points, case_of(), DATA, "start")
