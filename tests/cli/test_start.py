import json
from pathlib import Path

import numpy as np
import pytest

import roughinv
from roughinv.study import realization


@pytest.fixture
def starts(monkeypatch):
    """The starting profiles that reach the solver."""
    reconstruct, seen = realization.reconstruct, []

    def spy(case, data, progress, parallel_map, start, memo):
        seen.append(start)
        return reconstruct(case, data, progress, parallel_map, start, memo)

    monkeypatch.setattr(realization, "reconstruct", spy)
    return seen


def test_an_export_beside_the_case_is_a_start_and_is_protected(cli, tiny_result, starts):
    Path("in").mkdir()
    Path("in/c.toml").write_text(Path("case.toml").read_text() + '[inversion]\nstart = "p.csv"')
    tiny_result.save("r.h5")
    cli("export r.h5 -o in/p.csv")
    done = cli("invert in/c.toml r.h5 -o again.h5 --json")
    assert json.loads(done.out)["error"] == pytest.approx(tiny_result.error, rel=0.3)
    x = tiny_result.x
    np.testing.assert_allclose(starts[0].height(x), tiny_result.height(x), atol=1e-9)
    assert "is an input" in cli("simulate in/c.toml -o in/p.csv --force").err


@pytest.mark.parametrize(
    "vary", ['"inversion.start" = ["p.csv"]', 'inversion = [{ start = "p.csv" }]']
)
def test_a_varied_start_is_beside_the_case_too(cli, vary):
    Path("in").mkdir()
    Path("in/c.toml").write_text(Path("case.toml").read_text() + f"[study.vary]\n{vary}")
    assert str(Path("in/p.csv")) in cli("run in/c.toml -o r.h5").err


def test_arrays_in_any_order_need_not_return_to_the_level(tiny_case, tiny_data, starts):
    unused = tiny_case.model_copy(update={"inversion": roughinv.Inversion(start="gone.csv")})
    result = roughinv.invert(unused, tiny_data, start=([4, -1], [0.07, 0.02]))
    np.testing.assert_allclose(starts[0].height([-1.2, -1, 1.5]), [0, 0.02, 0.045])
    assert (result.status, result.case.inversion.start) == ("fits", None)
    assert result.error < 0.1


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("p.csv", "two arrays"),
        (([0, 1, 2], [0, 0]), "same length"),
        (([0, 1], [0, 1j]), "real numbers"),
        (([0, 1], [0, np.nan]), "point 1 is not finite"),
        (([0, 1, 1], [0, 0, 0.1]), "two heights at x = 1 m"),
        (([1, 1], [0, 0]), "differ in x"),
        (([5, 6], [0, 0]), "outside the span"),
        (([-1, 1], [1.1, 1.1]), "where an antenna is"),
        (([-1, 1], [-40, -30]), "40 m from the flat level"),
    ],
)
def test_bad_arrays_are_refused_before_solving(tiny_case, tiny_data, starts, start, words):
    with pytest.raises(roughinv.InputError, match=f"^start: .*{words}"):
        roughinv.invert(tiny_case, tiny_data, start=start)
    assert not starts


def test_a_study_refuses_a_bad_table_at_once(cli):
    Path("p.csv").write_text("x_m,height_m\n-1,20\n1,30\n")
    done = cli("run case.toml -o r.h5 --set inversion.start=p.csv --set study.realizations=2")
    assert done.status == 2
    assert "inversion.start" in done.err
    assert not list(Path().glob("r.h5*"))
