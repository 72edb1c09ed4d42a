"""One set of splines through all the sections, for the surface and for its covariance.

Where two sections overlap they share their data, and so their errors. Heights therefore fade
from one into the other by shares that sum to one, and modes by the roots of those shares.

A factor with every section's own modes would grow as the square of the length. So all the even
sections share one bank of columns, and all the odd ones another. The variance stays exact, and
so does the covariance within a section and with its neighbours. Each section's modes are mixed at
random, which leaves only chance correlations, of a few per cent, between those farther apart.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Final

import numpy as np
from scipy import fft, ndimage

from roughinv.inverse.line.levelling import Levelled
from roughinv.inverse.line.section_fit import SectionFit
from roughinv.model.arrays import Reals
from roughinv.model.data.line_parts import Sections
from roughinv.model.splines import SplineBasis

# The line's splines are this much closer than any section's, whose finest ripple they then hold to
# a part in 300.
_CLOSER = 0.75
_DEGREE: Final = 5


class Blend:
    def __init__(self, sections: Sections, levelled: Levelled) -> None:
        self._fits, self._drift = levelled.fits, levelled.drift
        bases = [fit.report.basis for fit in self._fits]
        start, stop = bases[0].first, float(bases[-1].centers[-1])
        steps = math.ceil((stop - start) / (_CLOSER * min(basis.spacing for basis in bases)))
        self.basis = SplineBasis(start, (stop - start) / steps, steps + 1, _DEGREE)
        self._x = self.basis.centers
        self._shares = sections.shares(self._x)

    def _each(self) -> Iterator[tuple[SectionFit, slice, Reals]]:
        for fit, (part, share) in zip(self._fits, self._shares, strict=True):
            yield fit, part, share

    def values(self, coefficients: Iterable[Reals]) -> Reals:
        """At the centres of the splines, from each section's own coefficients."""
        total = None
        for own, (fit, part, share) in zip(coefficients, self._each(), strict=True):
            total = np.zeros((len(self._x), *own.shape[1:])) if total is None else total
            total[part] += (fit.at(own, self._x[part]).T * share).T
        assert total is not None
        return total

    def coefficients(self, own: Iterable[Reals]) -> Reals:
        return self._through(self.values(own))

    def _through(self, values: Reals) -> Reals:
        """The coefficients that give these values at the centres. They take the values' place."""
        ndimage.spline_filter1d(values, _DEGREE, 0, values, "mirror")
        return values

    def factor(self, face: int) -> Reals:
        """With the modes of each interface above this one, and then its own. Rounded as stored."""
        blocks = [
            self._through(self._modes(face, lead)).astype(np.float32) for lead in range(face + 1)
        ]
        return np.hstack(blocks, dtype=np.float64)

    def _modes(self, face: int, lead: int) -> Reals:
        """What the modes that interface ``lead`` adds do to this one, at the centres."""
        width = fft.next_fast_len(max(fit.report.basis.size for fit in self._fits), real=True)
        drift = self._drift[:, face, lead]
        modes = np.zeros((len(self._x), 2 * width + 2 + drift.shape[1]))
        *banks, level, seams, drifts = np.split(
            modes, 2 * width + np.array([-width, 0, 1, 2]), axis=1
        )
        common = self._common_level(lead)[face]
        for number, (fit, part, share) in enumerate(self._each()):
            x, block = self._x[part], _block(fit, lead)
            direction = _level_direction(block[lead])
            of_level = block[face] @ direction
            rest = block[face]
            # Nothing ties the level of a poor fit to that of the line.
            if not fit.report.failure:
                rest = rest - np.outer(of_level, direction)
            mixed = _mixed(fit.at(rest, x), width, np.random.default_rng([number, lead]))
            banks[number % 2][part] += np.sqrt(share)[:, None] * mixed
            shape = 0.0 if fit.report.failure else fit.at(of_level - _middle(of_level), x)
            level[part, 0] += share * (shape + common)
            drifts[part] += np.outer(share, drift[number])
        if face == lead:
            seams[:, 0] = self._disagreement(face)
        return modes

    def _common_level(self, lead: int) -> Reals:
        """How every interface follows this one's level. The line has one: the typical section's."""
        trusted = [fit for fit in self._fits if not fit.report.failure] or self._fits
        blocks = (_block(fit, lead) for fit in trusted)
        sizes = np.array([_middle((block @ _level_direction(block[lead])).T) for block in blocks])
        typical: Reals = sizes[np.argsort(sizes[:, lead])[len(sizes) // 2]]
        return typical

    def _disagreement(self, face: int) -> Reals:
        """The standard deviation of the sections' heights about their blend."""
        blend, variance = (
            self.values(fit.heights[face] for fit in self._fits),
            np.zeros(len(self._x)),
        )
        for fit, part, share in self._each():
            variance[part] += share * (fit.at(fit.heights[face], self._x[part]) - blend[part]) ** 2
        return np.sqrt(variance)


def _block(fit: SectionFit, lead: int) -> Reals:
    """The modes that one interface adds, as (interface, spline, mode)."""
    size = fit.report.basis.size
    return fit.factor[..., lead * size : (lead + 1) * size].astype(np.float64)


def _mixed(modes: Reals, width: int, rng: np.random.Generator) -> Reals:
    """Turned at random, which keeps their covariance. One turn would leave a lone mode a cosine."""
    for _ in range(2):
        modes = fft.dct(modes * rng.choice([-1.0, 1.0], modes.shape[1]), 4, width, norm="ortho")
    return modes


def _middle(values: Reals) -> Reals:
    """The mean over the splines that are clear of a section's loose ends."""
    quarter = len(values) // 4
    mean: Reals = values[quarter : len(values) - quarter].mean(axis=0)
    return mean


def _level_direction(modes: Reals) -> Reals:
    mean = _middle(modes)
    return mean / (float(np.linalg.norm(mean)) or 1.0)
