"""Joining sections, on fits that are made up so that the answer is known."""

from dataclasses import replace

import numpy as np
import pytest

import roughinv
from roughinv.inverse.line import long_line
from roughinv.inverse.line.joining import joined
from roughinv.inverse.line.pooling import pooled_texts
from roughinv.inverse.line.section_fit import Report, SectionFit
from roughinv.model.data.line_parts import Sections, Stations
from roughinv.model.memo import forgetful
from roughinv.model.parallel_map import in_turn
from roughinv.model.results.findings import Finding
from roughinv.model.results.reconstruction import Estimate, Status, no_progress
from roughinv.model.splines import SplineBasis

CASE = roughinv.Case(lower={"permittivity": 4})
X = np.linspace(0, 48, 4801)
SHAPE_STD = 1e-4


def survey(x):
    sources = [roughinv.LineSource(x=one, y=0.5) for one in x]
    return roughinv.Measurements([[5e8], [1e9]], np.arange(len(x)), x, 0.5, 1 + 0j, sources)


DATA = survey(np.linspace(0, 48, 961))
SECTIONS = Sections(Stations.of(DATA), reach=0.8)


def ground(x):
    return 250 + 0.03 * x + 0.02 * np.sin(5 * x)


def made_up(x, offset=0.0, loose=1e-6, **report):
    """The fit of the ground under these x, off by ``offset``, with a level known to ``loose``."""
    spacing = 0.06 + 1e-4 * x.min()
    basis = SplineBasis(x.min() - 1, spacing, round((np.ptp(x) + 2) / spacing), 5)
    n, ripple = basis.size, 0.02 * np.sin(5 * basis.centers)
    heights = ground(basis.centers) + ripple * (1 / basis.damping(np.array(5.0)) - 1) + offset
    factor = np.linalg.cholesky(SHAPE_STD**2 * np.eye(n) + loose**2)
    usual = Report("", [], [], {}, [], 0.02, 0.0, (x.min(), x.max()), basis)
    slack, ones = np.full((1, n, 1), loose), np.ones((1, n))
    stages, history = np.array([[1e9], [0.02]]), np.array([[1e9], [0.1], [0.01]])
    fields, faults = np.ones(len(x), complex), np.full(len(x), -1)
    arrays = heights[None], heights[None, :, None], factor[None].astype("f4"), slack, slack
    rest = ones, ones, stages, history, fields, fields, faults, faults > 0
    return SectionFit(replace(usual, **report), *arrays, *rest)


def line(offsets=(0,) * 6, loose=1e-6, reports=({},) * 6):
    parts = [DATA.receiver_x[SECTIONS.rows(n)] for n in range(len(SECTIONS))]
    each = zip(parts, offsets, reports, strict=True)
    return joined(SECTIONS, [made_up(x, a, loose, **more) for x, a, more in each], CASE, DATA)


@pytest.mark.parametrize("seed", range(5))
def test_every_reading_has_one_owner_and_every_x_shares_that_sum_to_one(seed):
    rng = np.random.default_rng(seed)
    steps = rng.exponential(0.05, 2000) + 5 * (rng.random(2000) < 0.005)
    data = survey(rng.permutation(np.cumsum(steps)))
    sections, owners = Sections(Stations.of(data), 1.0), np.zeros(len(data))
    x, total = np.linspace(-3, steps.sum() + 3, 5000), np.zeros(5000)
    assert len(sections) in (6, 8)
    for number, (part, share) in enumerate(sections.shares(x)):
        rows = sections.rows(number)
        owners[rows[sections.owns(number, rows)]] += 1
        total[part] += share
        # A section has no share in ground past its own antennas, but at the line's ends.
        under = data.receiver_x[rows]
        inside = x[part][share > 0].clip(data.receiver_x.min(), data.receiver_x.max())
        assert under.min() <= inside.min() < inside.max() <= under.max()
    assert np.all(owners == 1)
    np.testing.assert_allclose(total, 1, atol=1e-12)


def test_sections_that_agree_give_their_surface_and_their_covariance():
    run = line()
    np.testing.assert_allclose(run.profile.height(X), ground(X), rtol=0, atol=2e-6)
    # Independent coefficients of quintic splines leave 0.394 of their variance, on average.
    variance = (run.uncertainty.std(X[:-1]) ** 2).reshape(-1, 24).mean(axis=1)
    assert variance == pytest.approx(0.394 * SHAPE_STD**2, rel=0.06)
    modes = run.basis.combine(run.covariance_factor, np.arange(0.25, 48, 0.5))
    correlation = np.corrcoef(modes) - np.eye(len(modes))
    assert np.sqrt(np.mean(correlation**2)) < 0.07
    assert np.abs(correlation).max() < 0.35
    assert run.covariance_factor.shape[1] < 400


def test_loose_levels_are_brought_together_and_are_one_doubt():
    offsets = np.array([3, -2, 0, 4, -1, 2]) * 1e-3
    run = line(offsets, loose=3e-3)
    assert run.status is Status.FITS
    np.testing.assert_allclose(run.profile.height(X) - ground(X), offsets.mean(), atol=2e-5)
    assert run.uncertainty.std(X) == pytest.approx(3e-3, rel=0.02)
    assert run.uncertainty.mean_std(X) == pytest.approx(3e-3, rel=0.02)
    assert run.uncertainty.shape_std(X).max() < 2 * SHAPE_STD


def test_a_small_step_between_sure_sections_is_in_the_band_and_a_large_one_is_a_poor_fit():
    small, joint = line([0, 0, 0, 2e-3, 2e-3, 2e-3]), np.array([24.0])
    assert small.status is Status.FITS
    assert small.uncertainty.std(joint) == pytest.approx(1e-3, rel=0.05)
    large = line([0, 0, 0, 0, 0.15, 0])
    assert large.status is Status.POOR_FIT
    assert large.message.startswith("For x from 24.0 to 48.0 m: The surface may be on the wrong")
    assert "up to 150 mm apart" in large.message


@pytest.mark.parametrize("better", [True, False])
def test_a_stray_section_starts_again_from_the_rest_and_keeps_the_better_fit(monkeypatch, better):
    starts = []

    def fit(order, parallel_map, memo):
        x = order.data.receiver_x
        if order.start is None:
            found = made_up(x, 0.15 * (x.min() < 20 < x.max()))
            return replace(found, fitted=found.fitted * 1.02)
        starts.append(np.abs(order.start.height(x) - ground(x)).max())
        return replace(made_up(x), fitted=np.full(len(x), 1.01 if better else 1.03, complex))

    monkeypatch.setattr(long_line, "fit_section", fit)
    run = long_line.line_method(SECTIONS, forgetful, CASE, DATA, None, no_progress, in_turn)
    assert starts == [pytest.approx(0, abs=1e-4)]
    assert (run.status is Status.FITS) == better
    assert run.profile.height(20.0) == pytest.approx(ground(20.0) + 0.15 * (not better), abs=1e-4)


def test_what_sections_say_is_said_once_and_with_its_place():
    def said(value, local=False):
        key = "lower.permittivity"
        finding = Finding("permittivity", key, value, 0.01, "", f"It seems to be {value}.")
        return {
            "remarks": [f"The bars include {value} mm.", *["It is steep."] * local],
            "findings": [finding],
            "estimates": {"permittivity": Estimate(value, 0.01)},
        }

    run = line(
        reports=[
            said(5.0, True),
            said(5.01, True),
            said(5.02),
            said(5.03, True),
            said(6.0),
            said(7.0),
        ]
    )
    assert run.message == (
        "It seems to be 5.03. It varies along the line, from 5 to 7. The bars include 5.03 mm. "
        "For x from 0.0 to 16.1 m, 24.0 to 31.9 m: It is steep."
    )
    assert [finding.value for finding in run.findings] == [run.estimates["permittivity"].value]


def test_complaints_of_different_interfaces_stay_apart():
    texts = [[f"Interface {1 + n // 3} is off by {9 + n} mm."] for n in range(6)]
    assert pooled_texts(SECTIONS, texts) == [
        "For x from 0.0 to 24.0 m: Interface 1 is off by 11 mm.",
        "For x from 24.0 to 48.0 m: Interface 2 is off by 13 mm.",
    ]
