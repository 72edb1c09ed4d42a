"""The forward map and its Jacobian on NumPy arrays, for other optimizers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from roughinv.forward.basis import lit_span, resolvable_basis
from roughinv.forward.geometry import check_antennas, check_layers
from roughinv.forward.plans import Plans
from roughinv.forward.protocol import Solution
from roughinv.forward.selection import forward_model
from roughinv.forward.simulation import checked_scenes
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.interpretation import completed_case, with_sources
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import planned_survey, surveyed_span
from roughinv.model.editing.strata import stated_levels
from roughinv.model.errors import InputError
from roughinv.model.profile import Profile


class ForwardMap:
    """Scattered fields as a function of the surface's spline coefficients, for other optimizers.

    Zero coefficients are the flat ground, at ``surface.level`` even if the ends are open. Grids are
    chosen for ``forward.tolerance``, and kept until a surface needs finer ones.

    With layers, each needs its ``thickness``. The coefficients of each underside then follow those
    of the interface above, and count from its own flat level.

    Args:
        case: The media, the span and the antennas.
        data: The survey whose rows are wanted. By default they are those of ``simulate(case)``.

    Example:
        >>> import numpy as np
        >>> case = roughinv.Case(
        ...     frequencies=3e8,
        ...     lower={"permittivity": 4},
        ...     surface={"length": 3},
        ...     sources=[roughinv.LineSource(x=0, y=1)],
        ...     receivers={"x": [-1, 1], "y": 1},
        ... )
        >>> forward = roughinv.ForwardMap(case)
        >>> raised = np.full(len(forward.x), 0.01)
    """

    def __init__(self, case: Case, data: Measurements | None = None) -> None:
        survey = planned_survey(case) if data is None else with_sources(data, case)
        self._levels, self._count = stated_levels(case), len(survey)
        case = with_patterns(completed_case(case, survey))
        if is_areal(case.surface):
            raise InputError("surface.width: a ForwardMap takes only a profile. Remove this key.")
        for number, layer in enumerate(case.layers):
            if layer.thickness is None:
                raise InputError(f"layers.{number}.thickness: a ForwardMap needs it. Add this key.")
        ground = self._flat(Profile.flat, case.surface.span)
        if case.surface.length is None:
            under = self._flat(Profile.plane, surveyed_span(case, survey))
            ground = self._flat(Profile.plane, lit_span(case, survey, under))
        self._scenes, self._tails = checked_scenes(case, survey, ground), ground.tails
        self._basis = resolvable_basis(self._scenes)
        self._plans = Plans(forward_model(case), case.forward.tolerance)

    def _flat(self, kind: Callable[..., Profile], span: tuple[float, float]) -> Profile:
        return Profile.stacked(kind(*span, level) for level in self._levels)

    @property
    def x(self) -> Reals:
        """Where each coefficient's spline is centred, in metres."""
        return self._basis.centers

    def height(self, coefficients: ArrayLike, x: ArrayLike, interface: int = 1) -> Reals:
        """The surface that some coefficients describe.

        Args:
            coefficients: In metres, one for each point of ``ForwardMap.x``.
            x: Any positions, in metres.
            interface: Its number, from 1 for the top.

        Returns:
            The surface's y at each, in metres.

        Example:
            >>> forward.height(raised, [0.0, 5.0])
            array([0.01, 0.  ])
        """
        if interface not in range(1, len(self._levels) + 1):
            raise InputError(f"interface is {interface!r}. Give 1 to {len(self._levels)}.")
        return self._profile(coefficients).interfaces[int(interface) - 1].height(x)

    def fields(self, coefficients: ArrayLike) -> Complexes:
        """Solve for one surface.

        Args:
            coefficients: In metres, one for each point of ``ForwardMap.x``.

        Returns:
            The complex scattered field of each measurement, for unit sources.

        Example:
            >>> forward.fields(raised).shape
            (2,)
        """
        fields = np.empty(self._count, dtype=np.complex128)
        for rows, solution in self._solutions(coefficients):
            fields[rows] = solution.fields
        return fields

    def jacobian(self, coefficients: ArrayLike) -> Complexes:
        """The exact derivative of ``fields``.

        Args:
            coefficients: In metres, one for each point of ``ForwardMap.x``.

        Returns:
            The fields' change per metre, of shape (measurement, coefficient).

        Example:
            >>> change = forward.fields(raised) - forward.fields(0 * raised)
            >>> np.allclose(forward.jacobian(raised / 2) @ raised, change, rtol=0.01)
            True
        """
        jacobian = np.empty(
            (self._count, len(self._levels) * self._basis.size), dtype=np.complex128
        )
        for rows, solution in self._solutions(coefficients):
            jacobian[rows] = solution.jacobian(self._basis)
        return jacobian

    def _profile(self, coefficients: ArrayLike) -> Profile:
        values = np.asarray(coefficients)
        real = values.dtype.kind in "fiu" and np.isfinite(values).all()
        faces, size = len(self._levels), self._basis.size
        if values.shape != (faces * size,) or not real:
            each = f" on each of {faces} interfaces" if faces > 1 else ""
            raise InputError(
                f"coefficients must be {faces * size} finite real numbers, one for each point of "
                f"x{each}; these have shape {values.shape} and type {values.dtype}."
            )
        rows = zip(values.astype(np.float64).reshape(faces, size), self._levels, strict=True)
        return Profile.stacked(
            replace(self._basis.profile(row, level), tails=self._tails) for row, level in rows
        )

    def _solutions(self, coefficients: ArrayLike) -> Iterator[tuple[Indices, Solution]]:
        profile = self._profile(coefficients)
        check_antennas(self._scenes, profile)
        check_layers(profile)
        return (
            (scene.rows, self._plans.solver(scene, profile).solve(profile))
            for scene in self._scenes
        )
