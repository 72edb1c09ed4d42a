from dataclasses import replace

import matplotlib
import numpy as np
import pytest

from roughinv import Medium
from roughinv.model.prefixes import quantity
from roughinv.model.results.reconstruction import Status
from roughinv.plot.figure import reconstruction_figure
from roughinv.study import realization


@pytest.fixture(scope="module")
def one_frequency(tiny_case, tiny_data):
    return realization.invert(tiny_case.model_copy(update={"frequencies": (2e8,)}), tiny_data)


def curves(figure):
    figure.draw_without_rendering()
    return {line.get_label(): line for axes in figure.axes for line in axes.lines}


def is_band(shape):
    return shape.axes.get_ylabel() != "Lit" and not shape.get_hatch()


def test_the_curves_are_the_results_in_the_labelled_units(tiny_result):
    lines = curves(tiny_result.plot())
    x, height = lines["Recovered"].get_data()
    assert lines["Recovered"].axes.get_ylabel() == "Height (mm)"
    np.testing.assert_allclose(height, 1e3 * tiny_result.height(x))
    np.testing.assert_allclose(lines["True"].get_ydata(), 1e3 * tiny_result.data.truth.height(x))
    assert lines["Misfit"].axes.get_xlabel() == "Frequency (MHz)"
    assert lines["Misfit"].get_xdata().tolist() == [200, 300, 400]
    assert np.isin(lines["Fitted"].get_ydata(), tiny_result.fitted.real).all()


@pytest.mark.parametrize("known", [True, False])
def test_the_band_fills_a_panel_with_or_without_a_truth(one_frequency, known):
    data = one_frequency.data if known else replace(one_frequency.data, truth=None)
    figure = reconstruction_figure(replace(one_frequency, data=data))
    (band,) = (shape for axes in figure.axes for shape in axes.collections if is_band(shape))
    x, edge = band.get_paths()[0].vertices.T
    assert band.axes.get_ylabel().endswith("(mm)")
    np.testing.assert_allclose(abs(edge), 1960 * one_frequency.uncertainty.std(x), atol=1e-9)
    assert np.ptp(edge) > 0.3 * np.ptp(band.axes.get_ylim())


def test_sound_is_called_pressure(one_frequency):
    water = Medium(speed=1480, density=1000)
    case = one_frequency.case.model_copy(update={"upper": water, "lower": water})
    figure = reconstruction_figure(replace(one_frequency, case=case))
    assert figure.axes[-2].get_title("left").startswith("(c) Scattered pressure")


def test_a_notebook_can_show_it_and_no_setting_changes(tiny_result):
    before = matplotlib.rcParams.copy()
    figure = tiny_result.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.canvas.manager is None
    assert dict.__eq__(matplotlib.rcParams, before)


def test_one_frequency_without_truth_shows_the_misfit_by_iteration(one_frequency):
    blind = replace(one_frequency, data=replace(one_frequency.data, truth=None))
    lines = curves(reconstruction_figure(blind))
    assert lines["Misfit"].axes.get_xlabel() == "Iteration"
    assert not [label for label in lines if "error" in label.lower() or label == "True"]


def test_a_failed_run_is_drawn_and_marked(one_frequency):
    failed = replace(
        one_frequency,
        status=Status.FAILED,
        noise_level=np.nan,
        fitted=one_frequency.fitted * np.nan,
        coefficients=one_frequency.coefficients * np.nan,
    )
    figure = reconstruction_figure(failed)
    assert "Measured" in curves(figure)
    assert "does not fit" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("value", "text"), [(0.0, "0 m"), (-0.25, "-250 mm"), (4e-6, "4 µm"), (1e3, "1 km")]
)
def test_units_follow_the_scale(value, text):
    assert quantity(value, "m") == text
