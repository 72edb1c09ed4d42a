"""Normal equations: a weighted least-squares problem, linearized about one surface."""

from dataclasses import dataclass

import numpy as np

from roughinv.model.arrays import Reals


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """‖r − Jδ‖² = square − 2 gradient·δ + δ·matrix·δ, for a real step δ."""

    matrix: Reals
    gradient: Reals
    square: float
    count: int
    """The number of independent real data."""

    @classmethod
    def empty(cls, size: int) -> "NormalEquations":
        return cls(np.zeros((size, size)), np.zeros(size), 0.0, 0)

    @classmethod
    def of(cls, jacobian: Reals, residual: Reals, count: int) -> "NormalEquations":
        return cls(jacobian.T @ jacobian, residual @ jacobian, float(residual @ residual), count)

    @classmethod
    def weighted_sum(cls, parts: list["NormalEquations"], weights: Reals) -> "NormalEquations":
        matrix = np.zeros_like(parts[0].matrix, order="C")
        for part, weight in zip(parts, weights, strict=True):
            if weight:
                matrix += weight * part.matrix
        gradient = weights @ np.array([part.gradient for part in parts])
        square = float(weights @ [part.square for part in parts])
        return cls(matrix, gradient, square, sum(part.count for part in parts))

    def __add__(self, other: "NormalEquations") -> "NormalEquations":
        return NormalEquations(
            self.matrix + other.matrix,
            self.gradient + other.gradient,
            self.square + other.square,
            self.count + other.count,
        )

    def __truediv__(self, variance: float) -> "NormalEquations":
        weight = 1 / variance
        return NormalEquations(
            weight * self.matrix, weight * self.gradient, weight * self.square, self.count
        )

    def square_after(self, step: Reals) -> float:
        return max(0.0, self.square - float(step @ (2 * self.gradient - self.matrix @ step)))

    def moved(self, step: Reals) -> "NormalEquations":
        """The same quadratic, about the surface after a step."""
        gradient = self.gradient - self.matrix @ step
        return NormalEquations(self.matrix, gradient, self.square_after(step), self.count)
