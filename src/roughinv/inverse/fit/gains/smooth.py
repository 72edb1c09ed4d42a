"""The gain of traces whose pulse was taken from the top interface's echo.

A gain at each frequency could imitate the echo of a flat underside. So under layers the gain is
smooth, as the top's own reflection is, and only the delay between the echoes is left to fit.
"""

from functools import partial

import numpy as np

from roughinv.inverse.fit.gains.terms import Term, polynomial_bands
from roughinv.inverse.fit.observation import Prediction
from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.definition import Case

# The priors of the logarithm's terms: any scale, a delay of some periods, and a little bending.
_DEVIATIONS = np.array([100.0, 10.0, 1.0, 1.0, 0.3, 0.3])


def has_smooth_gain(case: Case, stages: list[Stage]) -> bool:
    return "gain" in case.inversion.estimate and not stages[0].observations[0].unknown_gain


def pulse_term(pairs: int, stages: list[Stage]) -> Term:
    bands = polynomial_bands(stages, min(len(_DEVIATIONS) - 1, (len(stages) - 1) // 3))
    p = np.arange(bands.shape[1])
    spectrum = partial(_fixed, len(p))
    return Term(np.ones((pairs, 1)), bands, 0 * p, p, spectrum, np.zeros(1), np.zeros((2, 1)))


def _fixed(count: int, parameters: Reals) -> tuple[Reals, Reals]:
    return np.log(_DEVIATIONS[:count]), np.zeros((1, count))


def first_pulse(term: Term, stages: list[Stage], modelled: list[Complexes]) -> Reals:
    """The amounts that best turn each stage's modelled echo of the top into the data."""
    # Divided by the pulse, that echo has one size at every frequency, which the model's has not.
    sizes = np.array([np.sqrt(np.mean(np.abs(u) ** 2)) for u in modelled])
    amounts = np.linalg.lstsq(term.bands, -np.log(sizes), rcond=None)[0].astype(np.complex128)
    pairs = zip(stages, modelled, strict=True)
    gains = np.array([np.vdot(u, stage.measured) / np.vdot(u, u) for stage, u in pairs])
    gains /= np.exp(term.bands @ amounts)
    # Deeper echoes turn quickly with frequency, and so fade out about the top's slow phase.
    along, turns = term.bands[:, min(1, len(amounts) - 1)], np.linspace(-np.pi, np.pi, 65)
    turns, fade = turns * (len(amounts) > 1), np.hanning(len(gains) + 2)[1:-1]
    sums = np.exp(-1j * np.outer(turns, along)) @ (gains * fade) / fade.sum()
    best = np.abs(sums).argmax()
    amounts[:2] += [np.log(sums[best]), 1j * turns[best]][: len(amounts)]
    return np.asarray(amounts.view(np.float64))


def rise_into_phase(stages: list[Stage], tops: list[Prediction], whole: list[Prediction]) -> float:
    """How far the undersides must rise, in metres, for their echoes to match the data best.

    A distorted pulse times them only to about half a cycle, from which a fit could go either way.
    """
    k = np.array([stage.scenes[0].layers[0].wavenumber.real for stage in stages])
    triples = zip(stages, tops, whole, strict=True)
    products = [np.vdot(w.values - t.values, s.measured - t.values) for s, t, w in triples]
    rises = np.linspace(-1, 1, 81) * np.pi / k.mean()
    return float(rises[(np.exp(2j * np.outer(rises, k)) @ products).real.argmax()])
