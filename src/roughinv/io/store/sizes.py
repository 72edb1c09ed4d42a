"""How long the axes of a file must be. They are fixed before any run is written."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from roughinv.io.store.areal_schema import ALL_COUNTS
from roughinv.io.store.schema import NAMED_ESTIMATES
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal, z_span
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import scored_span, surveyed_span, surveyed_z_span
from roughinv.model.errors import InputError
from roughinv.model.profile import ERROR_SAMPLES, Profile
from roughinv.model.results.abridged import AbridgedRun
from roughinv.model.results.maps import LEAST_GRID_POINTS
from roughinv.model.results.runs import Failure, Outcome

_POINTS_A_WAVELENGTH = 16
_LEAST_POINTS = 801
# A study holds four maps for every run, so they are coarser. The splines are stored as well.
_MAP_POINTS_A_WAVELENGTH = 8
_MOST_MAP_POINTS = 1001
_NO_SPAN = (math.inf, -math.inf)


@dataclass(frozen=True)
class Sizes:
    """The room that one run needs, or the most that any of several does."""

    counts: Mapping[str, int]
    """The length of each ragged axis and, by its path, the bytes of each text that is never cut."""
    span: tuple[float, float]
    wavelength: float
    """The shortest in the upper medium."""
    z_span: Span | None = None
    """None for profiles."""

    @property
    def x(self) -> Reals:
        """The points on which all profiles are stored."""
        if self.z_span:
            return self._map_axis(self.span)
        if self.span[0] > self.span[1]:
            # Every run failed, and with open ends nothing else gives a span.
            return np.zeros(1)
        steps = math.ceil(_POINTS_A_WAVELENGTH * (self.span[1] - self.span[0]) / self.wavelength)
        return np.linspace(*self.span, max(_LEAST_POINTS, steps + 1))

    @property
    def z(self) -> Reals | None:
        """With ``x``, the grid on which all maps are stored."""
        return self._map_axis(self.z_span) if self.z_span else None

    def _map_axis(self, span: Span) -> Reals:
        if span[0] >= span[1]:
            return np.array([span[0] if span[0] == span[1] else 0.0])
        steps = math.ceil(_MAP_POINTS_A_WAVELENGTH * (span[1] - span[0]) / self.wavelength)
        return np.linspace(*span, min(max(LEAST_GRID_POINTS, steps + 1), _MOST_MAP_POINTS))


def data_sizes(data: Measurements, case: Case) -> Sizes:
    span = surveyed_span(case, data)
    counts = {
        "measurement": len(data),
        "echo": len(data) if data._echoes else 0,
        "lull": len(data._echoes.lulls) if data._echoes else 0,
        "fix": len(data._echoes.track.x) if data._echoes and data._echoes.track else 0,
        "source": len(data.sources),
        "layer": len(data.truth.below) if data.truth else 0,
        "point": max(map(len, underside_points(data, case)), default=0),
    }
    wavelength = 2 * math.pi / case.upper.wavenumber(float(data.frequency.max())).real
    if is_areal(case.surface):
        return Sizes(counts | _terrain_counts(data), span, wavelength, surveyed_z_span(case, data))
    counts["sample"] = len(truth_points(data.truth, scored_span(case, data))) if data.truth else 0
    return Sizes(counts, span, wavelength)


def _terrain_counts(data: Measurements) -> dict[str, int]:
    lengths = [0] * 4
    if isinstance(data.truth, Terrain):
        lengths = [*map(len, data.truth.sheet.knots), *data.truth.sheet.coefficients.shape]
    return dict(zip(("x_knot", "z_knot", "x_spline", "z_spline"), lengths, strict=True))


def run_sizes(run: Outcome, case: Case, alone: bool = False) -> Sizes:
    """A run ``alone`` in its file has all the ground that it saw. A study fixes x beforehand."""
    if isinstance(run, Failure):
        surface = case.surface
        span, across = (surface.span, z_span(surface)) if surface.length else (_NO_SPAN, _NO_SPAN)
        counts = {"message": _width([run.message])}
        return Sizes(counts, span, math.inf, across if is_areal(surface) else None)
    sizes = data_sizes(run.data, case)
    counts = {
        "coefficient": run.basis.count,
        "mode": 0 if run.covariance_factor is None else run.covariance_factor.shape[1],
        "stage": len(run.stages.frequency),
        "finding": len(run.findings),
        "iteration": len(run.history.frequency),
        "layer": max(len(run.undersides), sizes.counts["layer"]),
        "column": max((face.covariance_factor.shape[1] for face in run.undersides), default=0),
        "estimate": len(run.estimates.keys() - NAMED_ESTIMATES),
        "message": _width([run.message]),
        "findings/message": _width(finding.message for finding in run.findings),
        "findings/alternatives": _width(" ".join(one.alternatives) for one in run.findings),
    }
    if sizes.z_span:
        counts["neighbour"] = run.band.shape[1] if isinstance(run, AbridgedRun) else 0
    if alone:
        sizes = replace(sizes, span=run.span, z_span=sizes.z_span and run.z_span)
    return replace(sizes, counts={**sizes.counts, **counts})


def _width(texts: Iterable[str]) -> int:
    return max((len(text.encode("utf-8", "replace")) for text in texts), default=0)


def largest(sizes: Iterable[Sizes]) -> Sizes:
    """Room for each of the runs."""
    every = list(sizes)
    names = sorted({*ALL_COUNTS, *(name for one in every for name in one.counts)})
    z_spans = [one.z_span for one in every if one.z_span]
    if 0 < len(z_spans) < len(every):
        raise InputError(
            "study.vary: some variations have surface.width and some have none, and one file "
            "cannot hold both. Make them two studies."
        )
    return Sizes(
        {name: max(one.counts.get(name, 0) for one in every) for name in names},
        _hull([one.span for one in every]),
        min(one.wavelength for one in every),
        _hull(z_spans) if z_spans else None,
    )


def _hull(spans: list[Span]) -> Span:
    return min(span[0] for span in spans), max(span[1] for span in spans)


def underside_points(data: Measurements, case: Case) -> list[Reals]:
    """The ``truth_points`` of each true underside."""
    faces = data.truth.below if data.truth else ()
    return [truth_points(face, scored_span(case, replace(data, truth=face))) for face in faces]


def truth_points(truth: Profile, span: tuple[float, float]) -> Reals:
    """Points that show all of a true profile, and include those at which errors are measured.

    A loaded run then has the error of the saved one, even where the truth has corners.
    """
    if span[0] == span[1]:
        return truth.sample_points(ERROR_SAMPLES)
    steps = ERROR_SAMPLES - 1
    # The slack stops a truth that was loaded from doubling its points when it is saved again.
    steps *= max(1, math.ceil((span[1] - span[0]) / steps / truth.detail - 1e-6))
    margin = (span[1] - span[0]) / steps / 2
    own = truth.sample_points(ERROR_SAMPLES)
    before, after = own[own < span[0] - margin], own[own > span[1] + margin]
    return np.concatenate([before, np.linspace(*span, steps + 1), after])
