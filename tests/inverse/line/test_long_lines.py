"""A line that is inverted in sections, against the truth and against the same line fitted whole."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.open_ground import rms

import roughinv
from roughinv.inverse import pipeline
from roughinv.inverse.line.cutting import sections_of
from roughinv.model.data.survey import antenna_pairs
from roughinv.study import realization

X = np.linspace(0, 14, 1401)


def miss(result, truth, face=1):
    return result.interface(face).height(X) - truth.interfaces[face - 1].height(X)


def shape_band(result):
    return result._run.uncertainty.shape_std(X)


def with_gains(data):
    gains = np.exp(np.random.default_rng(0).uniform(-3, 3, (len(data.frequencies), 2)) @ [0.1, 1j])
    each = gains[np.searchsorted(data.frequencies, data.frequency)]
    return replace(data, values=data.values * each), each


def test_sections_give_the_surface_and_band_of_the_whole_fit(
    line_case, line_data, line_result, monkeypatch, tmp_path
):
    assert len(sections_of(line_case, line_data)) == 2
    monkeypatch.setattr(pipeline, "sections_of", lambda *_: None)
    whole = roughinv.invert(line_case, line_data)
    assert (line_result.status, line_result.findings) == ("fits", ())
    assert line_result.error == pytest.approx(whole.error, rel=0.1)
    # No seam shows: everywhere the two differ by less than the error bar of the shape alone.
    assert np.all(np.abs(line_result.height(X) - whole.height(X)) < shape_band(whole))
    assert shape_band(line_result) == pytest.approx(shape_band(whole), rel=0.2)
    assert line_result.std(X) == pytest.approx(whole.std(X), rel=0.2)
    assert line_result.illumination(X) == pytest.approx(whole.illumination(X), abs=0.1)
    assert line_result.noise_level == pytest.approx(0.02, rel=0.1)
    assert line_result.misfit == pytest.approx(whole.misfit, rel=0.03)
    line_result.save(tmp_path / "line.h5")
    loaded = roughinv.load_result(tmp_path / "line.h5")
    np.testing.assert_array_equal(loaded.samples(X, 3), line_result.samples(X, 3))


def test_only_a_long_moving_pair_over_open_ground_is_cut(line_case, line_data, line_path):
    assert sections_of(line_case, line_data.select(line_data.receiver_x < 9)) is None
    spanned = roughinv.load_case(line_path, ["surface.length=16", "surface.center=7"])
    assert sections_of(spanned, line_data) is None
    one_source = replace(line_data, source=140)
    assert sections_of(line_case, one_source) is None


@pytest.mark.thorough
def test_sections_whose_levels_are_loose_are_brought_to_one(line_path, line_data):
    case = roughinv.load_case(line_path, ['inversion.estimate=["gain"]'])
    data, gains = with_gains(line_data)
    result = roughinv.invert(case, data)
    shape = miss(result, data.truth) - miss(result, data.truth).mean()
    assert result.status == "fits"
    assert rms(shape) < 5e-4
    assert np.mean(np.abs(shape) < 1.96 * shape_band(result)) > 0.9
    for frequency in data.frequencies:
        ratio = (result._run.gain / gains)[data.frequency == frequency]
        assert np.abs(ratio / ratio.mean() - 1).max() < 0.02


@pytest.mark.thorough
def test_bad_readings_have_the_numbers_of_the_whole_line(line_case, line_data):
    wild, values = [100, 526, 800], line_data.values.copy()
    values[wild] *= 9
    result = roughinv.invert(line_case, replace(line_data, values=values))
    assert np.flatnonzero(result._run.set_aside).tolist() == wild
    (finding,) = result.findings
    assert (
        "3 wild readings were set aside, of 1,404: counting from 0, 100, 526, 800"
        in finding.message
    )


@pytest.mark.thorough
def test_a_stretch_that_does_not_fit_is_named_and_spoils_no_other(line_path, line_data):
    case = roughinv.load_case(line_path, ["inversion.check=false"])
    spoilt = (line_data.receiver_x > 10) & (line_data.receiver_x < 11.5)
    phases = np.random.default_rng(1).uniform(-np.pi, np.pi, len(line_data))
    result = roughinv.invert(
        case, replace(line_data, values=line_data.values * np.exp(1j * phases * spoilt))
    )
    assert result.status == "poor_fit"
    assert result.message.startswith("For x from 7.0 to 14.0 m: The surface")
    assert rms(miss(result, line_data.truth)[X < 6.5]) < 5e-4


@pytest.fixture(scope="module")
def over_a_hill(line_case, line_data):
    """Ground at 100 m that climbs by more than the antennas' clearance, which follow it."""

    def hill(x):
        return 100 + 0.08 * x + 0.1 * np.sin(x / 3)

    x = np.linspace(-3, 17, 801)
    height = hill(x) + line_data.truth.height(x)
    ground = roughinv.Surface(kind="polyline", x=x.tolist(), height=height.tolist(), level=100.5)
    sources = [roughinv.LineSource(x=s.x, y=s.y + hill(s.x + 0.04)) for s in line_data.sources]
    survey = replace(line_data, sources=sources, receiver_y=0.3 + hill(line_data.receiver_x - 0.04))
    return roughinv.simulate(line_case.model_copy(update={"surface": ground}), survey), hill(7.0)


@pytest.mark.thorough
@pytest.mark.parametrize("hinted", [False, True])
def test_a_line_may_be_carried_over_hills(line_case, over_a_hill, hinted):
    data, middle = over_a_hill
    keys = {"surface": {"level": middle}, "inversion": {"estimate": ["gain"]}} if hinted else {}
    case = roughinv.Case(lower=line_case.lower, **keys)
    result = roughinv.invert(case, with_gains(data)[0] if hinted else data)
    assert result.status == "fits"
    assert np.std(miss(result, data.truth)) < 1e-3
    assert np.mean(np.abs(miss(result, data.truth)) < 1.96 * result.std(X)) > 0.9


@pytest.mark.thorough
def test_layers_are_joined_too(line_path):
    under = '{ kind = "gaussian", rms_height = 0.012, correlation_length = 0.35 }'
    settings = [
        "frequencies={ start = 300e6, stop = 1000e6, step = 100e6 }",
        "lower.permittivity=9",
        f"layers=[{{ permittivity = 3, conductivity = 5e-3, thickness = 0.3, surface = {under} }}]",
        "scan.x={ start = 0, stop = 18, step = 0.055 }",
        "forward.tolerance=5e-3",
    ]
    case = roughinv.load_case(line_path, settings)
    data = roughinv.simulate(case)
    assert len(sections_of(case, data)) == 2
    result = roughinv.invert(case, data)
    assert result.status == "fits"
    for face in 1, 2:
        assert rms(miss(result, data.truth, face)) < 5e-4
    thickness = miss(result, data.truth, 1) - miss(result, data.truth, 2)
    assert np.mean(np.abs(thickness) < 1.96 * result.thickness_std(X)) > 0.9
    drawn = np.subtract(*(result.interface(face).samples(X[::50], 2000) for face in (1, 2)))
    assert drawn.std(axis=0) == pytest.approx(result.thickness_std(X[::50]), rel=0.1)


@pytest.mark.thorough
def test_the_images_of_a_long_line_peak_on_the_surface(line_case, line_data):
    image = roughinv.migrate(line_case, line_data)
    under = (image.x > 0.2) & (image.x < 13.8)
    ridge = image.y[image.values.real.argmax(axis=1)]
    assert rms((ridge - line_data.truth.height(image.x))[under]) < 0.008
    assert image.values.real.max(axis=1)[under].min() > 0.6


@pytest.mark.thorough
def test_a_dense_sweep_is_thinned_alike_on_a_line_of_any_length():
    """Flat ground's echo, to which the thinning must also leave its value."""
    case, band, counts = roughinv.Case(lower={"permittivity": 4}), np.linspace(4e8, 9e8, 121), []

    def echo(frequency):
        return 0.02j * np.exp(2j * np.pi * frequency * np.hypot(0.6, 0.08) / 299792458)

    for length in 17, 34:
        x = np.arange(0, length, 0.05)
        sources = [roughinv.LineSource(x=one - 0.04, y=0.3) for one in x]
        rows = band[:, None], np.arange(len(x)), x + 0.04, 0.3
        thin = realization.chosen(case, roughinv.Measurements(*rows, echo(band[:, None]), sources))
        assert np.ptp(antenna_pairs(thin)[0]) == pytest.approx(x[-1])
        np.testing.assert_allclose(thin.values, echo(thin.frequency), rtol=1e-3)
        counts.append(len(thin.frequencies))
    assert counts[0] == counts[1] < 30
