"""Profile tables of several interfaces, as the truth and as the start."""

from pathlib import Path

import numpy as np
import pytest
from helpers.layered_runs import ROUGH, layered_case

from roughinv.inverse.starts.given_profile import starting_profile
from roughinv.io.describe import describe
from roughinv.io.first_guess import read_start, start_notes
from roughinv.io.truth import true_profile, with_truth
from roughinv.model.data.survey import planned_survey
from roughinv.model.errors import InputError
from roughinv.study.realization import known_profile

ROWS = "-2,100,-300,-600\n0,150,-330,-580\n2,100,-300,-600\n"
HEADER = "x_m,height_mm,height_2_mm,height_3_mm\n"
MIDDLE = [0.15, -0.33, -0.58]
SURVEY = planned_survey(layered_case())


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def filed(text=HEADER + ROWS, **changes):
    Path("p.csv").write_text(text)
    surface = {"length": 4, "level": 0.1, "kind": "file", "path": "p.csv"}
    shapeless = {"layers__0__surface": None, "layers__1__surface": None}
    return layered_case(**{"surface": surface, **shapeless, **changes})


def heights(profile, x=0.0):
    return pytest.approx([float(face.height(x)) for face in profile.interfaces], abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        "X (m);Height 1 (mm);HEIGHT 2 [mm];Height3_mm\n" + ROWS.replace(",", ";"),
        "x\tz\tz2\tz3\nm\tmm\tmm\tmm\n" + ROWS.replace(",", "\t"),
        "height_3_cm,std_2_m,height_2_m,x_m,thickness_m,height_m\n"
        "-60,1,-0.3,2,7,0.1\n-58,1,-0.33,0,7,0.15\n-60,1,-0.3,-2,7,0.1\n",
    ],
)
def test_the_columns_give_the_undersides_for_scoring_simulating_and_starting(text):
    case = filed(text, inversion__start="p.csv")
    for profile in true_profile(case), known_profile(case), read_start(case, SURVEY):
        assert heights(profile) == MIDDLE
        assert heights(profile, 9.0) == [0.1, -0.3, -0.6]
    assert describe("p.csv")["height_3_m"] == pytest.approx({"min": -0.6, "max": -0.58})


def test_arrays_do_too():
    np.savez("p.npz", x_m=[-2, 0, 2], height_m=[0.1, 0.15, 0.1], height_2_mm=[-300, -330, -300])
    case = filed(surface__path="p.npz")
    assert heights(true_profile(case)) == MIDDLE[:2]
    assert heights(known_profile(case)) == [*MIDDLE[:2], -0.6]


def test_a_gap_in_one_interface_leaves_the_other_its_point():
    assert heights(true_profile(filed(HEADER + ROWS.replace("-330", "")))) == [0.15, -0.3, -0.58]


def test_an_undersides_own_shape_prevails():
    Path("own.csv").write_text("x_m,height_m\n-2,-0.3\n0,-0.2\n2,-0.3\n")
    case = filed(layers__0__surface={"kind": "file", "path": "own.csv"})
    assert heights(known_profile(case)) == [0.15, -0.2, -0.58]


def test_with_open_ends_the_table_needs_no_thickness_and_a_flat_underside_follows_it():
    table = "x_m,height_m,height_2_m\n-2,0.5,0.1\n2,0.7,0.3\n"
    case = filed(table, surface__length=None, layers__0__thickness=None)
    assert heights(known_profile(case, survey=SURVEY)) == [0.6, 0.2, -0.1]
    case = filed(table, surface__length=None, layers__1={"surface": {"kind": "flat"}})
    assert heights(true_profile(case, survey=SURVEY)) == [0.6, 0.2]
    with pytest.raises(InputError, match=r"layers\.1\.thickness: a simulation needs it"):
        known_profile(case, survey=SURVEY)


def test_align_moves_all_columns_alike():
    table = "x_m,height_m,height_2_m\n10,5.0,4.6\n12,5.2,4.7\n14,5.4,5.0\n"
    assert heights(true_profile(filed(table, surface__align=True))) == [0.1, -0.4]


def test_a_flat_underside_is_not_refused_for_rounding():
    assert 0.1 - 0.4 != -0.3
    assert heights(true_profile(filed(HEADER + ROWS.replace("-330", "-300")))) == [
        0.15,
        -0.3,
        -0.58,
    ]


def test_columns_beyond_the_last_interface_are_left_out_with_a_note():
    case = filed(layers=[], inversion__start="p.csv")
    data = with_truth(SURVEY, case)
    assert heights(data.truth) == MIDDLE[:1]
    assert heights(read_start(case, SURVEY)) == MIDDLE[:1]
    note = "p.csv: left out height_2_mm, height_3_mm, since the case has no layers."
    assert data.notes == start_notes(case) == (note,)


def test_a_random_underside_does_not_score_measurements():
    data = with_truth(SURVEY, filed(layers__1__surface=ROUGH))
    assert heights(data.truth) == MIDDLE[:2]
    assert "A random underside is not scored" in data.notes[0]


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("x_m,height_2_m\n-2,0.1\n2,0.1\n", {}, "height_2_m is the underside .* Add height_m"),
        (HEADER.replace("2_mm", "2_yd") + ROWS, {}, "If height_2_yd is that column, give it in"),
        (HEADER.replace("2_mm", "2") + ROWS, {}, "the unit of height_2 is not stated"),
        (HEADER.replace("3_mm", "2_cm") + ROWS, {}, "two columns are height_2_m"),
        (HEADER + ROWS + "0,150,-331,-580\n", {}, "line 5: x_m is 0. An earlier row"),
        (HEADER + ROWS, {"layers__1__thickness": 0.2}, r"height_3_mm: .* layers\.1\.thickness"),
        (
            HEADER + ROWS,
            {"layers__0__surface": {"kind": "file", "path": "p.csv"}},
            r"layers\.0\.surface\.path: .* own table has one",
        ),
        (
            HEADER + ROWS,
            {"layers__0__surface": {"kind": "polyline", "x": [-1, 1], "height": [0, 0]}},
            r"layers\.0\.surface\.height: .* layers\.0\.thickness .* layers\.0\.surface\.taper",
        ),
    ],
)
def test_a_truth_that_is_unclear_or_misplaced_is_refused(text, changes, message):
    with pytest.raises(InputError, match=message):
        true_profile(filed(text, **changes))


def test_a_start_in_python_may_give_the_undersides():
    x, flat, case = [2, 0, -2], np.ones(3), layered_case()
    start = starting_profile((x, 0.1 * flat, [-0.3, -0.35, -0.3]), case, SURVEY, "start")
    assert heights(start) == [0.1, -0.35]
    refused = {
        "height_3 meets or crosses height_2 at x": (0 * flat, -0.3 * flat, [-0.6, -0.2, -0.6]),
        "height_2 meets or crosses height at x": (0 * flat, 0.4 * flat),
        "4 arrays of heights after x, and the case has room for 3": [flat] * 4,
        "start, height_2: the profile lies up to": (0 * flat, -300 * flat),
    }
    for message, given in refused.items():
        with pytest.raises(InputError, match=message):
            starting_profile((x, *given), case, SURVEY, "start")
