"""The bundled surveys, as the tests of time traces and sweeps need them."""

from pathlib import Path

import numpy as np

import roughinv.examples
from roughinv import load_case, read_data

EXAMPLES = Path(roughinv.examples.__file__).parent
GPR = EXAMPLES / "gpr"


def gpr_case(*overrides):
    return load_case(GPR / "case.toml", overrides)


def fem_case(*overrides):
    return load_case(EXAMPLES / "fem/te.toml", overrides)


def fem_survey():
    """The frequencies, the antenna pairs as four rows, and one column of fields a pair."""
    data = read_data(EXAMPLES / "fem/te.csv")
    rows, values = sorted_rows(data)
    count = len(data.frequencies)
    return data.frequencies, rows[1:, : len(data) // count], values.reshape(count, -1)


def sorted_rows(data):
    sources = np.array([(source.x, source.y) for source in data.sources])[data.source]
    rows = np.vstack([data.frequency, sources.T, data.receiver_x, data.receiver_y])
    order = np.lexsort(rows[::-1])
    return rows[:, order], data.values[order]


def assert_same_survey(found, wanted, tolerance=1e-9):
    (rows, values), (wanted_rows, wanted_values) = sorted_rows(found), sorted_rows(wanted)
    np.testing.assert_allclose(rows, wanted_rows, rtol=1e-12, atol=1e-12)
    assert np.linalg.norm(values - wanted_values) <= tolerance * np.linalg.norm(wanted_values)


def assert_is_fem_survey(data, tolerance=1e-9):
    assert not data.total
    assert_same_survey(data, read_data(EXAMPLES / "fem/te.csv"), tolerance)
