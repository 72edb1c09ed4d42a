"""The forward map and its Jacobian on NumPy arrays, for other optimizers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from roughinv.forward.areal.areal_model import TiledSolution
from roughinv.forward.areal.sensitivity import Sensitivity
from roughinv.forward.areal.tiling import lit_ground
from roughinv.forward.basis import lit_span, resolvable_basis
from roughinv.forward.geometry import check_antennas, check_layers
from roughinv.forward.plans import Plans
from roughinv.forward.protocol import Jacobian, Solution
from roughinv.forward.scene import scene_of
from roughinv.forward.selection import forward_model
from roughinv.forward.simulation import checked_scenes
from roughinv.inverse.areal.framing import resolvable_sheet
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.model.areal.terrain import Terrain
from roughinv.model.arrays import Complexes, Indices, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.interpretation import completed_case, with_sources
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.data.survey import planned_survey, surveyed_span, surveyed_z_span
from roughinv.model.editing.strata import stated_levels
from roughinv.model.errors import InputError
from roughinv.model.memory import require_memory
from roughinv.model.profile import Profile
from roughinv.model.results.maps import HAS_NO_Z, checked_points

# Over an area the fields converge at twice the rate of their derivatives, which need finer cells.
_FOR_AREAL_DERIVATIVES = 0.1


class ForwardMap:
    """Scattered fields as a function of the surface's spline coefficients, for other optimizers.

    Zero coefficients are the flat ground, at ``surface.level`` even if the ends are open. Grids are
    chosen for ``forward.tolerance``, and kept until a surface needs finer ones.

    With layers, each needs its ``thickness``. The coefficients of each underside then follow those
    of the interface above, and count from its own flat level.

    With ``surface.width`` there is a coefficient for each pair of ``x`` and ``z``, which list the
    points of a grid, z fastest.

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
        for number, layer in enumerate(case.layers):
            if layer.thickness is None:
                raise InputError(f"layers.{number}.thickness: a ForwardMap needs it. Add this key.")
        ground = (
            _level_area(case, survey) if is_areal(case.surface) else self._level_line(case, survey)
        )
        self._scenes, self._tails = checked_scenes(case, survey, ground), ground.tails
        if isinstance(ground, Terrain):
            spans = (ground.start, ground.stop), ground.z_span
            self._basis = resolvable_sheet(case, survey, spans, ground)
        else:
            self._basis = resolvable_basis(self._scenes)
        finer = _FOR_AREAL_DERIVATIVES if is_areal(case.surface) else 1.0
        self._plans = Plans(forward_model(case), finer * case.forward.tolerance)

    def _level_line(self, case: Case, survey: Measurements) -> Profile:
        if case.surface.length is not None:
            return self._flat(Profile.flat, case.surface.span)
        under = self._flat(Profile.plane, surveyed_span(case, survey))
        return self._flat(Profile.plane, lit_span(case, survey, under))

    def _flat(self, kind: Callable[..., Profile], span: tuple[float, float]) -> Profile:
        return Profile.stacked(kind(*span, level) for level in self._levels)

    @property
    def x(self) -> Reals:
        """Where each coefficient's spline is centred, in metres."""
        return np.repeat(self._basis.centers, self._basis.count // self._basis.size)

    @property
    def z(self) -> Reals:
        """Likewise across the track, if the surface has a width."""
        if self._basis.across is None:
            raise InputError(HAS_NO_Z)
        return np.tile(self._basis.across.centers, self._basis.size)

    def height(
        self,
        coefficients: ArrayLike,
        x: ArrayLike,
        interface: int = 1,
        *,
        z: ArrayLike | None = None,
    ) -> Reals:
        """The surface that some coefficients describe.

        Args:
            coefficients: In metres, one for each point of ``ForwardMap.x``.
            x: Any positions, in metres.
            interface: Its number, from 1 for the top.
            z: Across the track, if the surface has a width. It is broadcast against x.

        Returns:
            The surface's y at each, in metres.

        Example:
            >>> forward.height(raised, [0.0, 5.0])
            array([0.01, 0.  ])
        """
        if interface not in range(1, len(self._levels) + 1):
            raise InputError(f"interface is {interface!r}. Give 1 to {len(self._levels)}.")
        face = self._profile(coefficients).interfaces[int(interface) - 1]
        return face.height(*checked_points(x, z, isinstance(face, Terrain)))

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
        shape = self._count, len(self._levels) * self._basis.count
        problem, mend = "the Jacobian is {:,} by {:,}".format(*shape), "Use jacobian_operator."
        require_memory(np.dtype(np.complex128).itemsize * math.prod(shape), problem, mend)
        jacobian = np.empty(shape, dtype=np.complex128)
        for rows, solution in self._solutions(coefficients):
            jacobian[rows] = solution.jacobian(self._basis)
        return jacobian

    def jacobian_operator(self, coefficients: ArrayLike) -> "LinearOperator[np.complex128]":
        """The products of ``jacobian``, whose matrix over an area is then never held whole.

        Args:
            coefficients: In metres, one for each point of ``ForwardMap.x``.

        Returns:
            A SciPy ``LinearOperator``, J. ``J @ step`` and ``J.H @ residual`` solve nothing more.

        Example:
            >>> np.allclose(forward.jacobian_operator(raised / 2) @ raised, change, rtol=0.01)
            True
        """
        basis, size = self._basis, len(self._levels) * self._basis.count
        blocks: list[tuple[Indices, Jacobian]] = [
            (
                rows,
                one.sensitivity(basis) if isinstance(one, TiledSolution) else one.jacobian(basis),
            )
            for rows, one in self._solutions(coefficients)
        ]

        def product(step: NDArray[Any]) -> Complexes:
            change = np.empty(self._count, np.complex128)
            for rows, block in blocks:
                change[rows] = block @ np.ravel(step)
            return change

        def adjoint(residual: NDArray[Any]) -> Complexes:
            total = np.zeros(size, np.complex128)
            for rows, block in blocks:
                own = np.ravel(residual)[rows]
                total += (
                    block.adjoint(own) if isinstance(block, Sensitivity) else own @ block.conj()
                )
            return total

        return LinearOperator((self._count, size), product, adjoint, dtype=np.complex128)

    def _profile(self, coefficients: ArrayLike) -> Profile:
        values = np.asarray(coefficients)
        real = values.dtype.kind in "fiu" and np.isfinite(values).all()
        faces, size = len(self._levels), self._basis.count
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


def _level_area(case: Case, survey: Measurements) -> Terrain:
    """The rough rectangle or, with open edges, the ground that the lowest frequency lights."""
    level, spans = case.surface.level, (surveyed_span(case, survey), surveyed_z_span(case, survey))
    if case.surface.length is not None:
        return Terrain.level_over(*spans, level)
    under = Terrain.level_over(*spans, level, open_edges=True)
    lowest = scene_of(case, survey, rows_by_frequency(survey)[0], under)
    span, z_span, _ = lit_ground(lowest, under, case.forward.tolerance)
    return Terrain.level_over(span, z_span, level, open_edges=True)
