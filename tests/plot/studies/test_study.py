from dataclasses import dataclass, replace
from io import BytesIO

import numpy as np
import pytest
from matplotlib.text import Text

from roughinv.model.case.definition import Case
from roughinv.model.case.study import Study
from roughinv.model.editing.variations import varied_settings
from roughinv.model.profile import Profile
from roughinv.model.results.reconstruction import Reconstruction, Status
from roughinv.model.results.runs import Failure, HeldRuns, Scores
from roughinv.plot.studies.labels import value_labels
from roughinv.plot.studies.overview import study_figure
from roughinv.study import realization

METHODS = {"inversion.method": ["default", "paper"]}


@pytest.fixture(scope="module")
def run(tiny_case, tiny_data):
    return realization.invert(tiny_case, tiny_data)


@dataclass
class MadeUpRuns:
    """Errors that tell their variation: (1 + noise level) times 1…n, doubled for the paper."""

    case: Case
    shown: Reconstruction
    reads: int = 0

    @property
    def shape(self):
        return len(varied_settings(self.case)), self.case.study.realizations

    def run(self, variation, realization):
        assert realization == 0
        self.reads += 1
        return self.shown

    def scores(self, variation):
        settings, count = varied_settings(self.case)[variation], self.shape[1]
        factor = 2 if settings.get("inversion.method") == "paper" else 1
        error = factor * (1 + settings.get("noise.level", 0)) * np.arange(1.0, count + 1)
        frequency = np.tile([2e8, 3e8, 4e8], (count, 1))
        return Scores(
            np.ones(count, int), error, error, error, frequency, np.outer(error, [4, 3, 2])
        )


def with_study(run, vary, realizations):
    return run.case.model_copy(update={"study": Study(realizations=realizations, vary=vary)})


def made_up(run, vary, realizations=5):
    return MadeUpRuns(with_study(run, vary, realizations), run)


def held(run, vary, rows):
    return HeldRuns(with_study(run, vary, len(rows[0])), rows)


def drawn(runs):
    """The figure, and its panels by title. A layout that collapses warns, and so fails."""
    figure = study_figure(runs)
    figure.savefig(BytesIO(), format="png", dpi=40)
    return figure, {axes.get_title("left")[4:]: axes for axes in figure.axes}


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


@pytest.mark.parametrize("order", [1, -1])
def test_final_errors_follow_the_sorted_value_for_each_method(run, order):
    vary = dict([("noise.level", [0.5, 0.1, 0.2]), *METHODS.items()][::order])
    _, panels = drawn(made_up(run, vary))
    final = panels["Final error"]
    assert final.get_xlabel() == "Noise level"
    np.testing.assert_allclose(
        curves(final)["Method: default"].T, [[0.1, 0.2, 0.5], [3.3, 3.6, 4.5]]
    )
    np.testing.assert_allclose(curves(final)["Method: paper"][:, 1], [6.6, 7.2, 9.0])
    band = final.collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(np.unique(band[band[:, 0] == 0.5, 1]), [3.0, 6.0])
    np.testing.assert_allclose(
        curves(panels["Method: paper"])["0.5"].T, [[200, 300, 400], [36, 27, 18]]
    )
    assert {"Noise level: 0.1", "Noise level: 0.5"} <= set(panels)


def test_if_only_the_method_varies_the_surfaces_follow_the_sweep(run):
    _, panels = drawn(held(run, METHODS, [[run], [run]]))
    expected = {"After 200 MHz": run.stage_profiles[0], "Final surface": run.profile}
    for title, profile in expected.items():
        x, height = curves(panels[title])["Method: paper"].T
        np.testing.assert_allclose(height, 1e3 * profile.height(x))
    assert [line.get_label() for line in panels["Final surface"].lines].count("True surface") == 1
    assert curves(panels["Final error"])["Method: paper"][0, 1] == pytest.approx(run.error)


def test_thousands_of_realizations_give_a_distribution_from_scores_alone(run):
    runs = made_up(run, {}, realizations=4000)
    _, panels = drawn(runs)
    percentile, error = panels["Final error"].lines[0].get_data()
    assert np.interp(50, percentile, error) == pytest.approx(2000.5)
    assert runs.reads == 1


@pytest.mark.thorough
def test_many_keys_are_thinned_and_the_caption_says_so(run):
    vary = {"seed": [0, 1, 2, 3], **METHODS, "noise.level": [0.1, 0.2, 0.3, 0.4, 0.5]}
    figure, panels = drawn(made_up(run, {**vary, "polarization": ["TE", "TM"]}))
    final = curves(panels["Final error"])
    assert len(final) == 6
    assert final["Method: paper\nSeed: 3"][-1].tolist() == [0.5, 9.0]
    assert "30 of 80 variations, at polarization: TE" in figure.get_supxlabel()


def test_bad_runs_are_counted_and_only_those_without_a_surface_are_left_out(run):
    failed = replace(run, status=Status.FAILED, coefficients=run.coefficients * 50)
    poor = replace(run, status=Status.POOR_FIT)
    rows = [[Failure("no"), Failure("no")], [failed, poor]]
    figure, panels = drawn(held(run, {"noise.level": [0.1, 0.2]}, rows))
    np.testing.assert_allclose(
        panels["Final error"].lines[0].get_ydata(), [np.nan, (failed.error + poor.error) / 2]
    )
    assert "do not fit: 2 of 4" in figure.get_supxlabel()
    assert "lack of a surface: 2 of 4" in figure.get_supxlabel()
    assert not panels["Noise level: 0.1"].lines
    tallest = 1e3 * np.abs(run.data.truth.height(np.linspace(-1.5, 1.5, 99))).max()
    assert np.abs(panels["Noise level: 0.2"].get_ylim()).max() < 4 * tallest


@pytest.mark.parametrize("vary", [{}, METHODS, {"noise.level": [0.1, 0.2]}])
def test_a_study_in_which_everything_failed_says_so(run, vary):
    figure, _ = drawn(held(run, vary, [[Failure("no")] * 2] * (2 if vary else 1)))
    assert "No run gave a number" in {text.get_text() for text in figure.findobj(Text)}


def test_a_flat_truth_shows_the_misfit(run):
    flat = replace(run, data=replace(run.data, truth=Profile.flat(-1.5, 1.5, 0.0)))
    _, panels = drawn(held(run, METHODS, [[flat, flat]] * 2))
    assert curves(panels["Final misfit"])["Method: paper"][0, 1] == pytest.approx(run.misfit)


@pytest.mark.parametrize("other", [METHODS, {"seed": list(range(9))}])
@pytest.mark.thorough
def test_odd_text_stays_text(run, other):
    paths = [r"$\nonsense{$.csv", "_a$b$.csv", "表面\n.csv", "long/" * 80 + "end.csv"]
    figure, _ = drawn(made_up(run, {"surface.path": paths, **other}))
    texts = "\n".join(text.get_text() for text in figure.findobj(Text))
    assert paths[0] in texts
    assert paths[1] in texts
    assert "long/end.csv" in texts


@pytest.mark.parametrize(
    ("key", "values", "labels"),
    [
        ("frequencies.step", [1e7, 3e8], ["10 MHz", "300 MHz"]),
        ("frequencies", [{"start": 4e8, "stop": 6e8, "step": 25e6}], ["400 to 600 MHz (9 values)"]),
        ("lower", [{"permittivity": 4}], ["permittivity 4"]),
        ("inversion.estimate", [[], ["gain", "permittivity"]], ["none", "gain, permittivity"]),
        ("noise.level", [0.1, 0.10000001], ["0.1 [0]", "0.1 [1]"]),
    ],
)
def test_values_get_short_distinct_labels(key, values, labels):
    assert value_labels(key, values) == labels
