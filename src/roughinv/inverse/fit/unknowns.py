"""The vector that an inversion solves for.

First come the spline coefficients of each interface, from the top down. Any properties of the
media follow, and then any corrections to the description. With open ends two more for each
interface come last: how far a plane under its splines rises, and how far it tilts.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from roughinv.forward.protocol import Jacobian
from roughinv.forward.scene import Scene
from roughinv.inverse.fit.corrections import Amounts, Corrections, corrected_media
from roughinv.inverse.fit.properties import LOSSES, key_of, layer_of, name_of
from roughinv.model.arrays import Complexes, Mask, Reals
from roughinv.model.case.definition import Case
from roughinv.model.editing.strata import estimated_keys, media_value, stated_levels, with_media
from roughinv.model.profile import Profile
from roughinv.model.splines import SplineBasis

# For the logarithm of each property: the prior's standard deviation, and the radians of a
# surface's step that one unit of it counts as.
_PROPERTIES = {
    "permittivity": (1.0, 1.5),
    "conductivity": (2.5, 0.5),
    "speed": (0.5, 3.0),
    "density": (0.7, 1.5),
    "attenuation": (2.5, 0.5),
}
# A logarithm cannot start from no loss at all. This is in the unit of a correction.
_LEAST_LOSS = 0.02
# The prior's standard deviation of the plane's slope.
_TILT = 0.2
# What a step counts for in open ground past the antennas, and in its level under an unknown gain.
OUTLYING, SLIGHT = 0.25, 0.1
# Past the last spline, planes that would cross keep this share of the least gap.
_GAP_BEYOND = 0.8
# The share of the lit ground past the last antenna that a result covers.
_BEYOND = 0.2


@dataclass(frozen=True)
class Trend:
    """The planes that open ground's interfaces are first thought to follow."""

    levels: tuple[float, ...]
    """Their y at the middle of the basis."""
    slopes: tuple[float, ...]
    doubt: float
    """The prior's standard deviation of those levels."""
    under: tuple[float, float]
    """The x of the first antenna and of the last."""


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A property of a medium enters as the logarithm of its ratio to the starting value.

    A ``face`` is an interface, counted from 0 for the top.
    """

    case: Case
    basis: SplineBasis
    corrections: Corrections
    trend: Trend | None = None
    least_gaps: tuple[float, ...] = ()
    """No step makes a layer thinner than this."""

    @cached_property
    def properties(self) -> list[str]:
        return [key.removeprefix("lower.") for key in estimated_keys(self.case)]

    @property
    def faces(self) -> range:
        return range(len(self.case.layers) + 1)

    @property
    def size(self) -> int:
        return int(self.corrected.stop) + (2 * len(self.faces) if self.trend else 0)

    def splines(self, face: int) -> slice:
        return slice(face * self.basis.count, (face + 1) * self.basis.count)

    @property
    def medium(self) -> slice:
        first = len(self.faces) * self.basis.count
        return slice(first, first + len(self.properties))

    @property
    def corrected(self) -> slice:
        return slice(self.medium.stop, self.medium.stop + self.corrections.size)

    def plane(self, face: int) -> slice:
        return slice(self.corrected.stop + 2 * face, self.corrected.stop + 2 * face + 2)

    def amounts(self, vector: Reals) -> dict[str, float]:
        return self.corrections.amounts(vector[self.corrected])

    @property
    def prior_std(self) -> Reals:
        of_plane = [self.trend.doubt, _TILT * self._half_length] if self.trend else []
        of_medium = [_PROPERTIES[name_of(name)][0] for name in self.properties]
        return np.array([*of_medium, *self.corrections.prior_std, *of_plane * len(self.faces)])

    @property
    def surveyed(self) -> Mask:
        """Which splines lie in the span, or under the antennas."""
        x = self.basis.centers
        start, stop = self.trend.under if self.trend else (x[0], x[-1])
        surveyed: Mask = np.abs(x - x.clip(start, stop)) < self.basis.spacing
        return surveyed

    @property
    def seen(self) -> tuple[tuple[float, float], ...]:
        """Along each axis, the open ground under the antennas and a little beyond; or nothing."""
        return (a_little_beyond(self.trend.under, self.basis),) if self.trend else ()

    @property
    def unfitted_modes(self) -> Reals:
        """Further columns of a covariance's factor, for doubts that no unknown stands for."""
        return np.zeros((self.size, 0))

    @property
    def _half_length(self) -> float:
        return self.basis.spacing * (self.basis.size - 1) / 2

    def plane_shapes(self, x: Reals) -> Reals:
        """What a plane's two unknowns add to the height, as (x, 2)."""
        along = (x - self.basis.first) / self._half_length - 1
        return np.stack([np.ones_like(along), along], axis=-1)

    def moves(self, steps: Reals, face: int = 0) -> Reals:
        """The change of a face's coefficients, plane included, for a step or each column."""
        splines = steps[self.splines(face)]
        if self.trend is None:
            return splines
        return splines + self.plane_shapes(self.basis.centers) @ steps[self.plane(face)]

    def rises(self, steps: Reals, face: int = 0) -> Reals:
        """Likewise, that of its flat level."""
        signs = {"level": 1} | {f"layers.{above}.thickness": -1 for above in range(face)}
        rise = np.zeros(steps.shape[1:])
        for row, cause in enumerate(self.corrections.causes, self.corrected.start):
            rise += signs.get(cause, 0) * self.corrections.unit(cause) * steps[row]
        return rise

    def coefficients(self, vector: Reals, face: int = 0) -> Reals:
        """Those of a face above its flat level. Splines hold a plane, but for their ends."""
        splines = vector[self.splines(face)]
        if self.trend is None:
            return splines
        return splines + self.plane_shapes(self.basis.centers) @ self._plane(vector, face)

    def _plane(self, vector: Reals, face: int) -> Reals:
        assert self.trend is not None
        rise = self.trend.levels[face] - stated_levels(self.case)[face]
        return vector[self.plane(face)] + [rise, self.trend.slopes[face] * self._half_length]

    def profile(self, vector: Reals) -> Profile:
        faces = [self._face(vector, face) for face in self.faces]
        for n, gap in enumerate(self.least_gaps if self.trend else ()):
            faces[n + 1] = _held_under(faces[n], faces[n + 1], _GAP_BEYOND * gap)
        return Profile.stacked(faces)

    def _face(self, vector: Reals, face: int) -> Profile:
        level = stated_levels(self.case)[face] + float(self.rises(vector, face))
        splines = self.basis.profile(vector[self.splines(face)], level)
        if self.trend is None:
            return splines
        rise, tilt = self._plane(vector, face).tolist()
        slope = tilt / self._half_length
        shape = partial(_tilted, splines, slope)
        return replace(splines, level=level + rise, shape=shape, tails=(slope, slope))

    def gaps(self, vector: Reals) -> Reals:
        """Each layer's thickness in coefficients, as (layer, spline). It is nowhere less."""
        levels = stated_levels(self.case)
        heights = [
            self.coefficients(vector, face) + levels[face] + self.rises(vector, face)
            for face in self.faces
        ]
        return -np.diff(heights, axis=0)

    def estimates(self, vector: Reals) -> dict[str, float]:
        found = {}
        for name, logarithm in zip(self.properties, vector[self.medium], strict=True):
            least = _LEAST_LOSS * self.corrections.unit(name) if name_of(name) in LOSSES else 0.0
            found[name] = max(media_value(self.case, key_of(name)), least) * math.exp(logarithm)
        return found

    def media(self, vector: Reals, amounts: Amounts | None = None) -> Case:
        """The case with the present media. ``amounts`` stand in for the vector's own."""
        case = corrected_media(self.case, amounts or self.amounts(vector))
        return with_media(case, {key_of(n): value for n, value in self.estimates(vector).items()})

    def scene(self, stated: Scene, vector: Reals, amounts: Amounts | None = None) -> Scene:
        """As it really is, by this vector."""
        if not (self.properties or self.corrections.size or amounts):
            return stated
        amounts = amounts or self.amounts(vector)
        moved = self.corrections.moved(stated, amounts, vector[self.corrected])
        return moved.between(self.media(vector, amounts))

    def bounded(self, vector: Reals, step: Reals) -> Reals:
        """A step, cut where it would leave what is possible. It may go on past the vector."""
        step, rows = step.copy(), self.corrected
        step[rows] = np.maximum(step[rows], self.corrections.least - vector[rows])
        for layer, least in enumerate(self.least_gaps):
            gap = self.gaps(vector + step[: len(vector)])[layer]
            step[self.splines(layer + 1)] -= np.maximum(least - gap, 0)
        return step

    def phase(self, step: Reals, wavenumber: float) -> float:
        """How nonlinear a step is: k₁ max|δs|, or its like for the other unknowns."""
        rise = self._apparent_rises(step)
        if self.trend:
            if "gain" in self.case.inversion.estimate:
                # The gain follows most of what a change of level does.
                rise -= (1 - SLIGHT) * rise[0, self.surveyed].mean()
            rise *= np.where(self.surveyed, 1, OUTLYING)
        return max(wavenumber * float(np.abs(rise).max()), self._other_phase(step, wavenumber))

    def typical_phase(self, step: Reals, wavenumber: float) -> float:
        """Likewise, with the norm of δs in which second-order terms add up."""
        squares = self._apparent_rises(step) ** 2
        rise = math.pow((squares * squares).sum(axis=1).max() / squares.shape[1], 0.25)
        return wavenumber * rise + self._other_phase(step, wavenumber)

    def heard_turn(
        self, step: Reals, wavenumber: float, jacobian: Jacobian, fields: Complexes
    ) -> float:
        """The turn of all the ground that would leave these fields the same second-order term.

        An echo goes as exp(−2ikδs), so that term is about the Jacobian times k δs².
        """
        rises, term = self._apparent_rises(step), 0.0
        for face, index in zip(self.faces, self.corrections.scales.indices, strict=True):
            squares = np.zeros(self.size, jacobian.dtype)
            squares[self.splines(face)] = rises[face] ** 2 * (wavenumber / index)
            term += float(np.linalg.norm(jacobian @ squares))
        share = term / (float(np.linalg.norm(fields)) or math.nan)
        return math.sqrt(2 * share) + 2 * self._other_phase(step, wavenumber)

    def _apparent_rises(self, step: Reals) -> Reals:
        """How far each face's echo moves, in metres of the upper medium, as (face, spline)."""
        scales = self.corrections.scales
        rises = np.array([self.basis.at_centers(step[self.splines(n)]) for n in self.faces])
        if self.trend:
            shapes = self.plane_shapes(self.basis.centers)
            rises += [shapes @ step[self.plane(n)] for n in self.faces]
        if not self.case.layers:
            return rises
        legs = np.diff(rises, axis=0, prepend=0) * np.array(scales.indices)[:, None]
        names = *self.properties, *self.corrections.causes
        for name, change in zip(names, step[self.medium.start :], strict=False):
            if (layer := layer_of(name)) is not None:
                legs[layer + 1] -= scales.stretch(name) * change
        return np.cumsum(legs, axis=0)

    def _other_phase(self, step: Reals, wavenumber: float) -> float:
        if not (self.properties or self.corrections.size):
            return 0.0
        phases = np.abs(step[self.medium]) * [_PROPERTIES[name_of(n)][1] for n in self.properties]
        # A correction's unit turns an echo of the middle frequency by 1, and k₁δs turns it by 2.
        turns = np.abs(step[self.corrected]) * wavenumber * self.corrections.unit("level")
        return float(np.append(phases, turns).max(initial=0))


def a_little_beyond(under: tuple[float, float], basis: SplineBasis) -> tuple[float, float]:
    (start, stop), centers = under, basis.centers
    return start - _BEYOND * float(start - centers[0]), stop + _BEYOND * float(centers[-1] - stop)


def _tilted(face: Profile, slope: float, x: Reals) -> Reals:
    return face.shape(x) + slope * (x - (face.start + face.stop) / 2)


def _held_under(top: Profile, face: Profile, gap: float) -> Profile:
    """An open interface whose tails never close in on those of the one above."""
    assert top.tails is not None
    assert face.tails is not None
    tails = max(face.tails[0], top.tails[0]), min(face.tails[1], top.tails[1])
    return replace(face, shape=partial(_lower_of, top, face, gap), tails=tails)


def _lower_of(top: Profile, face: Profile, gap: float, x: Reals) -> Reals:
    return np.minimum(face.elevation(x), top.height(x) - gap - face.level)
