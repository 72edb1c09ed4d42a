"""One tile at one frequency: a piece of work that any rank may take, and a checkpoint may keep."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from roughinv.forward.areal.mixtures import Mixtures
from roughinv.forward.areal.sensitivity import compact
from roughinv.forward.areal.spectral.calderon import Equations
from roughinv.forward.areal.spectral.continued import FlatFields
from roughinv.forward.areal.spectral.contour import Contour, Placed, flat_echoes, radius_of
from roughinv.forward.areal.spectral.lattice import Cell
from roughinv.forward.areal.spectral.physics import Physics
from roughinv.model.arrays import Fields, Indices, Reals
from roughinv.model.memo import Arrays
from roughinv.model.splines import SplineBasis

# A mixture so weak that it may leave this residual is not solved for at all.
_NEEDLESS = 0.5
# Flat ground's echo is most of the field and costs little, so it is this much more accurate.
_OF_FLAT_GROUND = 0.03


@dataclass(frozen=True, eq=False)
class Solved:
    """A side's mixtures on the rough nodes, each as (mixture, part, x, z)."""

    shares: Fields
    mismatches: Fields
    traces: Fields
    terms: Fields
    weights: Fields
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
        fields = flat_echoes(physics, *pairs, _OF_FLAT_GROUND * self.tolerance)
        if self.basis is None and not self.heights.any():
            return {"fields": fields, "left": np.zeros(())}
        equations = Equations(physics, cell, self.heights, self.tolerance)
        (sent, source), (heard, receiver) = self._sides(equations, self._contour())
        turned = np.einsum("tu,mu...->mt...", physics.turn.astype(np.float32), sent.traces)
        coupling = np.tensordot(heard.mismatches, turned, ((1, 2, 3), (1, 2, 3)))
        by_receiver = physics.scale * cell.node_area * heard.shares @ coupling
        for rows in np.array_split(np.arange(len(fields)), 1 + len(fields) // 4096):
            fields[rows] += np.sum(by_receiver[receiver[rows]] * sent.shares[source[rows]], axis=1)
        found: dict[str, Any] = {"fields": fields, "left": np.array(sent.left * self.tolerance)}
        if self.basis is None:
            return found
        (x, along), (z, across) = map(type(cell.x).splines, (cell.x, cell.z), self.basis.axes)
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
        return found | dict(compact(factors | places))

    def _contour(self) -> Contour:
        places = np.hstack([self.sources.places, self.receivers.places])
        halves = [np.ptp(side.nodes[side.rough]) / 2 for side in (self.cell.x, self.cell.z)]
        radius = max(radius_of(side.antenna) for side in (self.sources, self.receivers))
        distances = np.abs(places[::2]).max(axis=1) + halves + radius
        relief = float(np.abs(self.heights).max())
        heights = min(self.sources.lowest, self.receivers.lowest) - relief, places[1].max() + relief
        return Contour.reaching(self.physics, distances, heights, self.tolerance)

    def _sides(self, equations: Equations, contour: Contour) -> list[tuple[Solved, Indices]]:
        """The side whose fields are solved for in full, and the other. Either may send."""
        middle = sum(self.cell.x.core) / 2, sum(self.cell.z.core) / 2
        flat = FlatFields(equations, contour, middle)
        sides = [(self.sources, self.source), (self.receivers, self.receiver)]
        (few, of_few), (many, of_many) = sorted(sides, key=lambda side: side[0].places.size)

        def solved(antennas: Placed, residual: float) -> Solved:
            mixtures = Mixtures.of(antennas, contour, self.heights.max(), self.tolerance)
            return self._solved(equations, flat, contour, mixtures, residual)

        if self.basis and few.is_like(many) and many.places.size < 2 * few.places.size:
            # The receivers of a moving pair stand among its sources, and add few new fields.
            places, which = np.unique(
                np.hstack([few.places, many.places]), axis=1, return_inverse=True
            )
            both, which = solved(Placed(few.antenna, places), self.tolerance), which.ravel()
            return [(both, which[of_few]), (both, which[few.places.shape[1] + of_many])]
        loose = self.looseness * self.tolerance if self.basis else np.inf
        return [(solved(few, self.tolerance), of_few), (solved(many, loose), of_many)]

    def _solved(
        self,
        equations: Equations,
        flat: FlatFields,
        contour: Contour,
        mixtures: Mixtures,
        residual: float,
    ) -> Solved:
        physics, rough, precision = self.physics, (..., *self.cell.rough), equations.precision
        slopes, curvature = equations.slopes[rough], equations.curvature[rough]
        mismatches, traces, terms, worst = [], [], [], 0.0
        weights: list[complex | Fields] = []
        for falling, strength in zip(mixtures.spectra(contour), mixtures.strengths, strict=True):
            above, mismatch = flat.traces(falling)
            departure = np.zeros_like(above[physics.free])
            if (allowed := residual / strength) < _NEEDLESS:
                departure, left = equations.departure(mismatch, allowed)
                worst = max(worst, left / allowed)
            mismatches.append(mismatch[rough].copy())
            traces.append(equations.completed(above[physics.free] + departure)[rough].copy())
            if self.basis:
                # The departure is periodic, and flat ground's field is not.
                derivatives = self.cell.gradient(equations.completed(departure))
                slanted = (above[-2:] + physics.slanted(*derivatives))[rough]
                own, weights = physics.frechet_terms(traces[-1], slanted, slopes, curvature)
                terms.append(np.array(own, precision))
        spread = np.array([weight * np.ones_like(curvature) for weight in weights], precision)
        parts = np.array(mismatches), np.array(traces), np.array(terms)
        return Solved(mixtures.shares, *parts, spread, worst)
