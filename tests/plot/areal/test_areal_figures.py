from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest
from helpers.areal_runs import SPAN, Z_SPAN, areal_case, areal_run
from helpers.layered_runs import result_of, with_lulls

from roughinv.model.editing.variations import variations
from roughinv.model.results.runs import HeldRuns
from roughinv.plot.cut import choose_cut, middle_line
from roughinv.result import Result


def panels(figure):
    titles = {axes.get_title("left"): axes for axes in figure.axes}
    return {title[4:].partition(" at ")[0]: axes for title, axes in titles.items() if title}


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_a_run_has_maps_seen_from_above_and_a_cut():
    run = areal_run()
    result = result_of(run)
    found = panels(result.plot())
    x, z = result.x[:, None], result.z
    maps = {
        "Recovered surface": 1e3 * result.height(x, z),
        "Error bar": 1e6 * result.std(x, z),
        "Recovered − true": 1e3 * (result.height(x, z) - run.data.truth.height(x, z)),
    }
    for title, values in maps.items():
        np.testing.assert_allclose(found[title].collections[0].get_array(), values.T, atol=1e-4)
        assert found[title].get_aspect() == 1
        assert (*found[title].get_xlim(), *found[title].get_ylim()) == pytest.approx(
            (*SPAN, *Z_SPAN[::-1])
        )
    assert lines(found["Error bar"])["Sources"].tolist() == [[s.x, s.z] for s in run.data.sources]
    x, true = lines(found["Cut"])["True"].T
    assert true == pytest.approx(1e3 * run.data.truth.height(x, -0.2))


@pytest.mark.thorough
def test_traces_over_open_ground_of_unknown_level_are_drawn():
    run = areal_run(areal_case(True))
    data = with_lulls(replace(run.data, truth=None))
    figure = result_of(replace(run, data=data, covariance_factor=run.covariance_factor + 1)).plot()
    figure.savefig(BytesIO(), dpi=40)
    found = panels(figure)
    assert {"Error bar, of the shape", "Measured", "Residual"} < set(found)
    assert found["Measured"].collections[0].get_array().shape[1] == 4


def test_the_field_is_drawn_along_one_line():
    data = areal_run().data
    assert data.receiver_z[choose_cut(data).rows] == pytest.approx([-0.18] * 4)
    scattered = np.random.default_rng(0).uniform(size=100)
    assert middle_line(scattered)[0].sum() == 6


@pytest.mark.thorough
def test_a_study_cuts_the_truth_where_it_cuts_the_result():
    study = areal_case(study={"vary": {"surface.center_z": [-0.1, 0.0]}})
    runs = [[areal_run(variation.case)] for variation in variations(study)]
    figure = Result(HeldRuns(study, runs)).plot()
    for axes, (run,), z in zip(figure.axes, runs, (-0.1, 0.0), strict=False):
        (x, true), (_, found) = (line.get_xydata().T for line in axes.lines)
        assert true == pytest.approx(1e3 * run.data.truth.height(x, z))
        assert found == pytest.approx(1e3 * run.profile.height(x, z))
