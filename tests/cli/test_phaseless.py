"""Magnitudes of the finite-element survey, through a table and the command line."""

import json

import numpy as np
import pytest
from scipy.constants import speed_of_light
from scipy.special import hankel1

import roughinv


def write_magnitudes(field):
    table = np.loadtxt("te.csv", delimiter=",", skiprows=1)
    frequency, source_x, source_y, x, y, real, imag = table.T
    phase = 2 * np.pi * frequency / speed_of_light * np.hypot(x - source_x, y - source_y)
    incident = 0.25j * hankel1(0, phase) if field == "total" else 0
    table = np.column_stack([table[:, :5], abs(real + 1j * imag + incident)])
    header = "frequency_hz,source_x_m,source_y_m,receiver_x_m,receiver_y_m,magnitude"
    np.savetxt("magnitudes.csv", table, delimiter=",", header=header, comments="")


@pytest.mark.parametrize("field", ["total", "scattered"])
def test_magnitudes_give_the_surface(cli, field):
    cli("example fem-te -o .")
    write_magnitudes(field)
    done = cli(f"invert te.toml magnitudes.csv -o r.h5 --set data.field={field} --json")
    assert done.status == 0, done.out + done.err
    summary = json.loads(done.out)
    assert summary["error"] <= 0.015
    for told in (summary, json.loads(cli("info r.h5 --json").out)):
        assert (told["field"], told["phaseless"]) == (field, True)

    axes = roughinv.load_result("r.h5").plot().axes
    assert axes[-2].get_title("left").startswith(f"(c) {field.capitalize()} field")
    assert axes[-1].get_ylabel() == "Residual"
    (noise,) = (line for line in axes[-3].lines if line.get_label() == "Est. noise / √2")
    assert noise.get_ydata()[0] == pytest.approx(summary["misfit"], rel=0.1)
