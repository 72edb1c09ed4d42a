"""What one inversion found, and how it got there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Complexes, Mask, Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import z_span
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.strata import stated_levels
from roughinv.model.profile import Profile
from roughinv.model.results.area import error_against_truth, terrain_roughness
from roughinv.model.results.areal_uncertainty import ArealUncertainty
from roughinv.model.results.findings import Finding
from roughinv.model.results.roughness import AREAL_ROUGHNESS, ROUGHNESS, roughness_of
from roughinv.model.results.uncertainty import Uncertainty
from roughinv.model.results.variance import ErrorMap
from roughinv.model.splines import SplineBasis

_ROUGHNESS_SAMPLES = 64
_POINTS_A_SPLINE = 4
_LEAST_POINTS = 1000

Progress = Callable[[str, int, int], None]
"""Told what is being done, the steps finished, and the steps in all."""


def no_progress(activity: str, done: int, total: int) -> None:
    """A ``Progress`` that shows nothing."""


class Status(IntEnum):
    """The verdict on an inversion. Files store these numbers."""

    FITS = 1
    POOR_FIT = 2
    FAILED = 3


class Estimate(NamedTuple):
    """A number and its standard deviation."""

    value: float
    std: float


@dataclass(frozen=True, eq=False)
class Stages:
    """The state after each stage of the frequency sweep."""

    frequency: Reals
    """The highest frequency of the stage, in Hz."""
    coefficients: Reals
    """Shape (stage, basis function), in metres."""
    misfit: Reals
    """‖measured − fitted‖ / ‖measured‖ over the stage's data."""


@dataclass(frozen=True, eq=False)
class History:
    """One entry a Newton iteration."""

    frequency: Reals
    """The stage's frequency in Hz; NaN in the joint fit of all frequencies."""
    misfit: Reals
    """Before the step."""
    step: Reals
    """The largest change of a coefficient, in metres."""


@dataclass(frozen=True, eq=False)
class Underside:
    """The interface under a layer. It has the top's splines, and fields of the same meaning."""

    coefficients: Reals
    """They count from the stated flat level: the top's, less the stated thicknesses."""
    stage_coefficients: Reals
    covariance_factor: Reals
    """Its first modes are those of the interface above, which has none of the others."""
    level: float | None
    illumination: Reals
    prior_share: Reals


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """One inversion of one data set. ``data.truth`` scores it, where that is known."""

    case: Case
    data: Measurements
    fitted: Complexes
    basis: SplineBasis
    coefficients: Reals
    stages: Stages
    history: History
    noise_level: float
    """The estimated rms noise, relative to the rms field."""
    status: Status
    message: str
    """Why the status is not FITS, and what the data could not determine."""
    seconds: float
    gain: Complexes | None = None
    """For each measurement; 1 unless it was estimated."""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """The fitted properties: the lower medium's by name, and a layer's by its dotted key."""
    covariance_factor: Reals | None = None
    """Times its transpose, the posterior covariance of the coefficients."""
    seen: tuple[float, float] | None = None
    """With open ends, the first and last x of the ground that the survey saw."""
    model_error: float = np.nan
    """The estimated rms of the model's smooth error, relative to the field."""
    findings: tuple[Finding, ...] = ()
    set_aside: Mask | None = None
    """Which measurements were left out of the fit."""
    level: float | None = None
    """The y of the flat ground, if the case's was wrong. Coefficients count from the case's."""
    longer_span: tuple[float, float] | None = None
    """The span that was fitted, if the case's was found short."""
    illumination: Reals | None = None
    """How strongly the data respond to each coefficient, relative to the most."""
    prior_share: Reals | None = None
    """The error bar at each spline's centre, relative to the prior's."""
    undersides: tuple[Underside, ...] = ()
    """One for each of the case's layers."""
    modes_above: tuple[int, ...] = ()
    """Set only by ``interfaces``: the number of modes of each interface above this one."""
    seen_z: tuple[float, float] | None = None
    """Like ``seen``, across the track, if the basis has splines there."""

    @property
    def interfaces(self) -> tuple["Reconstruction", ...]:
        """From the top down, each as if it were a run's only one. The first is this run."""
        return (self, *self._below)

    @cached_property
    def _below(self) -> list["Reconstruction"]:
        truths = self.data.truth.below if self.data.truth else ()
        factors = [self.covariance_factor, *(face.covariance_factor for face in self.undersides)]
        modes = tuple(0 if factor is None else factor.shape[1] for factor in factors)
        others = []
        for number, face in enumerate(self.undersides):
            surface = self.case.surface.model_copy(
                update={"level": stated_levels(self.case)[number + 1]}
            )
            view = replace(
                self,
                case=self.case.model_copy(update={"surface": surface}),
                data=replace(self.data, truth=truths[number] if number < len(truths) else None),
                coefficients=face.coefficients,
                stages=replace(self.stages, coefficients=face.stage_coefficients),
                covariance_factor=face.covariance_factor,
                level=face.level,
                illumination=face.illumination,
                prior_share=face.prior_share,
                undersides=(),
                modes_above=modes[: number + 1],
            )
            others.append(view)
        return others

    def thickness(self, x: Reals, layer: int) -> Reals:
        """Of a layer, counted from 0."""
        top, bottom = self.interfaces[layer : layer + 2]
        return top.profile.height(x) - bottom.profile.height(x)

    def thickness_uncertainty(self, layer: int) -> Uncertainty:
        """What the two interfaces' errors share drops out of it."""
        top, bottom = (face.uncertainty for face in self.interfaces[layer : layer + 2])
        assert top is not None
        assert bottom is not None
        more = bottom.factor.shape[1] - top.factor.shape[1]
        return replace(
            bottom,
            factor=np.pad(top.factor, ((0, 0), (0, more))) - bottom.factor,
            loose_level=top.loose_level or bottom.loose_level,
        )

    def mean_thickness(self, layer: int) -> Estimate:
        """Over the span."""
        x = self.midpoints
        spread = self.thickness_uncertainty(layer).mean_std(x)
        return Estimate(float(self.thickness(x, layer).mean()), spread)

    @property
    def midpoints(self) -> Reals:
        """Of even steps over the span, for its statistics."""
        start, stop = self.span
        count = max(_LEAST_POINTS, _POINTS_A_SPLINE * self.basis.size)
        return start + (stop - start) / count * (np.arange(count) + 0.5)

    @property
    def span(self) -> tuple[float, float]:
        return self.seen or self.longer_span or self.case.surface.span

    @property
    def z_span(self) -> Span:
        return self.seen_z or z_span(self.case.surface)

    @property
    def used(self) -> Mask:
        return np.ones(len(self.data), np.bool_) if self.set_aside is None else ~self.set_aside

    @property
    def profile(self) -> Profile:
        return self._profile_of(self.coefficients)

    @property
    def terrain(self) -> Terrain | None:
        """The profile, if it is a surface over x and z."""
        return profile if isinstance(profile := self.profile, Terrain) else None

    def _profile_of(self, coefficients: Reals) -> Profile:
        stated = self.case.surface.level
        level = stated if self.level is None else self.level
        profile = self.basis.profile(coefficients - (level - stated), level)
        if self.seen is None:
            return profile
        if isinstance(profile, Terrain):
            profile = replace(profile, z_span=self.z_span)
        return replace(profile, start=self.seen[0], stop=self.seen[1], tails=(np.nan, np.nan))

    def true_height(self, x: Reals) -> Reals:
        """NaN where the truth is unknown."""
        if (truth := self.data.truth) is None:
            return np.full(x.shape, np.nan)
        return truth.known_height(x) if self.seen else truth.height(x)

    @property
    def uncertainty(self) -> Uncertainty | None:
        """Of a profile."""
        factor = self.covariance_factor
        if factor is None:
            return None
        return Uncertainty(self.basis, factor, self.seen, self.level is not None, self.modes_above)

    @cached_property
    def areal_uncertainty(self) -> ArealUncertainty | None:
        """Of a surface over x and z."""
        if (factor := self.covariance_factor) is None:
            return None
        return ArealUncertainty(self.basis, factor, self.seen, self.seen_z)

    @cached_property
    def error_map(self) -> ErrorMap | None:
        return self.areal_uncertainty.error_map if self.areal_uncertainty else None

    @cached_property
    def roughness(self) -> Mapping[str, Estimate]:
        """That of the profile, over the span.

        Posterior samples are rougher than their mean, so their spread is taken about the profile's
        own value. It then covers the roughness that the data could not see.
        """
        if terrain := self.terrain:
            area, spread = (self.span, self.z_span), self.areal_uncertainty
            both = terrain_roughness(terrain, self.basis, area, spread, _ROUGHNESS_SAMPLES)
            return _estimates(AREAL_ROUGHNESS, *both)
        (start, stop), x = self.span, self.midpoints
        step = (stop - start) / len(x)
        found = self.profile.elevation(x)[None]
        values, spreads = roughness_of(found, step), np.full(len(ROUGHNESS), np.nan)
        if self.uncertainty:
            samples = found + self.uncertainty.departures(x, _ROUGHNESS_SAMPLES, seed=0)
            spreads = np.sqrt(np.mean((roughness_of(samples, step) - values) ** 2, axis=1))
        return _estimates(ROUGHNESS, values.ravel(), spreads)

    @property
    def stage_profiles(self) -> list[Profile]:
        return list(map(self._profile_of, self.stages.coefficients))

    @property
    def misfit(self) -> float:
        return relative_misfit(self.data.values[self.used], self.fitted[self.used])

    @cached_property
    def error(self) -> float:
        """Against the truth; NaN where that is unknown or flat."""
        return self._error_of(self.profile)

    @cached_property
    def stage_errors(self) -> Reals:
        return np.array([self._error_of(profile) for profile in self.stage_profiles])

    def _error_of(self, profile: Profile) -> float:
        return error_against_truth(profile, self.case, self.data)


def _estimates(names: tuple[str, ...], values: Reals, spreads: Reals) -> dict[str, Estimate]:
    return dict(zip(names, map(Estimate, values.tolist(), spreads.tolist()), strict=True))


def relative_misfit(measured: Complexes, fitted: Complexes) -> float:
    return float(np.linalg.norm(measured - fitted) / np.linalg.norm(measured))
