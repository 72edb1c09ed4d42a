"""Starting surfaces: flat, the user's, or drawn from a migration image."""

from dataclasses import dataclass

import numpy as np

from roughinv.inverse.fit.normal import NormalEquations
from roughinv.inverse.fit.prior import Prior
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.inverse.starts.ridge import brightest_ridge, open_ridge
from roughinv.inverse.starts.sounding import Soundings
from roughinv.model.arrays import Reals
from roughinv.model.profile import Profile
from roughinv.model.results.image import Image

# Below this share of the typical ridge, an image shows sidelobes and multiple echoes.
_FAINT = 0.3
# In radians of the highest frequency: how well a bright point fixes the height.
_PICK_ERROR = 0.4
# The greatest ν of the prior that bridges the gaps in a start.
_SMOOTHEST = 20.0
# The quantile of the columns' peaks that counts as the typical ridge.
_TYPICAL = 0.7

Guess = tuple[Reals, Reals]
"""An interface's y at the splines' centres, and their weights as 1/deviation."""


@dataclass(frozen=True, eq=False)
class Start:
    vector: Reals
    prior: Prior
    known: NormalEquations
    """What holds the sweep near this start, until the data take over."""

    @classmethod
    def flat(cls, unknowns: Unknowns, wavenumber: float) -> "Start":
        size = unknowns.size
        return cls(np.zeros(size), Prior.guess(unknowns, wavenumber), NormalEquations.empty(size))

    @classmethod
    def through(cls, unknowns: Unknowns, guesses: list[Guess]) -> "Start":
        """The smooth interfaces through these points. Any further ones are flat."""
        basis, zero = unknowns.basis, np.zeros(unknowns.size)
        known, scale = NormalEquations.empty(unknowns.size), 0.0
        splines = basis.combine(np.eye(basis.size), basis.centers)
        for face, (heights, weights) in enumerate(guesses):
            heights = heights - unknowns.profile(zero).interfaces[face].height(basis.centers)
            design = np.zeros((basis.size, unknowns.size))
            design[:, unknowns.splines(face)] = weights[:, None] * splines
            if unknowns.trend:
                shapes = unknowns.plane_shapes(basis.centers)
                design[:, unknowns.plane(face)] = weights[:, None] * shapes
                heights = heights * (weights > 0)
            known += NormalEquations.of(design, weights * heights, basis.size)
            least = 1 / max(weights.max(), 1 / basis.spacing)
            scale = max(scale, float(np.sqrt(np.mean(heights**2))) + least)
        return cls.held_by(unknowns, known, scale)

    @classmethod
    def held_by(cls, unknowns: Unknowns, known: NormalEquations, scale: float) -> "Start":
        """The likeliest surface under these equations, whose heights are of about this scale."""
        zero = np.zeros(unknowns.size)
        prior = Prior.guess(unknowns, 0.5 / scale).fitted(known, zero, _SMOOTHEST)
        vector = unknowns.bounded(zero, prior.posterior(known, zero).step)
        return cls(vector, prior, known.moved(vector))


def start_from_profile(unknowns: Unknowns, profile: Profile, wavenumber: float) -> Start:
    """Trusted only to about a radian at this wavenumber, so that the data can correct it."""
    x, guesses = unknowns.basis.centers, []
    for face, index in zip(profile.interfaces, unknowns.corrections.scales.indices, strict=False):
        given = (x >= face.start) & (x <= face.stop) if unknowns.trend else np.ones(len(x))
        guesses.append((face.height(x), np.where(given, index * wavenumber, 0.0)))
    return Start.through(unknowns, guesses)


def start_from_soundings(unknowns: Unknowns, found: Soundings, wavenumber: float) -> Start:
    """Likewise, and only under the midpoints of the antennas."""
    x, guesses = unknowns.basis.centers, []
    for face, index in zip(found.interfaces, unknowns.corrections.scales.indices, strict=True):
        believed = np.interp(x, face.x, face.weight, left=0, right=0)
        guesses.append((np.interp(x, face.x, face.height), index * wavenumber * np.sqrt(believed)))
    return Start.through(unknowns, guesses)


def start_from_image(
    unknowns: Unknowns, image: Image, wavenumber: float, stiffness: float
) -> Start:
    """Only the ridge's bright points count; the prior bridges the gaps between them."""
    real, dy = image.values.real, float(image.y[1] - image.y[0])
    brightness = real / max(float(np.quantile(real.max(axis=1), _TYPICAL)), 1e-300)
    score = np.clip((brightness - _FAINT) / (1 - _FAINT), 0, 1)
    if unknowns.trend:
        rows = open_ridge(score, wavenumber * image.x, wavenumber * image.y)
    else:
        aspect = unknowns.basis.spacing / dy
        rows = brightest_ridge(score, aspect, stiffness * (wavenumber * dy) ** 2)
    heights = image.y[rows]
    weights = score[np.arange(len(rows)), rows] * wavenumber / _PICK_ERROR
    return Start.through(unknowns, [(heights, weights)])
