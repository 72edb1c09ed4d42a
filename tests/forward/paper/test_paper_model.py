"""The paper's forward model, against a transcription of its appendices and the unbounded model."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.physics import (
    BEAM,
    FLAT,
    FREQUENCY,
    HILLS,
    LINE,
    PLANE,
    K,
    distance,
    fields,
    first_scene,
    small_case,
)
from scipy.interpolate import BSpline
from scipy.special import hankel1

from roughinv.forward.fast import iterative
from roughinv.forward.paper.segments import Segments
from roughinv.forward.paper.truncated import TruncatedModel
from roughinv.forward_map import ForwardMap
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

BASIS = SplineBasis(-1.2, 0.4, 7, 3)
COEFFICIENTS = np.array([0.03, -0.1, 0.05, 0.12, -0.04, 0.0, 0.06])
PROFILE = BASIS.profile(COEFFICIENTS, 0.0)
SPLINE = BSpline(0.4 * np.arange(-8, 9), np.pad(COEFFICIENTS, 3), 3)
LOSSY = {"permittivity": 4.0, "conductivity": 0.01}


def paper_case(density=10, **keys):
    return small_case(forward={"model": "paper", "segments_per_wavelength": density}, **keys)


class Appendices:
    """Appendices A and B in SI units, for a plane wave on PROFILE."""

    def __init__(self, scene):
        k1, k2 = scene.upper_wavenumber, scene.lower_wavenumber
        count = int(np.ceil(4 / (2 * np.pi / (10 * abs(k2)))))
        self.x = x = -2 + 4 / count * (np.arange(count) + 0.5)
        self.y = y = PROFILE.elevation(x)
        self.slope = np.where((x > PROFILE.start) & (x < PROFILE.stop), SPLINE(x, 1), 0)
        self.w = w = 4 / count * np.hypot(1, self.slope)
        blocks = []
        for k, sign in (k1, 1), (k2, -1):
            with np.errstate(invalid="ignore", divide="ignore"):
                g, dg_dn, _, _ = self.kernels(k, x, y)
            double = -sign * w * dg_dn
            np.fill_diagonal(double, 0.5)
            np.fill_diagonal(g, 0.25j - (np.euler_gamma - 1 + np.log(k * w / 4)) / (2 * np.pi))
            blocks.append([double, sign * w * g])
        self.impedance = np.block(blocks)
        angle = np.radians(PLANE["angle_deg"])
        incident = np.exp(1j * k1 * (x * np.sin(angle) - y * np.cos(angle)))
        u, v = np.linalg.solve(self.impedance, np.append(incident, 0 * x)).reshape(2, -1)
        g, dg_dn, rising_g, rising_dg_dn = self.kernels(k1, scene.receiver_x, scene.receiver_y)
        self.fields = (dg_dn * u - g * v) @ w
        splines = np.array([BASIS.profile(one, 0.0).elevation(x) for one in np.eye(BASIS.size)])
        self.frechet = (rising_dg_dn * u - rising_g * v) @ (w * splines).T

    def kernels(self, k, x, y):
        """G, K and their derivatives in the segment's height."""
        dx, dy = self.x - x[:, None], self.y - y[:, None]
        r, stretch = np.hypot(dx, dy), np.hypot(1, self.slope)
        cosine = (dy - dx * self.slope) / (r * stretch)
        h0, h1, h2 = (0.25j * hankel1(order, k * r) for order in range(3))
        return h0, -k * h1 * cosine, -k * h1 * dy / r, k * (k * h2 * cosine * dy - h1 / stretch) / r


@pytest.fixture(scope="module", params=[{"permittivity": 4.1}, LOSSY])
def transcribed(request):
    scene = first_scene(paper_case(lower=request.param, sources=[PLANE]))
    return TruncatedModel(10, fixed_field=True).plan(scene, PROFILE, 1e-10), Appendices(scene)


def test_the_impedance_blocks_are_those_of_appendix_a(transcribed):
    solver, paper = transcribed
    nodes, count = solver.segments.sample(PROFILE), len(paper.x)
    matrix = solver.equations.impedance_matrix(nodes, np.complex128)
    blocks = paper.impedance.reshape(2, count, 2, count)
    for row, column in np.ndindex(2, 2):
        found = matrix[row::2, column::2] * paper.w**column
        assert distance(found, blocks[row, :, column]) < 1e-10


def test_the_fields_and_frechet_matrix_are_those_of_appendix_b(transcribed):
    solver, paper = transcribed
    solution = solver.solve(PROFILE)
    assert distance(solution.fields, paper.fields) < 1e-10
    assert distance(solution.jacobian(BASIS), paper.frechet) < 1e-10


def test_a_simulation_is_the_published_discretization_and_does_not_warn(recwarn):
    case = paper_case(lower=LOSSY, sources=[PLANE])
    assert distance(fields(case, PROFILE), Appendices(first_scene(case)).fields) < 1e-10
    fields(paper_case(sources=[{**BEAM, "width": 1.0}]))
    assert not recwarn


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("source", [LINE, {**BEAM, "width": 3.0}])
@pytest.mark.filterwarnings("ignore:A tapered wave")
def test_it_converges_to_the_unbounded_model(polarization, source):
    keys = {"polarization": polarization, "sources": [source], "lower": LOSSY}
    exact = fields(small_case(1e-4, **keys))
    errors = [
        distance(fields(paper_case(density, surface={"length": length}, **keys)), exact)
        for length, density in [(4, 5), (8, 10), (12, 20), (16, 40)]
    ]
    assert (np.diff(np.log2(errors)) < -0.8).all()
    assert errors[-1] < 0.02


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_the_exact_jacobian_converges_to_the_derivative(polarization):
    """It is the derivative of the unbounded interface, so the discretization limits it."""
    direction, errors = np.random.default_rng(0).normal(size=BASIS.size), []
    case = paper_case(polarization=polarization, lower=LOSSY, surface={"length": 8.0})
    for density in 10, 20, 40:
        solver = TruncatedModel(density).plan(first_scene(case), PROFILE, 1e-10)
        slope = solver.solve(PROFILE).jacobian(BASIS) @ direction
        here = solver.solve(PROFILE).fields
        remainders = []
        for t in 1e-1, 1e-2, 1e-5:
            moved = solver.solve(BASIS.profile(COEFFICIENTS + t * direction, 0.0)).fields
            remainders.append(distance((moved - here) / t, slope))
        errors.append(remainders[-1])
    assert remainders[1] < remainders[0] / 5
    assert (np.diff(np.log2(errors)) < -0.8).all()
    assert errors[-1] < 0.04


def test_the_fixed_field_matrix_is_about_half_the_derivative():
    scene = first_scene(paper_case(sources=[PLANE], surface={"length": 8.0}))
    fixed, exact = (
        TruncatedModel(10, choice).plan(scene, FLAT, 1e-4).solve(FLAT).jacobian(BASIS)
        for choice in (True, False)
    )
    assert np.linalg.norm(exact) / np.linalg.norm(fixed) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(("tolerance", "bound"), [(1e-4, 3e-5), (1e-10, 1e-10)])
def test_gmres_and_its_fallback_agree_with_lu(monkeypatch, tolerance, bound):
    scene = first_scene(paper_case(surface={"length": 16.0}, sources=[BEAM]))
    solver = TruncatedModel(10).plan(scene, HILLS, tolerance)
    with monkeypatch.context() as patch:
        patch.setattr(iterative, "Factorization", None)
        iterated = solver.solve(HILLS).fields
    monkeypatch.setattr(solver.equations, "solve_flat", lambda right: right)
    unaided = solver.solve(HILLS).fields
    monkeypatch.setattr(iterative, "_USUAL_PRODUCTS", np.inf)
    direct = TruncatedModel(10).simulate(scene, HILLS, tolerance)[0]
    assert distance(iterated, direct) < bound
    assert distance(unaided, direct) < bound


def test_moving_the_whole_problem_changes_nothing():
    moved = paper_case(
        surface={"length": 4.0, "center": 30.0, "level": -5.0},
        sources=[{**LINE, "x": 29.3, "y": -3.9}, {**BEAM, "x": 30.0, "y": -5.0}],
        receivers={"x": np.linspace(27.5, 32.5, 11), "y": -4.1},
    )
    hills = Profile(28.0, 32.0, -5.0, lambda x: HILLS.shape(x - 30), HILLS.detail)
    assert distance(fields(moved, hills), fields(paper_case(sources=[LINE, BEAM]))) < 1e-8


def test_segments_divide_the_span_at_the_density_asked_for():
    scene = replace(first_scene(paper_case()), lower_wavenumber=2.03 * K)
    segments = Segments.of(scene, 10)
    assert segments.count == 82
    assert segments.x[[0, -1]] == pytest.approx([-2 + 2 / 82, 2 - 2 / 82])


def test_the_public_map_takes_the_model():
    case = paper_case()
    forward = ForwardMap(case)
    assert distance(forward.fields(np.zeros(len(forward.x))), fields(case, FLAT)) < 1e-4


def test_a_problem_too_large_is_refused_at_once():
    with pytest.raises(InputError, match="segments_per_wavelength"):
        fields(paper_case(frequencies=1e4 * FREQUENCY))
