from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel1

from roughinv.io.data_files import read_data, write_data
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError


def test_a_table_is_written_as_its_case_reads_it(tmp_path, case, make_data):
    keys = {"time_convention": "exp(+jwt)", "field": "total", "frequency_unit": "GHz"}
    case = with_keys(case, {"data": keys, "sources": [{"kind": "line", "x": 0.1, "y": 2}]})
    data = replace(make_data(case), _assumed=None)
    write_data(tmp_path / "d.csv", data, case)
    found = read_data(tmp_path / "d.csv", case=case)
    kr = 2 * np.pi * data.frequency / 299792458 * np.hypot(data.receiver_x - 0.1, 0.5)
    assert found.total
    assert found.frequency.tolist() == data.frequency.tolist()
    np.testing.assert_allclose(found.values, data.values + 0.25j * hankel1(0, kr), atol=1e-8)


def test_magnitudes_are_written_back(tmp_path, case, make_data, assert_same_data):
    data = make_data(case)
    data = replace(data, values=np.abs(data.values), phaseless=True, _assumed=None)
    write_data(tmp_path / "d.csv", data, case)
    found = read_data(tmp_path / "d.csv", case=case)
    assert found.phaseless
    assert_same_data(found, data)
    with pytest.raises(InputError, match=r'data\.field = "scattered"'):
        write_data(tmp_path / "e.csv", data, with_keys(case, {"data.field": "total"}))
