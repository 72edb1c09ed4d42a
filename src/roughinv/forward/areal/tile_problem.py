"""One tile at one frequency: a piece of work that any rank may take, and a checkpoint may keep."""

import hashlib
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from roughinv.forward.areal.mixtures import Mixtures
from roughinv.forward.areal.sensitivity import compact
from roughinv.forward.areal.spectral.calderon import Equations
from roughinv.forward.areal.spectral.continued import FlatFields
from roughinv.forward.areal.spectral.contour import Contour, Placed, flat_echoes, radius_of
from roughinv.forward.areal.spectral.lattice import Cell, Side
from roughinv.forward.areal.spectral.physics import Physics
from roughinv.model.arrays import Complexes, Fields, Indices, Reals
from roughinv.model.memo import Arrays
from roughinv.model.splines import SplineBasis

# A mixture so weak that it may leave this residual is not solved for at all.
_NEEDLESS = 0.5
# Flat ground's echo is most of the field and costs little, so it is this much more accurate.
_OF_FLAT_GROUND = 0.03
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Solved:
    """Some antennas' mixtures."""

    shares: Fields
    responses: Fields
    """To the antennas that listen, as (mixture, K_x, K_z)."""
    terms: Fields
    weights: Fields
    """Of the Fréchet kernel on the rough nodes: (mixture, term, x, z), and (term, x, z)."""
    left: float
    """The greatest residual, in units of what was asked."""


@dataclass(frozen=True, eq=False)
class TileProblem:
    physics: Physics
    cell: Cell
    heights: Reals
    sources: Placed
    receivers: Placed
    """Both count x and z from the cell's middle."""
    source: Indices
    receiver: Indices
    tolerance: float
    basis: SplineBasis | None
    """That of the Jacobian, if one is wanted."""
    looseness: float
    """How many times the tolerance a field may be off if only the Jacobian needs it."""

    @property
    def key(self) -> str:
        """Changes with anything that the answer depends on."""
        sides = self.sources, self.receivers
        settings = self.physics, self.cell, self.tolerance, self.basis, self.looseness
        digest = hashlib.sha256(repr((settings, [side.antenna for side in sides])).encode())
        for array in self.heights, self.source, self.receiver, *(side.places for side in sides):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def solve(self) -> Arrays:
        """``fields``, the residual that GMRES ``left``, and any block of the Jacobian."""
        physics, cell = self.physics, self.cell
        pairs = self.sources.select(self.source), self.receivers.select(self.receiver)
        of_flat_ground = partial(flat_echoes, physics, *pairs, _OF_FLAT_GROUND * self.tolerance)
        if self.basis is None and not self.heights.any():
            return {"fields": of_flat_ground(), "left": np.zeros(())}
        # The contour comes first, so that one too large is refused before any work.
        contour = self._contour()
        fields, equations = of_flat_ground(), Equations(physics, cell, self.heights, self.tolerance)
        flat = FlatFields(equations, contour, (sum(cell.x.core) / 2, sum(cell.z.core) / 2))
        solved = partial(self._solved, equations, flat, contour)
        # By reciprocity either side may send, so the one with fewer antennas does.
        sides = [(self.sources, self.source), (self.receivers, self.receiver)]
        (few, source), (many, listener) = sorted(sides, key=lambda side: side[0].places.size)
        receiver = listener
        is_joint = bool(self.basis) and few.is_like(many) and many.places.size < 2 * few.places.size
        if is_joint:
            # The receivers of a moving pair stand among its sources, and add few new fields.
            few, source, receiver = _joined(few, source, many, listener)
        sent = solved(few, self.tolerance, contour.sent(many.antenna))
        received = np.hstack(
            [
                np.tensordot(sent.responses, part, ((1, 2), (1, 2)))
                for part in contour.shifts_in_parts(many.places)
            ]
        )
        for rows in np.array_split(np.arange(len(fields)), 1 + len(fields) // _ROWS_AT_ONCE):
            fields[rows] += np.sum(received.T[listener[rows]] * sent.shares[source[rows]], axis=1)
        found: dict[str, Any] = {"fields": fields, "left": np.array(sent.left * self.tolerance)}
        if self.basis is None:
            return found
        heard = sent if is_joint else solved(many, self.looseness * self.tolerance, None)
        return found | dict(self._block(self.basis, sent, heard, source, receiver))

    def _block(
        self, basis: SplineBasis, sent: Solved, heard: Solved, source: Indices, receiver: Indices
    ) -> Arrays:
        cell = self.cell
        (x, along), (z, across) = map(Side.splines, (cell.x, cell.z), basis.axes)
        numbers = {
            "source_shares": sent.shares,
            "receiver_shares": heard.shares,
            "sent": sent.terms,
            "heard": heard.terms,
            "weights": sent.weights * cell.node_area,
            "along": along,
            "across": across,
        }
        factors = {name: np.asarray(value, sent.terms.dtype) for name, value in numbers.items()}
        places = {"source": source, "receiver": receiver, "corner": np.array([x.start, z.start])}
        return compact(factors | places)

    def _contour(self) -> Contour:
        places = np.hstack([self.sources.places, self.receivers.places])
        halves = [np.ptp(side.nodes[side.rough]) / 2 for side in (self.cell.x, self.cell.z)]
        radius = max(radius_of(side.antenna) for side in (self.sources, self.receivers))
        distances = np.abs(places[::2]).max(axis=1) + halves + radius
        relief = float(np.abs(self.heights).max())
        heights = min(self.sources.lowest, self.receivers.lowest) - relief, places[1].max() + relief
        return Contour.reaching(self.physics, distances, heights, self.tolerance)

    def _solved(
        self,
        equations: Equations,
        flat: FlatFields,
        contour: Contour,
        antennas: Placed,
        tolerance: float,
        listening: Complexes | None,
    ) -> Solved:
        """``listening`` holds the falling waves of any antenna that is to receive them."""
        physics, rough, precision = self.physics, (..., *self.cell.rough), equations.precision
        mixtures = Mixtures.of(antennas, contour, self.heights.max(), tolerance)
        slopes, curvature = equations.slopes[rough], equations.curvature[rough]
        responses, terms, worst = [], [], 0.0
        weights: list[complex | Fields] = []
        for falling, strength in zip(mixtures.spectra(contour), mixtures.strengths, strict=True):
            above, mismatch = flat.traces(falling)
            departure = np.zeros_like(above[physics.free])
            if (allowed := tolerance / strength) < _NEEDLESS:
                departure, left = equations.departure(mismatch, allowed)
                worst = max(worst, left / allowed)
            traces = equations.completed(above[physics.free] + departure)
            if listening is not None:
                responses.append(np.sum(listening * flat.response(traces), axis=0))
            if self.basis:
                # The departure is periodic, and flat ground's field is not.
                derivatives = self.cell.gradient(equations.completed(departure))
                slanted = (above[-2:] + physics.slanted(*derivatives))[rough]
                own, weights = physics.frechet_terms(traces[rough], slanted, slopes, curvature)
                terms.append(np.array(own, precision))
        spread = np.array([weight * np.ones_like(curvature) for weight in weights], precision)
        return Solved(mixtures.shares, np.array(responses), np.array(terms), spread, worst)


def _joined(
    one: Placed, of_one: Indices, other: Placed, of_other: Indices
) -> tuple[Placed, Indices, Indices]:
    """The distinct antennas of two sides, and each measurement's two among them."""
    places, which = np.unique(np.hstack([one.places, other.places]), axis=1, return_inverse=True)
    first, second = np.split(which.ravel(), [one.places.shape[1]])
    return Placed(one.antenna, places), first[of_one], second[of_other]
