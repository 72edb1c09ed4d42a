"""Layers, recovered: with no thickness, over a span, with their media, and when they cannot be."""

import functools

import numpy as np
import pytest
from helpers.layered_ground import as_known, interface_errors, layer_case, layer_scan, rough

import roughinv
from roughinv.model.editing.keys import with_keys

X = np.linspace(-0.4, 0.4, 33)
FLAT = {"kind": "flat"}
OVER_SPAN = {
    "frequencies": np.linspace(2e8, 6e8, 7),
    "sources": [{"kind": "line", "x": x, "y": 1.2} for x in (-0.8, 0.8)],
    "receivers": {"x": np.linspace(-2, 2, 21), "y": 0.8},
    "surface": rough(0.02, 0.4) | {"length": 2.5},
}
thorough = pytest.mark.thorough
pytestmark = pytest.mark.filterwarnings("ignore::roughinv.AccuracyWarning")


def scanned(case, known=None, survey=None, **options):
    data = roughinv.simulate(case, survey or layer_scan())
    return roughinv.invert(known or as_known(case), data, **options)


@functools.cache
def span_data():
    return roughinv.simulate(layer_case(**OVER_SPAN))


def over_span(**changes):
    return roughinv.invert(with_keys(layer_case(**OVER_SPAN), changes), span_data())


def assert_recovered(result, bound=1e-3):
    errors = interface_errors(result, X)
    assert result.status == "fits"
    assert np.sqrt(np.mean(errors**2, axis=1)).max() < bound
    for number, error in enumerate(errors, 1):
        assert np.mean(np.abs(error) <= 1.96 * result.interface(number).std(X)) >= 0.8


def test_a_scan_needs_no_thickness_and_knows_it_better_than_either_height():
    result = scanned(layer_case())
    assert_recovered(result)
    top, under = interface_errors(result, X)
    assert (np.abs(top - under) <= 1.96 * result.thickness_std(X)).all()
    assert result.thickness_std(X).max() < result.std(X).min() / 2


def test_a_span_gives_both_interfaces():
    result = over_span()
    assert_recovered(result)
    assert not result.findings


@thorough
@pytest.mark.parametrize(
    "keys",
    [
        {"layer": {"permittivity": 1.6, "conductivity": 0.0, "thickness": 0.4}},
        {"layer": {"conductivity": 0.01}, "lower": {"boundary": "conductor"}},
        {"antennas": {"kind": "dipole"}},
    ],
    ids=["a fainter top", "a conductor", "dipoles"],
)
def test_other_scans(keys):
    assert_recovered(scanned(layer_case(**keys)))


@thorough
def test_three_interfaces_are_found_from_the_top_down():
    second = {"permittivity": 7.0, "thickness": 0.25, "surface": rough(0.015, 0.35)}
    case = with_keys(layer_case(), {"layers.1": second, "lower.permittivity": 16.0})
    assert_recovered(scanned(case, survey=layer_scan(band=(3e8, 11e8, 17))))


@thorough
def test_a_start_may_give_only_the_top():
    assert_recovered(scanned(layer_case(), start=([-1, 1], [0.005, -0.005])))


@thorough
@pytest.mark.parametrize(("key", "stated"), [("thickness", 0.32), ("permittivity", 3.9)])
def test_a_wrong_key_of_a_layer_is_found_and_mended(key, stated):
    result = over_span(**{f"layers.0.{key}": stated})
    assert_recovered(result)
    (finding,) = result.findings
    assert finding.key == f"layers.0.{key}"
    assert abs(finding.value - getattr(layer_case().layers[0], key)) < 3 * finding.std


def test_each_medium_can_be_estimated():
    result = over_span(**{"layers.0.permittivity": 3.2, "inversion.estimate": ["permittivity"]})
    assert_recovered(result)
    for name, true in {"layers.0.permittivity": 3.5, "permittivity": 9.0}.items():
        value, std = result.estimates[name]
        assert abs(value - true) < 3 * std < 0.05 * true
    assert "cannot tell the speed" not in result.message


@thorough
def test_sound_has_its_speed_and_loss_estimated():
    fluid = {"speed": 1500.0, "density": 1000.0}
    layer = {"speed": 2400.0, "density": 1200.0, "attenuation": 0.3, "thickness": 0.6}
    keys = OVER_SPAN | {"frequencies": np.linspace(1000, 3000, 7), "upper": fluid, "lower": fluid}
    case = layer_case(layers=[layer | {"surface": rough(0.03, 0.5)}], **keys)
    wanted = ["layers.0.speed", "layers.0.attenuation"]
    guesses = dict(zip(wanted, (2300.0, 0.1), strict=True)) | {"inversion.estimate": wanted}
    result = roughinv.invert(with_keys(case, guesses), roughinv.simulate(case))
    assert result.estimates[wanted[0]][0] == pytest.approx(2400, rel=0.005)
    assert result.estimates[wanted[1]][0] == pytest.approx(0.3, rel=0.1)


@thorough
def test_it_says_when_speed_and_thickness_are_one_unknown():
    case = layer_case(under=FLAT, surface=FLAT)
    estimate = ["permittivity", "conductivity", "gain"]
    known = with_keys(case, {"inversion.estimate": estimate, "inversion.check": False})
    result = scanned(case, known)
    assert "cannot tell the speed in layer 1 from its thickness" in result.message
    assert (np.abs(result.thickness(X) - 0.3) < 2 * result.thickness_std(X)).all()


@pytest.mark.parametrize("conductivity", [pytest.param(0.12, marks=thorough), 0.3])
def test_an_echo_hidden_by_loss_is_said_to_be(conductivity):
    result = scanned(layer_case({"conductivity": conductivity}))
    assert result.status == "poor_fit"
    assert "interface 2 is hidden by loss" in result.message
    assert "layers.0.conductivity" in result.message
    assert np.abs(interface_errors(result, X)[0]).max() < 1e-3


@thorough
def test_an_interface_with_no_contrast_is_not_passed_off_as_flat():
    case = layer_case(lower={"permittivity": 3.51, "conductivity": 2e-3}, **OVER_SPAN)
    result = roughinv.run(case)
    assert result.status == "poor_fit"
    assert "differ too little" in result.message


@thorough
@pytest.mark.parametrize(("thickness", "status"), [(0.025, "fits"), (0.004, "poor_fit")])
def test_a_layer_too_thin_to_resolve_is_said_to_be(thickness, status):
    result = scanned(layer_case({"thickness": thickness}, FLAT, surface=FLAT))
    assert result.status == status
    assert "Layer 1 is too thin to resolve" in result.message


@thorough
def test_a_layer_that_pinches_out_is_marked_and_never_crosses():
    x = np.linspace(-1.25, 1.25, 51)
    bump = {"kind": "polyline", "x": x, "height": -0.06 + 0.057 * np.exp(-((x / 0.35) ** 2))}
    keys = OVER_SPAN | {"surface": FLAT | {"length": 2.5}, "inversion": {"check": False}}
    result = roughinv.run(layer_case({"thickness": 0.06}, bump, **keys))
    assert result.status == "poor_fit"
    assert "Interfaces 1 and 2 meet or cross near x = " in result.message
    assert result.thickness(x).min() > 0


@thorough
def test_an_underside_on_the_wrong_cycle_is_marked_though_its_echo_is_faint(monkeypatch):
    monkeypatch.setattr("roughinv.inverse.starts.search._MOST_ATTEMPTS", 1)
    case = layer_case(lower={"permittivity": 4.5}, inversion={"check": False})
    start = [-1, 1], [0, 0], [-0.42, -0.42]
    result = scanned(case, survey=layer_scan(band=(6e8, 10e8, 9)), start=start)
    assert np.abs(interface_errors(result, X)[1]).min() > 0.05
    assert result.misfit < 0.2
    assert result.status == "poor_fit"
    assert "nterface 2" in result.message


def test_data_without_times_need_a_thickness():
    data = roughinv.simulate(layer_case(), layer_scan(band=(5e8, 5e8, 1)))
    with pytest.raises(roughinv.InputError, match=r"layers\.0\.thickness: .* no travel times"):
        roughinv.invert(as_known(layer_case()), data)


def test_a_migration_says_that_it_places_only_the_top():
    with pytest.warns(UserWarning, match="only the top interface"):
        image = roughinv.migrate(layer_case(**OVER_SPAN), span_data())
    ridge = image.y[image.values.real[len(image.x) // 2].argmax()]
    assert abs(ridge - span_data().truth.height(0.0)) < 0.04
