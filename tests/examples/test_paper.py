import numpy as np
import pytest

import roughinv
from roughinv.examples import find_example
from roughinv.model.editing.variations import variations

NOISE_PERCENT = [3, 5, 7, 10, 12, 15, 20, 25, 30, 35, 40, 45, 50]
SPACINGS_CM = [2.5, 5, 7.5, 10, 15, 20, 30, 40, 50, 60, 80, 100]

# (ℓ, h), splines, then each simulation's (first MHz, last MHz, frequencies, spacing cm, noise %).
PUBLISHED = {
    "convergence": ((0.7, 0.07), 25, [(325, 900, 24, 10, 5)]),
    "multifrequency": ((0.55, 0.06), 20, [(400, 600, 9, 20, 0), (600, 600, 1, 20, 0)]),
    "frequency-step": ((0.4, 0.07), 17, [(300, 600, n, 10, 0) for n in (31, 16, 7, 3, 2)]),
    "sharp": ((None, None), 18, [(400, 800, 21, 10, 0), (800, 800, 1, 10, 0)]),
    "noise": ((0.5, 0.05), 18, [(425, 675, 11, 10, noise) for noise in NOISE_PERCENT]),
    "receivers": ((0.7, 0.08), 18, [(300, 500, 11, spacing, 0) for spacing in SPACINGS_CM]),
}


def load(name):
    return roughinv.load_case(find_example(name).files[0])


def simulation(case):
    megahertz, x = np.array(case.frequencies) / 1e6, case.receivers.x
    return *megahertz[[0, -1]], len(megahertz), 100 * (x[1] - x[0]), 100 * case.noise.level


@pytest.mark.parametrize("name", PUBLISHED)
def test_both_methods_get_every_published_simulation(name):
    roughness, splines, simulations = PUBLISHED[name]
    study = load(f"paper-{name}")
    assert (study.seed, study.study.realizations) == (0, 1 if name == "sharp" else 8)
    cases = [variation.case for variation in variations(study)]
    for method in ("default", "paper"):
        found = [simulation(case) for case in cases if case.inversion.method == method]
        np.testing.assert_allclose(found, simulations)
    for case in cases:
        surface, inversion, (source,) = case.surface, case.inversion, case.sources
        assert (surface.correlation_length, surface.rms_height) == roughness
        assert (surface.span, surface.taper) == ((-8, 8), None if name == "sharp" else 0.25)
        assert (case.polarization, case.forward.model) == ("TE", "unbounded")
        assert (case.lower.permittivity, case.lower.conductivity) == (4, 1e-5)
        assert (source.kind, source.angle_deg, source.width) == ("tapered", 0, 8)
        assert (case.receivers.x[0], case.receivers.y) == (-10, (4.25,))
        assert 0 <= round(10 - case.receivers.x[-1], 9) < simulation(case)[3] / 100
        assert (inversion.basis_size, inversion.spline_order) == (splines, 3)
        assert (inversion.tikhonov, inversion.step_tolerance) == (0.75e-5, 5e-3)


def test_the_triangles():
    surface = load("paper-sharp").surface
    assert surface.x == (-6, -4.5, -3, 0, 2, 4)
    assert surface.height == (0, -0.15, 0, 0, 0.2, 0)


def test_the_single_run_is_the_first_of_the_convergence_study():
    first, single = variations(load("paper-convergence"))[0].case, load("convergence")
    assert first.model_copy(update={"inversion": single.inversion}) == single
