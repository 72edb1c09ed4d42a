"""The forward map and its Jacobian on NumPy arrays, for other optimizers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from roughinv.forward.basis import lit_span, resolvable_basis
from roughinv.forward.geometry import check_antennas
from roughinv.forward.plans import Plans
from roughinv.forward.protocol import Solution
from roughinv.forward.selection import forward_model
from roughinv.forward.simulation import checked_scenes
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.interpretation import completed_case, with_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import planned_survey, surveyed_span
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile


class ForwardMap:
    """Scattered fields as a function of the surface's spline coefficients, in metres.

    Rows are those of ``data``, or else of ``simulate(case)``. Zero coefficients are the flat
    ground, at ``surface.level`` even if the ends are open. Grids are chosen for
    ``forward.tolerance`` and kept until a surface needs finer ones.
    """

    def __init__(self, case: Case, data: Measurements | None = None) -> None:
        survey = planned_survey(case) if data is None else with_sources(data, case)
        self._level, self._count = case.surface.level, len(survey)
        case = with_patterns(completed_case(case, survey))
        ground = Profile.flat(*case.surface.span, self._level)
        if case.surface.length is None:
            under = Profile.plane(*surveyed_span(case, survey), self._level)
            ground = Profile.plane(*lit_span(case, survey, under), self._level)
        self._scenes, self._tails = checked_scenes(case, survey, ground), ground.tails
        self._basis = resolvable_basis(self._scenes)
        self._plans = Plans(forward_model(case), case.forward.tolerance)

    @property
    def x(self) -> Reals:
        """Where each coefficient's spline is centred."""
        return self._basis.centers

    def height(self, coefficients: ArrayLike, x: ArrayLike) -> Reals:
        """The surface's y at each x."""
        return self._profile(coefficients).height(x)

    def fields(self, coefficients: ArrayLike) -> Complexes:
        """The scattered field of each measurement."""
        fields = np.empty(self._count, dtype=np.complex128)
        for rows, solution in self._solutions(coefficients):
            fields[rows] = solution.fields
        return fields

    def jacobian(self, coefficients: ArrayLike) -> Complexes:
        """∂fields / ∂coefficients, with shape (measurement, coefficient)."""
        jacobian = np.empty((self._count, self._basis.size), dtype=np.complex128)
        for rows, solution in self._solutions(coefficients):
            jacobian[rows] = solution.jacobian(self._basis)
        return jacobian

    def _profile(self, coefficients: ArrayLike) -> Profile:
        values = np.asarray(coefficients)
        real = values.dtype.kind in "fiu" and np.isfinite(values).all()
        if values.shape != (self._basis.size,) or not real:
            raise InputError(
                f"coefficients must be {self._basis.size} finite real numbers, one for each "
                f"point of x; these have shape {values.shape} and type {values.dtype}."
            )
        return replace(
            self._basis.profile(values.astype(np.float64), self._level), tails=self._tails
        )

    def _solutions(self, coefficients: ArrayLike) -> Iterator[tuple[Indices, Solution]]:
        profile = self._profile(coefficients)
        check_antennas(self._scenes, profile)
        return (
            (scene.rows, self._plans.solver(scene, profile).solve(profile))
            for scene in self._scenes
        )
