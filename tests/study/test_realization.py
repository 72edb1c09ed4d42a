from dataclasses import replace

import numpy as np
import pytest

import roughinv
from roughinv import InputError, Noise, Surface
from roughinv.study import realization


def test_a_simulation_needs_a_known_surface(tiny_case):
    with pytest.raises(InputError, match=r"surface\.kind"):
        roughinv.simulate(tiny_case.model_copy(update={"surface": Surface(length=3)}))


def test_like_replaces_the_cases_survey(tiny_case, tiny_data):
    rows = np.array([100, 3, 47])
    bare = {"frequencies": None, "sources": (), "receivers": None, "noise": Noise()}
    data = roughinv.simulate(tiny_case.model_copy(update=bare), like=tiny_data.select(rows))
    np.testing.assert_array_equal(data.receiver_x, tiny_data.receiver_x[rows])
    np.testing.assert_allclose(data.values, tiny_data.values[rows], rtol=0.015)


def test_phaseless_data_lose_any_phase(tiny_case, tiny_data):
    used = realization.chosen(tiny_case, replace(tiny_data, phaseless=True))
    np.testing.assert_array_equal(used.values, abs(tiny_data.values))


def test_realizations_differ(tiny_case, tiny_data):
    assert realization.known_profile(tiny_case, 1).height(0.0) != tiny_data.truth.height(0.0)


def test_the_solver_sees_the_chosen_frequencies_and_no_truth(tiny_case, tiny_data, monkeypatch):
    reconstruct, seen = realization.reconstruct, []

    def spy(case, data, *rest):
        seen.append((data.truth, data.frequencies.tolist()))
        return reconstruct(case, data, *rest)

    monkeypatch.setattr(realization, "reconstruct", spy)
    # Another seed describes another surface, but the data's own truth comes first.
    case = tiny_case.model_copy(update={"frequencies": (2e8,), "seed": 1})
    assert realization.invert(case, tiny_data).data.truth is tiny_data.truth
    assert seen == [(None, [2e8])]
