"""The public view of one interface of a result."""

from dataclasses import replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from roughinv.model.arrays import Reals
from roughinv.model.errors import InputError
from roughinv.model.results.abridged import AbridgedRun
from roughinv.model.results.areal_uncertainty import ArealUncertainty
from roughinv.model.results.maps import HAS_NO_Z, checked_points, illumination_at, map_axes
from roughinv.model.results.reconstruction import Estimate, Reconstruction
from roughinv.model.results.runs import Failure, Outcome, Runs

_LEAST_POINTS = 1001


class Interface:
    """One recovered interface, as ``Result.interface`` returns it.

    A ``Result`` has the same members, and there they describe interface 1, the top one.

    If the case has ``surface.width``, each method needs z beside x, and broadcasts the two:
    ``height(result.x[:, None], result.z)`` is a map, with x down its first axis.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ...     noise={"level": 0.01},
        ... )
        >>> result = roughinv.run(case)
        >>> top = result.interface(1)
        >>> top.error == result.error
        True
    """

    def __init__(self, runs: Runs, index: int = 0) -> None:
        self._runs, self._index = runs, index

    @property
    def _outcome(self) -> Outcome:
        if self._runs.shape != (1, 1):
            raise InputError(
                "This result is a study of {} variations by {} realizations. Choose one run, as "
                "in result[0, 0].".format(*self._runs.shape)
            )
        return self._runs.run(0, 0)

    @property
    def _run(self) -> Reconstruction:
        if isinstance(outcome := self._outcome, Failure):
            raise InputError(f"This run failed and has no surface. {outcome.message}")
        return outcome

    @property
    def _face(self) -> Reconstruction:
        return self._run.interfaces[self._index]

    def _points(self, x: ArrayLike, z: ArrayLike | None) -> tuple[Reals, ...]:
        return checked_points(x, z, self._face.basis.across is not None)

    @property
    def x(self) -> Reals:
        """Even points over the span, in metres, close enough to show all detail."""
        start, stop = self._face.span
        if self._face.basis.across:
            return map_axes(self._face.basis, self._face.span, self._face.z_span)[0]
        return replace(self._face.profile, start=start, stop=stop).sample_points(_LEAST_POINTS)

    @property
    def z(self) -> Reals:
        """Like ``x``, across the track. Only a surface with a width has them."""
        if self._face.basis.across is None:
            raise InputError(HAS_NO_Z)
        return map_axes(self._face.basis, self._face.span, self._face.z_span)[1]

    def height(self, x: ArrayLike, z: ArrayLike | None = None) -> Reals:
        """The recovered surface.

        Args:
            x: Any positions, in metres.
            z: Across the track, if the surface has a width.

        Returns:
            Its y at each, in metres and in the antennas' coordinates. With open ends, NaN beyond
            the ground that the survey saw.

        Example:
            >>> found, true = top.height(top.x), result.data.truth.height(top.x)
            >>> bool(abs(found - true).max() < 0.005)
            True
        """
        points = self._points(x, z)
        return (
            terrain.height(*points)
            if (terrain := self._face.terrain)
            else self._face.profile.height(x)
        )

    def std(self, x: ArrayLike, z: ArrayLike | None = None) -> Reals:
        """The error bar of ``height``.

        Args:
            x: Any positions, in metres.
            z: Across the track, if the surface has a width.

        Returns:
            The posterior standard deviation at each, in metres; NaN for the paper's method.

        Example:
            >>> bool(top.std(0.0) < 0.005)
            True
        """
        points, face = self._points(x, z), self._face
        spread = face.error_map if face.basis.across else face.uncertainty
        return spread.std(*points) if spread else np.full(np.broadcast(*points).shape, np.nan)

    def illumination(self, x: ArrayLike, z: ArrayLike | None = None) -> Reals:
        """How strongly the data respond to the height, from 0 to 1.

        Args:
            x: Any positions, in metres.
            z: Across the track, if the surface has a width.

        Returns:
            The response at each; NaN beyond the span, and for the paper's method.

        Example:
            >>> bool(top.illumination(0.0) > top.illumination(1.4))
            True
        """
        points, face = self._points(x, z), self._face
        if face.illumination is None:
            return np.full(np.broadcast(*points).shape, np.nan)
        if face.basis.across:
            return illumination_at(face, *points)
        (x,) = points
        lit = np.interp(x, face.basis.centers, face.illumination)
        return np.where((x >= face.span[0]) & (x <= face.span[1]), lit, np.nan)

    def samples(
        self, x: ArrayLike, count: int, *, seed: int = 0, z: ArrayLike | None = None
    ) -> Reals:
        """Draw surfaces from the posterior, to give any quantity an error bar.

        Args:
            x: Any positions, in metres.
            count: How many surfaces.
            seed: One seed gives the same surfaces at any x. With it, sample i of every interface
                belongs to one draw of the whole ground.
            z: Across the track, if the surface has a width.

        Returns:
            Their heights in metres, of shape (count, x), or with z (count, x and z broadcast).

        Example:
            >>> crests = top.samples(top.x, 100).max(axis=1)
            >>> bool(crests.std() < 0.005)
            True
        """
        for name, number, least in (("count", count, 1), ("seed", seed, 0)):
            if not isinstance(number, Integral) or number < least:
                raise InputError(f"{name} is {number!r}. Give a whole number, {least} or more.")
        if isinstance(face := self._face, AbridgedRun):
            raise InputError(
                "A study keeps this large run's error bars, but not its whole posterior. To sample "
                "it, invert it alone: roughinv.invert(result.case, result.data)."
            )
        uncertainty = face.areal_uncertainty if face.basis.across else face.uncertainty
        if uncertainty is None:
            raise InputError(
                'This result has no posterior to sample. Invert with inversion.method = "default".'
            )
        points = self._points(x, z)
        if isinstance(uncertainty, ArealUncertainty):
            return self.height(x, z) + uncertainty.departures(points[0], points[1], count, seed)
        return self.height(x) + uncertainty.departures(points[0], count, seed)

    @property
    def roughness(self) -> dict[str, Estimate]:
        """``rms_height`` and ``correlation_length``, in metres, and ``rms_slope``.

        A surface with a width has ``Sq``, ``Sa``, ``correlation_length_x`` and
        ``correlation_length_z``, in metres, and ``Sdq``. Each has a ``value`` and a ``std``.
        """
        return dict(self._face.roughness)

    @property
    def error(self) -> float:
        """‖found − true‖ / ‖true‖ over the span; NaN if the truth is unknown or flat."""
        return self._face.error

    @property
    def errors(self) -> Reals:
        """Every run's ``error``, with the result's ``shape``; NaN for a failed run."""
        rows = map(self._runs.scores, range(self._runs.shape[0]))
        return np.array([scores.error_of(self._index) for scores in rows])

    def __repr__(self) -> str:
        return f"<Interface {self._index + 1}>"
