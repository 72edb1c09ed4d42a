"""Cases and surveys that spread in z."""

from dataclasses import replace

import numpy as np
import pytest

import roughinv
from roughinv import Case, InputError
from roughinv.model.data.interpretation import completed_case, with_sources
from roughinv.model.data.survey import antenna_pairs, antenna_z, planned_survey
from roughinv.model.editing.keys import with_keys
from roughinv.study.realization import chosen

BASE = {"lower": {"permittivity": 4}, "antennas": {"kind": "dipole"}}
AREA = {"length": 1, "width": 1}
SOURCE = {"kind": "line", "x": 0, "y": 1}
RASTER = {"x": [0, 0.2, 0.4], "z": [1, 1.5], "y": 0.5, "offset": 0.1}


def case_with(**keys):
    return Case(**{**BASE, **keys})


def survey(frequencies=1e9, **scan):
    return planned_survey(case_with(frequencies=frequencies, scan={**RASTER, **scan}))


def test_a_scan_moves_a_pair_line_after_line():
    data = survey(offset_z=0.2)
    assert antenna_pairs(data)[::2, 1] == pytest.approx([0.15, 0.25])
    assert antenna_z(data)[:, 3] == pytest.approx([1.4, 1.6])
    assert Case(lower={}, scan={**RASTER, "z": None}).surface.width is None


@pytest.mark.parametrize(("grid", "z"), [(False, [3, 4]), (True, [3, 3, 4, 4])])
def test_receivers_are_paired_or_on_a_grid(grid, z):
    receivers = {"x": [1, 2], "y": 1, "z": [3, 4], "grid": grid}
    data = planned_survey(case_with(frequencies=1e9, sources=[SOURCE], receivers=receivers))
    assert (data.receiver_x.tolist(), data.receiver_z.tolist()) == ([1, 2] * (len(z) // 2), z)


def test_the_usual_tolerance_follows_the_width():
    area = case_with(surface=AREA)
    for same in (
        Case.model_validate_json(area.model_dump_json()),
        Case(**dict(area)),
        with_keys(area, {"noise.level": 0.1}),
        with_keys(case_with(), {"surface.width": 1}),
        case_with(scan=RASTER, forward={"model": "unbounded"}),
        completed_case(with_keys(case_with(), {"seed": 1}), survey()),
    ):
        assert same.forward.tolerance == (3e-3 if same.surface.length else 1e-2)
    assert Case(**{**dict(area), "surface": {}}).forward.tolerance == 1e-4
    given = case_with(surface=AREA, forward={"tolerance": 1e-4})
    assert with_keys(given, {"seed": 1}).forward.tolerance == 1e-4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layers": [{"thickness": 1}]}, "layers: a surface that has a width"),
        ({"forward": {"model": "paper"}}, "forward.model"),
        ({"inversion": {"method": "paper"}}, "inversion.method"),
        ({"antennas": {}}, 'antennas.kind: a "line"'),
        ({"antennas": {"kind": "strip", "width": 1}}, 'antennas.kind: a "strip"'),
        ({"sources": [SOURCE, {"kind": "plane"}]}, "sources.1.kind"),
        ({"scan": RASTER, "sources": [SOURCE]}, "scan: it takes the place"),
        ({"scan": RASTER, "surface": {"length": 1}}, "surface.width: the antennas spread"),
        ({"receivers": {"x": [1, 2], "y": 1, "z": [1, 2, 3]}}, "set grid = true"),
        ({"receivers": {"x": [1, 2], "y": 1, "grid": True}}, "needs the key z"),
    ],
)
def test_what_cannot_serve_an_area_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        case_with(**{"surface": AREA, **keys})


def test_dipoles_may_cross_over_an_area():
    crossed = {"kind": "dipole", "receiver": {"kind": "dipole", "axis": "x"}}
    assert case_with(surface=AREA, antennas=crossed).antennas.receiver.axis == "x"


def test_data_that_spread_give_the_case_a_width():
    surface = completed_case(case_with(), survey()).surface
    assert (surface.length, surface.width, surface.center_z) == (None, 0.5, 1.25)
    assert completed_case(case_with(), survey(z=3)) == case_with()
    with pytest.raises(InputError, match=r"surface\.width: the antennas spread from z = 1 to 1\.5"):
        roughinv.invert(case_with(surface={"length": 1}), survey())
    with pytest.raises(InputError, match=r"antennas\.kind.*because the antennas spread"):
        roughinv.invert(case_with(antennas={}), survey())


@pytest.mark.parametrize("surface", [{}, {"length": 1}])
def test_a_line_that_strays_a_little_in_z_is_still_a_profile(surface):
    case, data = case_with(surface=surface), survey(z=[2, 2.01]).select(np.array([0, 4, 2]))
    assert completed_case(case, data) == case
    straight = with_sources(data, case)
    assert not antenna_z(straight).any()
    assert with_sources(straight, case).notes == (
        "The antennas stray by only 10 mm in z, and were taken to lie on one line along x.",
    )


@pytest.mark.parametrize("scan", [{"z": 1}, {"x": 0}, {"z": 1, "offset_z": 0.3}, {"z": [0, 0.01]}])
def test_a_single_line_is_refused(scan):
    with pytest.raises(InputError, match=r"surface\.width: the data are a single line"):
        roughinv.invert(case_with(surface=AREA), survey(**scan))
    planned = case_with(surface={**AREA, "kind": "flat"}, frequencies=1e9, scan={**RASTER, **scan})
    with pytest.raises(InputError, match="single line"):
        roughinv.run(planned)


def test_a_diagonal_is_a_single_line_and_an_area_is_not_migrated():
    data = survey(x=[0, 1, 2], z=[0, 1, 2])
    with pytest.raises(InputError, match="single line"):
        roughinv.invert(case_with(), data.select(np.array([0, 4, 8])))
    with pytest.raises(InputError, match="migrate makes the image of a profile"):
        roughinv.migrate(case_with(), data)


@pytest.mark.parametrize("surface", [{"width": 1}, {**AREA, "center_z": 1.25, "level": -0.3}])
def test_dense_sweeps_are_averaged_pair_by_pair(surface):
    data = survey(np.linspace(1e9, 2e9, 201))
    path = np.hypot(0.1, 1.6) + 0.1 * (data.receiver_z - 1)
    data = replace(data, values=np.exp(2j * np.pi * data.frequency * path / 299792458))
    kept = chosen(case_with(surface=surface), data)
    assert "were averaged" in kept.notes[-1]
    assert len(kept.frequencies) < 30
    exact = data.values[np.isin(data.frequency, kept.frequency)]
    np.testing.assert_allclose(kept.values, exact, atol=1e-3)
