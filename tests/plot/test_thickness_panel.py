"""The figures of layered runs and studies."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.layered_runs import layered_case, layered_run, result_of, with_lulls

import roughinv
from roughinv.model.editing.variations import variations
from roughinv.model.results.runs import HeldRuns


def titled(figure, words):
    (axes,) = (axes for axes in figure.axes if words in axes.get_title("left"))
    return axes


def test_a_run_shows_every_interface_and_thickness_with_any_truth():
    run = layered_run(layered_case())
    shorter = replace(run.data.truth, below=run.data.truth.below[:1])
    figure = result_of(run := replace(run, data=replace(run.data, truth=shorter))).plot()
    ground = titled(figure, "(a) Interfaces")
    assert (len(ground.lines), len(ground.collections)) == (3 + 2, 3)
    assert len(titled(figure, "Thickness of layer 1").lines) == 2
    panel = titled(figure, "Thickness of layer 2")
    (x, found), band = panel.lines[0].get_data(), panel.collections[0].get_paths()[0].vertices
    assert found == pytest.approx(1e3 * run.thickness(x, 1))
    upper = found + 1.96e3 * run.thickness_uncertainty(1).std(x)
    assert band[:, 1].max() == pytest.approx(upper.max())
    assert f"{run.interfaces[1].error:.2g}" in titled(figure, "Interface 2").get_title("left")


def test_a_section_shows_the_late_echoes_and_nothing_in_the_lulls():
    run = layered_run(layered_case(layers=[]))
    figure = result_of(replace(run, data=with_lulls(run.data))).plot()
    section = np.asarray(titled(figure, "Measured").collections[0].get_array())
    nanoseconds = np.linspace(10, 50, len(section))[section.any(axis=1)]
    counts, _ = np.histogram(nanoseconds, [10, 14, 30, 34, 46, 50])
    assert np.flatnonzero(counts).tolist() == [0, 2, 4]


def test_a_study_shows_each_interfaces_error():
    case = layered_case(study__vary={"layers.0.surface.rms_height": [0.02, 0.04]})
    rows = [[layered_run(one.case)] for one in variations(case)]
    study = roughinv.Result(HeldRuns(case, rows))
    figure = study.plot()
    for number in (1, 2, 3):
        panel = titled(figure, f"Final error of interface {number}")
        np.testing.assert_allclose(panel.lines[0].get_ydata(), study.interface(number).errors[:, 0])
        assert panel.get_xlabel() == "Surface rms height of layer 1 (m)"
