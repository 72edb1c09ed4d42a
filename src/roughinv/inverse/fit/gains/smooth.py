"""The gain of traces whose pulse was taken from the top interface's echo.

A gain at each frequency could imitate the echo of a flat underside. So under layers the gain is
smooth, as the top's own reflection is, and only the delay between the echoes is left to fit.
"""

import numpy as np

from roughinv.inverse.fit.gains.terms import Term
from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Complexes, Reals

_DEGREE = 3
# The priors of the logarithm's terms: any scale, a delay of some periods, and a little bending.
_DEVIATIONS = np.array([100.0, 10.0, 1.0, 1.0])


def pulse_term(pairs: int, stages: list[Stage]) -> Term:
    frequencies = np.array([stage.frequency for stage in stages])
    along = np.interp(frequencies, frequencies[[0, -1]], [-1, 1])
    bands = np.polynomial.legendre.legvander(along, min(_DEGREE, (len(stages) - 1) // 3))
    p = np.arange(bands.shape[1])
    return Term(np.ones((pairs, 1)), bands, 0 * p, p, _Fixed(len(p)), np.zeros(1), np.zeros((2, 1)))


class _Fixed:
    def __init__(self, count: int) -> None:
        self._logarithms = np.log(_DEVIATIONS[:count])

    def __call__(self, parameters: Reals) -> tuple[Reals, Reals]:
        return self._logarithms, np.zeros((1, len(self._logarithms)))


def first_pulse(term: Term, stages: list[Stage], modelled: list[Complexes]) -> Reals:
    """The amounts that best turn each stage's modelled echo of the top into the data."""
    pairs = list(zip(stages, modelled, strict=True))
    gains = np.array([np.vdot(u, stage.measured) / np.vdot(u, u) for stage, u in pairs])
    along = term.bands[:, min(1, len(term.p) - 1)]
    rates = np.zeros(1, dtype=np.complex128)
    if len(term.p) > 1:
        sizes = [np.linalg.norm(s.measured) / (s.null * np.linalg.norm(u)) for s, u in pairs]
        rates = np.polyfit(along, np.log(sizes), 1)[0] + 1j * np.linspace(-np.pi, np.pi, 33)
    # Deeper echoes turn quickly with frequency, and so average out about the top's slow phase.
    sums = np.exp(-np.outer(rates, along)) @ gains / len(gains)
    best = np.abs(sums).argmax()
    amounts = np.zeros(len(term.p), dtype=np.complex128)
    amounts[:2] = [np.log(sums[best]), rates[best]][: len(amounts)]
    return amounts.view(np.float64)
