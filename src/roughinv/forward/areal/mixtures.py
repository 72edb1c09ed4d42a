"""Antennas that stand closer than half a wavelength send fewer independent fields than they number.

So only a few mixtures of them are solved for, and each antenna is a sum of those.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from roughinv.forward.areal.spectral.contour import Contour, Placed
from roughinv.model.arrays import Complexes, Reals

# Fewer antennas than this are solved for one by one.
_FEWEST = 8
# So many mixtures, or antennas, have their spectra in memory at a time.
_AT_ONCE = 96


@dataclass(frozen=True, eq=False)
class Mixtures:
    antennas: Placed
    shares: Complexes
    """Each antenna's field in terms of the mixtures': (antenna, mixture), with unit columns."""
    strengths: Reals
    """Of each mixture, relative to their rms."""

    @classmethod
    def of(cls, antennas: Placed, contour: Contour, crest: float, tolerance: float) -> "Mixtures":
        """The fields are compared at the height of the ``crest``."""
        count = antennas.places.shape[1]
        if count < _FEWEST:
            return cls(antennas, np.eye(count, dtype=np.complex128), np.ones(count))
        powers, shares = np.linalg.eigh(_overlaps(antennas, contour, crest))
        # The weakest go while all that is lost stays within the tolerance.
        kept = np.cumsum(powers.clip(0)) > tolerance**2 * powers.sum()
        return cls(antennas, shares[:, kept], np.sqrt(powers[kept] / powers[kept].mean()))

    def spectra(self, contour: Contour) -> Iterator[Complexes]:
        """The falling waves of each mixture."""
        sent, places = contour.sent(self.antennas.antenna), self.antennas.places
        for first in range(0, self.shares.shape[1], _AT_ONCE):
            shares = self.shares[:, first : first + _AT_ONCE].conj()
            mixed = np.zeros((shares.shape[1], *sent.shape[1:]), np.complex128)
            for start in range(0, len(shares), _AT_ONCE):
                some = slice(start, start + _AT_ONCE)
                mixed += np.tensordot(shares[some], contour.shifts(places[:, some]), (0, 0))
            yield from (sent * one for one in mixed)


def _overlaps(antennas: Placed, contour: Contour, crest: float) -> Complexes:
    """Of the antennas' fields, over real K: on the contour, distant ones would weigh more."""
    physics, places = contour.physics, antennas.places
    strides = []
    for k, along in zip(contour.wavenumbers, places[::2], strict=True):
        # Coarser steps serve, while no antenna comes near another's periodic image.
        room = 1.5 * np.ptp(along) + 2 * math.pi / abs(physics.k)
        strides.append(slice(None, None, max(1, int(2 * math.pi / (k[1] - k[0]).real / room))))
    weights = np.linalg.norm(contour.sent(antennas.antenna), axis=0)[*strides]
    axes = zip(contour.wavenumbers, strides, strict=True)
    kx, kz = (k[stride].real.astype(np.complex128) for k, stride in axes)
    lowered, total = places - [[0], [crest], [0]], np.zeros((places.shape[1],) * 2, np.complex128)
    for rows in np.array_split(np.arange(len(kx)), 1 + places.shape[1] * len(kx) // _AT_ONCE**2):
        part = Contour(physics, (kx[rows], kz), weights[rows] + 0j)
        fields = (part.shifts(lowered) * part.weights).reshape(len(total), -1)
        total += fields @ fields.conj().T
    return total
