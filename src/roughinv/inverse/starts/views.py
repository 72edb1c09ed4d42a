"""Migration of an inversion's data, and of what a fit leaves unexplained."""

import math
from functools import cached_property

import numpy as np

from roughinv.forward.simple_fields import flat_reflection
from roughinv.inverse.fit.observation import Observation
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage
from roughinv.inverse.starts.arrivals import image_heights, summed_image
from roughinv.inverse.starts.migration import Migration
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.data.measurements import Measurements
from roughinv.model.results.image import Image

# This bounds the cost of an image, which is only a start.
_MOST_FREQUENCIES = 64


class Imaging:
    def __init__(self, problem: Problem, stages: list[Stage]) -> None:
        self._problem = problem
        pairs = [pair for s in stages for pair in zip(s.scenes, s.observations, strict=True)]
        every = math.ceil(len(pairs) / _MOST_FREQUENCIES)
        self._scenes = [scene for scene, _ in pairs[::every]]
        self._observations = [seen for _, seen in pairs[::every]]

    @cached_property
    def _flat(self) -> list[Complexes]:
        return [flat_reflection(scene.faces[0]) for scene in self._scenes]

    @cached_property
    def _migration(self) -> Migration:
        return Migration(self._scenes, self._flat, self._problem.unknowns.basis.centers)

    def of_data(self) -> Image:
        return self._migration.image(self._measured(self._flat))

    def corrected_by(self, vector: Reals, width: float) -> Image:
        """The data's image, less what a fitted surface explains farther than ``width`` from itself.

        That removes the multiple echoes that a ridge may have followed, and dims the fitted
        surface where it is wrong.
        """
        modelled = self._modelled(vector)
        data, model = (self._migration.image(u) for u in (self._measured(modelled), modelled))
        apart = data.y - self._problem.unknowns.profile(vector).height(data.x)[:, None]
        far = 1 - np.exp(-((apart / width) ** 2))
        return Image(data.x, data.y, data.values - far * model.values)

    def _modelled(self, vector: Reals) -> list[Complexes]:
        return [self._problem.scattered(scene, vector) for scene in self._scenes]

    def _measured(self, modelled: list[Complexes]) -> list[Complexes]:
        return list(map(_as_scattered, self._observations, modelled))


def open_image(problem: Problem, stages: list[Stage], data: Measurements, start: Reals) -> Image:
    """The data's image over open ground, about a first guess of it."""
    unknowns, x = problem.unknowns, problem.unknowns.basis.centers
    measured, modelled = np.zeros((2, len(data)), dtype=np.complex128)
    for stage in stages:
        for scene, seen in zip(stage.scenes, stage.observations, strict=True):
            modelled[scene.rows] = scattered = problem.scattered(scene, start)
            measured[scene.rows] = _as_scattered(seen, scattered)
    ground = unknowns.profile(start)
    y = image_heights(ground.height(x), stages[0].wavenumber, stages[-1].wavenumber)
    return summed_image(data, unknowns.case.upper, (measured, modelled), ground, x, y)


def _as_scattered(seen: Observation, modelled: Complexes) -> Complexes:
    """The data as a scattered field. A model lends any gain or phase that they lack."""
    measured = seen.measured / (seen.predict(modelled).gain[0] or 1)
    if seen.phaseless:
        measured = measured * np.exp(1j * np.angle(modelled + seen.incident))
    return measured - seen.incident
