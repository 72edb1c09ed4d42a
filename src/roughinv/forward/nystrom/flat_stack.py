"""Flat interfaces under one another, solved for each plane wave exp(iξx)."""

import numpy as np

from roughinv.forward.nystrom.tridiagonal import Stack, runs_after
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.model.arrays import Complexes, Fields


class FlatStack:
    """Amplitudes have the shape (component, source, ξ), and ξ is in radians a node spacing.

    An interface's state is a stack of the wave that falls on it, the one that rises to it, and φ.
    """

    def __init__(self, stack: Stack, xi: Complexes) -> None:
        self._stack, self._xi = stack, xi
        self._betas = [vertical_wavenumber(roof.k2, xi) for roof in stack.roofs]
        self._travel = [
            np.exp(1j * beta * thickness)
            for beta, thickness in zip(self._betas, stack.thicknesses, strict=True)
        ]

    def traces(
        self, value: Complexes, upward: Complexes, rounds: int | None = None
    ) -> list[tuple[Complexes, Complexes]]:
        """φ and ψ on each interface, for these incident traces on the top one."""
        stack = self._stack
        phi, psi = stack.faces[0].solve_flat(self._xi, value, upward)
        if not stack.roofs:
            return [(phi, psi)]
        first = np.stack([0 * phi, 0 * phi, phi])
        if rounds:
            down = [first]
            for n in range(len(stack.roofs)):
                down.append(self._below(n, down[n]))
            runs = runs_after(down, rounds, self._above, self._below)
            states = [np.sum(own, axis=0) for own in zip(*runs, strict=True)]
        else:
            states = self._with_all_echoes(first)
        added = states[0][2] - phi
        top = phi + added, psi + 1j * vertical_wavenumber(stack.roofs[0].k1, self._xi) * added
        return [top] + [
            (whole, 1j * beta * (whole - 2 * falling))
            for (falling, _, whole), beta in zip(states[1:], self._betas, strict=True)
        ]

    def _below(self, n: int, state: Fields) -> Fields:
        units = self._stack.roofs[n].units[:, None, None]
        falling = (state[2] - state[1]) * units * self._travel[n]
        upward = -1j * self._betas[n] * falling
        phi = self._stack.faces[n + 1].solve_flat(self._xi, falling, upward)[0]
        return np.stack([falling, 0 * phi, phi])

    def _above(self, n: int, state: Fields) -> Fields:
        roof = self._stack.roofs[n]
        rising = (state[2] - state[0]) / roof.units[:, None, None] * self._travel[n]
        return np.stack([0 * rising, rising, roof.flat_from_below(self._xi, rising)])

    def _with_all_echoes(self, first: Fields) -> list[Fields]:
        """Each interface answers as the whole stack under it does, from the bottom up."""
        size = first.shape[1]
        unit = np.zeros((3, size, size, len(self._xi)), dtype=np.complex128)
        unit[2] = np.eye(size)[..., None]
        # For each component that leaves a roof downward, the states of it and of all below it.
        answers: list[Fields] = []
        for n in reversed(range(len(self._stack.roofs))):
            under = _closed(self._below(n, unit), answers)
            echo = self._above(n, under[0])
            again = (unit[2] - (echo[2] - echo[1])).transpose(2, 0, 1)
            bounces = np.linalg.inv(again).transpose(1, 2, 0)
            answers = [_times(state, bounces) for state in (echo, *under)]
        return _closed(first, answers)


def _closed(state: Fields, answers: list[Fields]) -> list[Fields]:
    """An interface's state with the echoes from below it, and the states down there."""
    caused = [_times(answer, state[2] - state[1]) for answer in answers]
    return [state + caused[0], *caused[1:]] if caused else [state]


def _times(states: Fields, amplitudes: Fields) -> Fields:
    return np.asarray(np.einsum("acdx,dsx->acsx", states, amplitudes))
