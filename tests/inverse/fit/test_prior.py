import numpy as np
import pytest
from helpers.physics import small_case

from roughinv.inverse.fit.corrections import Corrections
from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.prior import Prior
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.case.surfaces import Surface
from roughinv.model.splines import SplineBasis
from roughinv.model.true_profiles import generate_profile

BASIS = SplineBasis(-19.9, 0.1, 399, 5)


def test_moved_equations_are_those_of_the_moved_residual():
    rng = np.random.default_rng(0)
    jacobian, residual, step = (rng.normal(size=shape) for shape in ((9, 4), 9, 4))
    moved = NormalEquations.of(jacobian, residual, 9).moved(step)
    direct = NormalEquations.of(jacobian, residual - jacobian @ step, 9)
    assert moved.square == pytest.approx(direct.square)
    assert moved.gradient == pytest.approx(direct.gradient)


def test_the_evidence_finds_a_prior_that_removes_noise():
    rng, noise = np.random.default_rng(1), 0.02
    surface = Surface(length=40, kind="gaussian", rms_height=0.1, correlation_length=1, taper=0.1)
    truth = generate_profile(surface, rng).height(BASIS.centers)
    seen = (truth + noise * rng.normal(size=BASIS.size)) / noise**2
    data = NormalEquations(np.eye(BASIS.size) / noise**2, seen, 0.0, BASIS.size)
    flat = np.zeros(BASIS.size)
    prior = Prior.guess(Unknowns(small_case(), BASIS, Corrections(small_case(), 1.0)), 30.0).fitted(
        data, flat, smoothest=50.0
    )
    height, length, _ = np.exp(prior.parameters) * BASIS.spacing
    assert height == pytest.approx(truth.std(), rel=0.25)
    # exp(−x²/ℓ²) is the Matérn limit with length ℓ/√2.
    assert length == pytest.approx(1 / np.sqrt(2), rel=0.25)
    assert np.std(prior.posterior(data, flat).step - truth) < 0.5 * noise
    assert prior.step(data, truth) == pytest.approx(prior.posterior(data, truth).step, abs=1e-8)
