"""A free-space shot, a plate or neither; the gate; and clipped samples."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import pulse_echo as tank
from helpers.physics import distance
from helpers.pulse_echo import arrival, free_space, image_fields, plate, scan, water_case

import roughinv
from roughinv import InputError, from_traces
from roughinv.calibration.clipping import clipped_samples
from roughinv.io.data_files import write_data

SHOTS = {
    "background": {"background": free_space()},
    "plate": {"plate": plate()},
    "both": {"background": free_space(), "plate": plate()},
}


def notes(data):
    return " ".join(data.notes)


@pytest.mark.parametrize("name", SHOTS)
def test_a_calibration_gives_the_field_of_a_unit_source(name):
    data = from_traces(water_case(), scan(), **SHOTS[name])
    assert distance(data.values, image_fields(data)) < 0.01
    assert "calibrated the source" in notes(data)


def test_a_plate_alone_finds_the_level_and_the_slope():
    result = roughinv.invert(water_case(), from_traces(water_case(), scan(), plate=plate()))
    assert result.status == "fits"
    assert np.abs(tank.height_errors(result)).max() < 3e-6


@pytest.mark.parametrize("direct", [1, 0])
def test_with_no_calibration_the_shape_is_found_and_the_level_is_in_doubt(direct):
    traces = scan(lambda values: values - (1 - direct) * free_space().values)
    data = from_traces(water_case(), traces)
    assert "mean height uncertain" in notes(data)
    assert ("taken for the direct wave" in notes(data)) == bool(direct)
    result = roughinv.invert(water_case(), data)
    errors = tank.height_errors(result)
    assert result.status == "fits"
    assert errors.std() < 3e-6
    assert (np.abs(errors) < 1.96 * result.std(tank.X)).all()


def test_a_table_cannot_forget_that_traces_had_no_calibration(tmp_path):
    data = from_traces(water_case(), scan())
    with pytest.raises(InputError, match="had no calibration"):
        write_data(tmp_path / "fields.csv", data, water_case())


def test_the_gate_leaves_a_later_echo_out():
    data = from_traces(
        water_case(), scan(lambda values: values + arrival(np.array(0.035))), free_space()
    )
    assert distance(data.values, image_fields(data)) < 0.01
    assert "The echo was found" in notes(data)


def test_a_given_gate_passes_over_an_earlier_echo():
    traces = scan(lambda values: values + arrival(np.array(0.01)))
    data = from_traces(water_case(data={"gate": [11e-6, 18e-6]}), traces, free_space())
    assert distance(data.values, image_fields(data)) < 0.01


def test_noise_alone_holds_no_echo():
    noise = np.random.default_rng(0).normal(size=scan().values.shape)
    with pytest.raises(InputError, match="no echo"):
        from_traces(water_case(), scan(lambda _: free_space().values + noise), free_space())


@pytest.mark.parametrize("share", [0.8, 0.7, 0.5])
def test_clipped_samples_are_noticed_and_filled_in(share, monkeypatch):
    echoes, case = arrival(tank.mirror_paths()), water_case(data={"field": "scattered"})
    limit = share * echoes.max()
    traces = tank.at_antennas(echoes.clip(-limit, limit))
    data = from_traces(case, traces, free_space())
    assert "17 of 17 traces are clipped" in notes(data)
    monkeypatch.setattr("roughinv.calibration.fields.clipped_samples", np.isnan)
    as_recorded = from_traces(case, traces, free_space())
    mended, left = (distance(d.values, image_fields(d)) for d in (data, as_recorded))
    assert mended < left / 2


@pytest.mark.parametrize("levels", [None, 256, 32])
def test_rounding_is_not_taken_for_clipping(levels):
    values = arrival(tank.mirror_paths())
    step = np.ptp(values) / (levels or 1e12)
    assert not clipped_samples(step * np.round(values / step)).any()


def test_a_clipped_shot_does_not_calibrate():
    limit = 0.4 * free_space().values.max()
    traces, shot = (replace(t, values=t.values.clip(-limit, limit)) for t in (scan(), free_space()))
    assert "is clipped, so it cannot calibrate" in notes(from_traces(water_case(), traces, shot))


@pytest.mark.parametrize(
    ("shot", "message"),
    [
        (plate(stated=15e-3), r"lies at about y = 0\.003 m"),
        (plate(stated=-1e-3), "an antenna at y = -0.001"),
    ],
)
def test_a_misplaced_plate_is_refused(shot, message):
    with pytest.raises(InputError, match=message):
        from_traces(water_case(), scan(), plate=shot)


def test_a_plate_calibrates_a_table_of_fields(tmp_path):
    frequency, x = (part.ravel() for part in np.meshgrid([0.8e6, 1e6, 1.2e6], tank.X))
    header = "frequency_hz,source_x_m,source_y_m,receiver_x_m,receiver_y_m,real,imag"
    for name, y, level, slope in [("data", 0, tank.LEVEL, tank.SLOPE), ("plate", 8e-3, -8e-3, 0)]:
        path = tank.mirror_paths(level, slope, x)
        # A cable lengthens the path, and an amplifier's gain rises with frequency.
        values = frequency * np.exp(2j * np.pi * frequency * (path + 0.07) / tank.SPEED) / path
        columns = frequency, x - 1e-3, y, x + 1e-3, y, values.real, values.imag
        rows = np.column_stack(np.broadcast_arrays(*columns))
        np.savetxt(tmp_path / f"{name}.csv", rows, delimiter=",", header=header, comments="")
    case = water_case(data={"plate": tmp_path / "plate.csv"})
    data = roughinv.read_data(tmp_path / "data.csv", case=case)
    assert distance(data.values, image_fields(data)) < 1e-4
