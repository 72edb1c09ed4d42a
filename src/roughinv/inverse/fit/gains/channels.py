"""A gain and a delay for each element of an array: one as it sends, and one as it receives."""

from functools import partial

import numpy as np

from roughinv.inverse.fit.gains.terms import Term, polynomial_bands
from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.errors import InputError
from roughinv.model.memory import require_memory

# A polynomial in frequency: a gain, a delay, and one degree for an element's own resonance.
_DEGREE = 2
# A dead channel's logarithm stops here.
_WEAKEST = 1e-3
_MEND = 'Remove "channels" from inversion.estimate.'
# Receivers within a hundredth of a radian of the highest frequency are one element.
_PLACES_A_RADIAN = 100
# In fewer pairs, an element's delay cannot be told from the surface.
_FEWEST_PAIRS = 3
_BALANCING_ROUNDS = 12


def channel_term(pairs: Reals, sources: Indices, stages: list[Stage]) -> Term:
    """``pairs`` has a column of source x and y, and receiver x and y, and any two z."""
    places = (
        _PLACES_A_RADIAN * stages[-1].wavenumber * np.vstack([pairs[2:4], pairs[5:]]).T
    ).round()
    sides = [np.unique(keys, axis=0, return_inverse=True)[1].ravel() for keys in (sources, places)]
    if any(np.median(np.bincount(element)) < _FEWEST_PAIRS for element in sides):
        raise InputError(
            'inversion.estimate: "channels" needs an array, whose elements each take part in three '
            f"pairs or more. In a scan their delays cannot be told from the surface. {_MEND}"
        )
    count = sum(int(element.max()) + 1 for element in sides)
    require_memory(
        8.0 * count * (4 * len(places) + 400 * count), f"there are {count:,} channels", _MEND
    )
    shapes = np.hstack([np.eye(element.max() + 1)[element] for element in sides])
    bands = polynomial_bands(stages, min(_DEGREE, len(stages) - 1))
    q, p = (index.ravel() for index in np.indices((count, bands.shape[1])))
    start = np.log(0.2 / np.arange(1, bands.shape[1] + 1))
    bounds = np.log(np.outer([1e-4, 3], np.ones(len(start))))
    return Term(shapes, bands, q, p, partial(_by_degree, p), start, bounds)


def _by_degree(p: Indices, parameters: Reals) -> tuple[Reals, Reals]:
    return parameters[p], np.eye(len(parameters))[:, p]


def first_amounts(term: Term, pair: Indices, measured: Complexes, modelled: Complexes) -> Reals:
    """The gains that match each element's power to a model's, since a weak one would mislead.

    ``pair`` gives each measurement's.
    """
    found, expected = (
        np.bincount(pair, np.abs(values) ** 2, len(term.shapes)) for values in (measured, modelled)
    )
    logarithms = np.zeros(term.shapes.shape[1])
    for _ in range(_BALANCING_ROUNDS):
        power = expected * np.exp(2 * term.shapes @ logarithms)
        ratio = (
            (found / found.sum())
            @ term.shapes
            / np.maximum((power / power.sum()) @ term.shapes, 1e-300)
        )
        # Both of a pair's elements move at once, so each goes half way.
        logarithms += np.log(np.maximum(ratio, _WEAKEST**2)) / 4
        logarithms = np.maximum(logarithms - np.median(logarithms), np.log(_WEAKEST))
    amounts = np.zeros((len(term.q), 2))
    amounts[term.p == 0, 0] = logarithms
    return amounts.ravel()
