"""The equations of all of a scene's interfaces. Without layers there is just one.

Each interface keeps its own equations, and the waves from its two neighbours join their right
side. So the matrix is block tridiagonal, and is eliminated from the top down.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from operator import truediv

import numpy as np

from roughinv.forward.compiled.dense import Factorization
from roughinv.forward.compiled.fills import Nodes
from roughinv.forward.nystrom.crossing import Crossing, Dense, Passage
from roughinv.forward.nystrom.grounds import equations_for, penetrable_equations
from roughinv.forward.scene import Scene
from roughinv.model.arrays import Complexes, Fields, Precision, Reals

Waves = list[Fields]
"""An array for each interface, as (antenna, node, unknown)."""

# A layer's table leaves room for it to grow this many times as thick.
_GROWTH = 2.0


class Stack:
    """On ``count`` nodes, for interfaces that are each no taller than ``tallest`` spacings."""

    def __init__(
        self, scene: Scene, spacing: float, count: int, tallest: float, accuracy: float
    ) -> None:
        size = spacing, count, tallest, accuracy
        self.roofs = [penetrable_equations(face, *size) for face in scene.faces[:-1]]
        """The equations of the interface over each layer."""
        self.faces = [*self.roofs, equations_for(scene.faces[-1], *size)]
        self.thicknesses = [layer.thickness / spacing for layer in scene.layers]
        fastest = spacing * max(k.real for k in scene.wavenumbers)
        self.crossings = [
            Crossing(roof.k2, roof.units, count, _GROWTH * (abs(gap) + tallest), fastest, accuracy)
            for roof, gap in zip(self.roofs, self.thicknesses, strict=True)
        ]
        self.weights = list(accumulate((r.ratio for r in self.roofs), truediv, initial=1 + 0j))
        """Of each interface's shape derivative, whose fields are those of the medium above it."""

    def flat_product(self, traces: Sequence[Fields], window: Reals) -> list[Complexes]:
        """The flat stack's impedance matrix, on the unknowns among these traces."""
        faces = self.faces
        products = [f.apply_flat(f.select(t), window) for f, t in zip(faces, traces, strict=True)]
        for n, roof in enumerate(self.roofs):
            passage = self.crossings[n].flat(self.thicknesses[n], window)
            products[n] -= passage.rise(traces[n + 1])
            products[n + 1] -= faces[n + 1].select(passage.fall(roof.below(traces[n], window)))
        return products


class Echoes(ABC):
    """The waves that given interfaces send one another, however each is solved."""

    def __init__(
        self, stack: Stack, nodes: Sequence[Nodes], window: Reals, rounds: int | None
    ) -> None:
        self._stack, self._nodes, self._window, self._rounds = stack, nodes, window, rounds
        self._passages: list[Passage] = []

    @abstractmethod
    def solve(self, right: Sequence[Fields]) -> list[Waves]:
        """The waves with all their echoes, or else those of each run down the stack and up it."""

    @abstractmethod
    def _alone(self, n: int, right: Fields) -> Fields:
        """Interface n's unknowns, with no echo from below."""

    def _run_down(self, right: Sequence[Fields]) -> Waves:
        """Interfaces past the last right side have none."""
        found = [self._alone(0, right[0])]
        for n in range(len(self._passages)):
            side = self._fall(n, found[n])
            found.append(self._alone(n + 1, side + right[n + 1] if n + 1 < len(right) else side))
        return found

    def _runs(self, down: Waves) -> list[Waves]:
        return runs_after(
            down,
            self._rounds or 0,
            lambda n, unknowns: self._alone(n, self._rise(n, unknowns)),
            lambda n, unknowns: self._alone(n + 1, self._fall(n, unknowns)),
        )

    def _rise(self, n: int, unknowns: Fields) -> Fields:
        """The right side that the next interface gives interface n."""
        return self._passages[n].rise(self._stack.faces[n + 1].traces(self._nodes[n + 1], unknowns))

    def _fall(self, n: int, unknowns: Fields) -> Fields:
        """The right side that interface n gives the next."""
        below = self._stack.roofs[n].below(unknowns, self._window)
        return self._stack.faces[n + 1].select(self._passages[n].fall(below))


class StackSystem(Echoes):
    """A stack's impedance matrix for given interfaces, factorized.

    Each interface's factors hold all those above it, unless echoes end after some ``rounds``.
    """

    def __init__(
        self,
        stack: Stack,
        nodes: Sequence[Nodes],
        window: Reals,
        precision: Precision,
        rounds: int | None,
    ) -> None:
        super().__init__(stack, nodes, window, rounds)
        self._factors = [
            Factorization(stack.faces[0].impedance_matrix(nodes[0], window, precision))
        ]
        self._responses: list[Fields] = []
        for n, (upper, lower) in enumerate(pairwise(nodes)):
            crossing = stack.crossings[n]
            rising, falling = map(Dense, crossing.matrices(upper, lower, window, precision))
            self._passages.append(Passage(rising, falling, crossing.units))
            matrix = stack.faces[n + 1].impedance_matrix(lower, window, precision)
            if not rounds:
                # How the stack above answers each unknown of this interface.
                response = self._factors[n].solve(self._rising_columns(n, rising))
                self._responses.append(response.reshape(len(matrix), -1))
                matrix -= self._fall(n, response).reshape(len(matrix), -1).T
            self._factors.append(Factorization(matrix))

    def solve(self, right: Sequence[Fields]) -> list[Waves]:
        found = self._run_down(right)
        if self._rounds:
            return self._runs(found)
        for n, response in reversed(list(enumerate(self._responses))):
            under = found[n + 1].reshape(len(found[n]), -1)
            found[n] += (under @ response).reshape(found[n].shape)
        return [found]

    def _alone(self, n: int, right: Fields) -> Fields:
        return self._factors[n].solve(right)

    def _rising_columns(self, n: int, rising: Dense) -> Fields:
        """The right side that each unknown of the next interface gives interface n."""
        face, nodes, units = self._stack.faces[n + 1], self._nodes[n + 1], self._passages[n].units
        count, dtype = len(nodes.x), rising.columns.dtype
        each = face.select(np.zeros((1, 1, 2 * len(units)), dtype)).shape[2]
        if each == 2 and len(units) == 1:
            return rising.columns.reshape(-1, count, 2).copy()
        ones = np.eye(each, dtype=dtype)[:, None].repeat(count, axis=1)
        traces = face.traces(nodes, ones).transpose(1, 0, 2) / units.repeat(2)
        by_node = rising.columns.reshape(count, 2, -1)
        parts = [own.astype(dtype) @ by_node for own in np.dsplit(traces, len(units))]
        return np.dstack([part.reshape(-1, count, 2) for part in parts])


Answer = Callable[[int, Fields], Fields]
"""From the waves on one face of a layer, with that layer's number, to those that they cause on
its other face."""


def runs_after(down: Waves, rounds: int, above: Answer, below: Answer) -> list[Waves]:
    """Bremmer's series: the waves of the first run down, and of each run up and down after it."""
    runs, count = [down], len(down)
    for number in range(1, 2 * rounds):
        last, run = runs[-1], [np.zeros_like(waves) for waves in down]
        for n in range(count - 1):
            if number % 2:
                run[-2 - n] = above(count - 2 - n, last[-1 - n] + run[-1 - n])
            else:
                run[n + 1] = below(n, last[n] + run[n])
        runs.append(run)
    return runs
