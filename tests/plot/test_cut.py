import numpy as np

from roughinv import Measurements
from roughinv.plot.cut import choose_cut

FREQUENCY = np.array([1e9, 2e9])[:, None, None]
LINE = np.linspace(2, -2, 9)


def test_an_array_shows_one_source_at_the_highest_frequency():
    data = Measurements(FREQUENCY, np.arange(3)[:, None], LINE, 1.0, 1j)
    cut = choose_cut(data)
    assert (cut.caption, cut.axis_label) == ("2 GHz, source 1", "Receiver x (m)")
    np.testing.assert_array_equal(cut.position, LINE[::-1])
    np.testing.assert_array_equal(data.receiver_x[cut.rows], cut.position)


def test_a_moving_pair_shows_the_whole_scan():
    cut = choose_cut(Measurements(FREQUENCY, np.arange(9), LINE * 1e-6, 1e-6, 1j))
    assert (cut.caption, cut.axis_label) == ("2 GHz, 9 sources", "Receiver x (µm)")
    np.testing.assert_allclose(cut.position, LINE[::-1])


def test_a_mast_is_shown_against_height():
    assert choose_cut(Measurements(FREQUENCY, 0, 0.0, LINE + 3, 1j)).axis_label == "Receiver y (m)"


def test_a_fixed_receiver_is_shown_against_the_source():
    assert choose_cut(Measurements(FREQUENCY, np.arange(9), 0.0, 1.0, 1j)).axis_label == "Source"


def test_a_lone_pair_is_shown_against_frequency():
    cut = choose_cut(Measurements(FREQUENCY, 0, 0.0, 1.0, 1j))
    assert (cut.axis_label, cut.position.tolist()) == ("Frequency (GHz)", [1, 2])


def test_a_nearly_empty_frequency_is_passed_over():
    data = Measurements(FREQUENCY, 0, LINE, 1.0, 1j).select(np.arange(11))
    assert choose_cut(data).caption == "1 GHz"
