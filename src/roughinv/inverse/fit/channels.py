"""A gain and a delay for each element of an array, the same when it sends as when it receives."""

import numpy as np

from roughinv.inverse.fit.gains import Term
from roughinv.inverse.fit.stages import Stage
from roughinv.model.arrays import Reals
from roughinv.model.errors import InputError
from roughinv.model.memory import require_memory

# A polynomial in frequency: a gain, a delay, and two degrees for an element's own resonance.
_DEGREE = 3


def channel_term(pairs: Reals, stages: list[Stage]) -> Term:
    """``pairs`` has a column of source x and y, and receiver x and y, for each pair."""
    places = pairs[::2] + 1j * pairs[1::2]
    placed = np.isfinite(places)
    # Positions within a hundredth of a radian are one element.
    _, element = np.unique(
        (100 * stages[-1].wavenumber * places[placed]).round(), return_inverse=True
    )
    count, mend = int(element.max()) + 1, 'Remove "channels" from inversion.estimate.'
    require_memory(8.0 * count * (places.size + 400 * count), f"there are {count:,} channels", mend)
    shapes = np.zeros((places.shape[1], count))
    np.add.at(shapes, (np.nonzero(placed)[1], element), 1)
    if np.median(np.count_nonzero(shapes, axis=0)) < 3:
        raise InputError(
            'inversion.estimate: "channels" needs an array, whose elements each take part in three '
            f"pairs or more. In a scan their delays cannot be told from the surface. {mend}"
        )
    frequencies = np.array([stage.frequency for stage in stages])
    along = np.interp(frequencies, frequencies[[0, -1]], [-1, 1])
    bands = np.polynomial.legendre.legvander(along, min(_DEGREE, len(stages) - 1))
    q, p = (index.ravel() for index in np.indices((count, bands.shape[1])))
    start = np.log(0.2 / np.arange(1, bands.shape[1] + 1))
    bounds = np.log(np.outer([1e-4, 2], np.ones(len(start))))
    return Term(shapes, bands, q, p, _by_degree, start, bounds)


def _by_degree(term: Term, parameters: Reals) -> tuple[Reals, Reals]:
    return parameters[term.p], np.eye(len(parameters))[:, term.p]
