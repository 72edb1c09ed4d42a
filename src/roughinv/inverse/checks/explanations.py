"""Which few mistakes explain the data best, and which others the data cannot tell from them.

Near a fit the data are linear in the corrections. So every small set of causes has an evidence in
closed form, which rewards a better fit and charges for each freedom.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import logsumexp

from roughinv.inverse.fit.corrections import DEVIATIONS
from roughinv.model.arrays import Mask, Reals

# The odds of a mistake beforehand. With them, one that the data fix well must stand about four
# standard deviations from zero.
_ODDS = 0.02
# The level is often a guess, and a few sources are placed with more care than many receivers.
_OWN_ODDS = {"level": 0.06, "source_height": 0.004, "source_along": 0.004, "phase": 0.004}
# Every survey is off by about this share of a large mistake: a fiftieth of a wavelength, say.
_EVERYDAY = 1 / 4
# How what is hidden falls with the information. An error bar has 1/2: this is more, so that a cause
# that the data fix adds nothing to the band.
_FALL = 0.7
_MOST_AT_ONCE = 4
# Many layers bring many suspects, of which fewer at once can be afforded.
_MOST_SETS = 5000
# A set at least this likely, beside the best, is its rival.
_RIVAL = 0.03
# The weight that puts a rival's surface within the 95 % band: 1/1.96², with room for the noise.
_RIVAL_WEIGHT = 0.5
# A cause that stands from so many to so many standard deviations from zero is no finding, but
# is given more and more weight in the band, up to a rival's.
_SUSPICIOUS = (2.0, 3.0)
# To the data, moving the sources is moving all else the other way. A level's unit is half as long.
_IN_SOURCES_FRAME = {
    "source_height": {"receiver_height": -1.0, "level": -2.0},
    "source_along": {"receiver_along": -1.0},
}


@dataclass(frozen=True, eq=False)
class Evidence:
    """The log-likelihood of amounts θ, whatever the surface: pull·θ − θ·information·θ/2."""

    information: Reals
    pull: Reals
    offset: float = 0.0
    """The log-likelihood at θ = 0."""

    @classmethod
    def behind(cls, mean: Reals, factor: Reals, deviations: Reals) -> "Evidence":
        """From a posterior, whose covariance is factor·factorᵀ, and its prior's deviations."""
        precision = np.linalg.inv(factor @ factor.T)
        values, vectors = np.linalg.eigh(precision - np.diag(deviations**-2.0))
        return cls((vectors * values.clip(0)) @ vectors.T, precision @ mean)

    def blurred(self, excess: float, deviations: Reals) -> "Evidence":
        """If the noise had ``excess`` times the variance, and each amount a bias of its own."""
        blur = excess * np.eye(len(deviations)) + self.information * deviations**2
        inverse = np.linalg.inv(blur)
        return Evidence(inverse @ self.information, inverse @ self.pull)

    def over_last(self, deviations: Reals) -> "Evidence":
        """Of the first amounts, with the last ones unknown under a prior of these deviations."""
        first = len(self.pull) - len(deviations)
        scaled = self.information[first:, first:] * np.outer(deviations, deviations)
        root = np.linalg.cholesky(scaled + np.eye(len(deviations)))
        cross = np.linalg.solve(root, deviations[:, None] * self.information[first:, :first])
        pull = np.linalg.solve(root, deviations * self.pull[first:])
        return Evidence(
            self.information[:first, :first] - cross.T @ cross,
            self.pull[:first] - pull @ cross,
            self.offset + float(pull @ pull / 2 - np.log(root.diagonal()).sum()),
        )


@dataclass(frozen=True, eq=False)
class Explanation:
    best: tuple[str, ...]
    rivals: tuple[tuple[str, ...], ...]
    """Other sets of causes that fit about as well, the likeliest first."""
    log_evidence: float
    """Of all the sets together."""
    causes: tuple[str, ...]
    design: Reals
    """How much of each fitted cause one unit of each of ``causes`` is."""
    doubt: Reals
    """Times its transpose, how far the amounts of ``causes`` may yet lie from the mended ones."""

    def instead_of(self, cause: str) -> list[str]:
        """What the rivals that do without one of the best's causes have in its place."""
        others = (c for rival in self.rivals if cause not in rival for c in rival)
        return [other for other in dict.fromkeys(others) if other not in self.best]


def explain(
    evidence: Evidence, deviations: dict[str, float], sources: bool, mended: bool = True
) -> Explanation:
    """``deviations`` are the priors of the fitted causes. ``sources`` adds their two offsets.

    Unless the best set is to be ``mended``, it is a doubt like any other.
    """
    causes, design, spread = _with_sources(deviations, sources)
    scaled = design * spread
    evidence = replace(
        evidence, information=scaled.T @ evidence.information @ scaled, pull=evidence.pull @ scaled
    )
    sizes = [n for n in range(_MOST_AT_ONCE + 1) if n < 2 or math.comb(len(causes), n) < _MOST_SETS]
    sets = [s for n in sizes for s in combinations(causes, n)]
    free = np.array([[cause in one for cause in causes] for one in sets], dtype=np.bool_)
    both = free[:, :, None] & free[:, None, :]
    precision = evidence.information * both + np.eye(len(causes))
    covariance = np.linalg.inv(precision) * both
    means = covariance @ evidence.pull
    odds = np.log([_OWN_ODDS.get(cause, _ODDS) for cause in causes])
    scores = (means @ evidence.pull - np.linalg.slogdet(precision)[1]) / 2 + free @ odds
    best = int(scores.argmax())
    weights = np.exp(scores - scores[best])
    # A set that only adds to the best is a doubt, and not another story.
    displaces = (free[best] & ~free).any(axis=1)
    rivals = [i for i in np.argsort(-scores).tolist() if displaces[i] and weights[i] > _RIVAL]
    weights /= weights.sum()
    weights[rivals] = np.maximum(weights[rivals], _RIVAL_WEIGHT)
    taken = best if mended else sets.index(())
    weights[taken] = 0
    apart = means - means[taken]
    moment = (apart.T * weights) @ apart + np.tensordot(weights, covariance, 1)
    # The sources define the coordinates, unless something calls that into question.
    doubted = ~free[taken] & np.isin(causes, list(deviations))
    values, vectors = np.linalg.eigh(moment + _unproven(evidence, free[taken], doubted))
    return Explanation(
        best=sets[best],
        rivals=tuple(sets[i] for i in rivals),
        log_evidence=evidence.offset + float(logsumexp(scores)),
        causes=causes,
        design=design,
        doubt=spread[:, None] * vectors * np.sqrt(values.clip(0)),
    )


def _unproven(evidence: Evidence, freed: Mask, doubted: Mask) -> Reals:
    """The covariance of the mistakes that the data hide or only hint at, one cause at a time."""
    size, information = len(freed), evidence.information
    precision = information * np.outer(freed, freed) + np.eye(size)
    # Each cause, with what the freed ones do to make up for it.
    ways = np.eye(size) - np.linalg.solve(precision, information * freed[:, None])
    shown, pull = np.einsum("ic,ij,jc->c", ways, information, ways), evidence.pull @ ways
    hidden = _EVERYDAY / (1 + shown * _EVERYDAY**2) ** _FALL
    weight = np.interp(np.abs(pull) / np.sqrt(1 + shown), _SUSPICIOUS, (0, _RIVAL_WEIGHT))
    variances = doubted * (hidden**2 + weight * (pull / (1 + shown)) ** 2)
    covariance: Reals = (ways * variances) @ ways.T
    return covariance


def _with_sources(
    deviations: dict[str, float], sources: bool
) -> tuple[tuple[str, ...], Reals, Reals]:
    """All the causes, the design that turns them into the fitted ones, and their deviations."""
    columns = {cause: {cause: 1.0} for cause in deviations} | (_IN_SOURCES_FRAME if sources else {})
    design = np.array([[column.get(row, 0.0) for column in columns.values()] for row in deviations])
    design = design.reshape(len(deviations), len(columns))
    return tuple(columns), design, np.array([(DEVIATIONS | deviations)[c] for c in columns])
