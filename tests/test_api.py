from dataclasses import replace

import numpy as np
import pytest

import roughinv


def test_the_surface_is_recovered(tiny_result, tiny_data):
    x = tiny_result.x
    assert (tiny_result.status, tiny_result.message) == ("fits", "")
    assert tiny_result.error < 0.1
    np.testing.assert_allclose(tiny_result.height(x), tiny_data.truth.height(x), atol=0.01)
    assert tiny_result.height(100.0) == 0
    assert tiny_result.misfit == pytest.approx(0.01, rel=0.5)
    assert "status=fits" in repr(tiny_result)


def test_run_is_simulate_then_invert(tiny_case, tiny_result):
    np.testing.assert_allclose(roughinv.run(tiny_case).fitted, tiny_result.fitted, rtol=1e-9)


def test_a_loaded_result_is_the_saved_one_and_outlives_its_file(tiny_result, tmp_path):
    path = tmp_path / "r.h5"
    tiny_result.save(str(path))
    loaded = roughinv.load_result(str(path))
    path.unlink()
    assert (loaded.case, loaded.status) == (tiny_result.case, "fits")
    assert loaded.error == pytest.approx(tiny_result.error, rel=1e-4)
    assert loaded.noise_level == tiny_result.noise_level
    np.testing.assert_array_equal(loaded.fitted, tiny_result.fitted)
    np.testing.assert_array_equal(loaded.height(loaded.x), tiny_result.height(tiny_result.x))


def test_save_keeps_an_existing_file_unless_told(tiny_result, tmp_path):
    path = tmp_path / "r.h5"
    path.write_text("mine")
    with pytest.raises(roughinv.InputError):
        tiny_result.save(path)
    assert path.read_text() == "mine"
    tiny_result.save(path, overwrite=True)
    assert roughinv.load_result(path).misfit == tiny_result.misfit


def test_a_simulation_like_other_data_takes_only_their_rows(tiny_case, tiny_data):
    data = roughinv.simulate(tiny_case, replace(tiny_data, total=True, phaseless=True))
    assert (data.total, data.phaseless) == (False, False)
    np.testing.assert_allclose(data.values, tiny_data.values, rtol=1e-9)
