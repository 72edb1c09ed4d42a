"""From a case and its data, with any mends, to the problem that the default method solves."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from roughinv.forward.basis import lit_span, resolvable_basis
from roughinv.forward.plans import Plans
from roughinv.forward.scene import Scene
from roughinv.forward.selection import forward_model
from roughinv.forward.sight import normal_reflection
from roughinv.inverse.fit.corrections import Amounts, Corrections
from roughinv.inverse.fit.problem import Problem
from roughinv.inverse.fit.stages import Stage, grouped_stages
from roughinv.inverse.fit.unknowns import Trend, Unknowns
from roughinv.inverse.kept_problem import KeptProblem
from roughinv.inverse.method import invertible_scenes, require_room_for
from roughinv.inverse.starts.descent import top_down
from roughinv.inverse.starts.sounding import Soundings
from roughinv.inverse.trust.diagnosis import check_scale
from roughinv.model.arrays import Indices
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import Surface, spanning
from roughinv.model.data.echoes import Echoes
from roughinv.model.data.measurements import Measurements
from roughinv.model.data.survey import surveyed_span
from roughinv.model.memo import Memo, forgetful
from roughinv.model.profile import Profile

# The sweep need only reach the right basin. The joint fit solves as finely as the noise asks.
_SWEEP_TOLERANCE = 2e-3
# Entries of the Jacobian that may stay in memory: 0.6 GB in single precision.
MOST_KEPT = 75_000_000
# In wavelengths: how well the onset of an echo gives the level.
TIMED = 0.5
# A fit keeps a layer this many of its shortest wavelengths thick, or half as thick as stated.
_LEAST_GAP = 1 / 16
# After so many round trips in the layers, or below this strength, later echoes need no cutting off.
_MOST_ROUNDS, _FAINT_ECHO = 6, 2e-3


@dataclass(frozen=True, eq=False)
class Mends:
    """How a fit departs from the user's description. By default it does not."""

    causes: tuple[str, ...] = ()
    scatter: Amounts = field(default_factory=dict)
    """Both as in ``Corrections``."""
    span: tuple[float, float] | None = None
    """In place of the stated one."""
    aside: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    """The rows of the data that are left out."""
    inexact: bool = False
    """Whether the model is known to have an error, though the residual may hide it."""


@dataclass(frozen=True, eq=False)
class Posed:
    mends: Mends
    problem: Problem
    stages: list[Stage]
    data: Measurements
    """Those that are fitted."""
    rows: Indices
    """Their rows among all the data."""
    found: Soundings | None
    plane: Profile | None
    """With open ends, where the ground seems to lie."""


def pose(
    case: Case,
    every: Measurements,
    mends: Mends,
    given: Profile | None = None,
    memo: Memo = forgetful,
) -> Posed:
    """Under layers, ``given`` holds the first few interfaces of open ground, roughly."""
    rows = np.setdiff1d(np.arange(len(every)), mends.aside)
    data = every.select(rows) if mends.aside.size else every
    if mends.span:
        surface = spanning(Surface(level=case.surface.level), *mends.span)
        case = case.model_copy(update={"surface": surface})
    found = plane = trend = None
    if case.surface.length is None:
        check_scale(case, data)
        found = top_down(case, data, given)
        plane = found.plane(*lit_span(case, data, found.plane(*surveyed_span(case, data))))
        trend = _trend(case, data, plane)
    scenes = invertible_scenes(case, data, plane)
    if case.layers and data._echoes:
        rounds = _rounds(scenes[len(scenes) // 2], data._echoes)
        scenes = [replace(scene, rounds=rounds) for scene in scenes]
    # Under layers an estimated pulse leaves only a smooth gain, which the likelihood holds.
    is_smooth = case.layers and data._echoes and not data._echoes.calibrated
    stages = grouped_stages(scenes, data, "gain" in case.inversion.estimate and not is_smooth)
    basis = resolvable_basis(scenes)
    plans = Plans(forward_model(case), max(case.forward.tolerance, _SWEEP_TOLERANCE))
    middle = scenes[len(scenes) // 2].frequency
    places = np.unique(every.receiver_x + 1j * every.receiver_y)
    thicknesses = tuple(layer.thickness for layer in scenes[0].layers)
    corrections = Corrections(
        case, middle, data.total, mends.causes, mends.scatter, places, thicknesses
    )
    unknowns = Unknowns(case, basis, corrections, trend, _least_gaps(case, scenes[-1].frequency))
    size = unknowns.medium.start + corrections.size
    mend = "Lower the highest frequency, or shorten surface.length or the survey."
    require_room_for(replace(basis, size=size), len(stages) + 8, mend)
    kind = Problem if memo is forgetful else partial(KeptProblem, memo=memo)
    problem = kind(plans, unknowns, len(data) * size <= MOST_KEPT)
    return Posed(mends, problem, stages, data, rows, found, plane)


def _trend(case: Case, data: Measurements, plane: Profile) -> Trend:
    wavelength = 2 * math.pi / case.upper.wavenumber(float(np.median(data.frequencies))).real
    # An estimated pulse is timed to a part of its period. Otherwise the level is all but free.
    timed = data._echoes is not None and not data._echoes.calibrated
    doubt = wavelength * (TIMED if timed else 1)
    levels = tuple(face.level for face in plane.interfaces)
    slopes = tuple(face.tails[0] for face in plane.interfaces if face.tails)
    return Trend(levels, slopes, doubt, surveyed_span(case, data))


def _least_gaps(case: Case, highest: float) -> tuple[float, ...]:
    """For a band that ends at this frequency."""
    return tuple(
        min(
            _LEAST_GAP * 2 * math.pi / layer.wavenumber(highest).real,
            (layer.thickness or math.inf) / 2,
        )
        for layer in case.layers
    )


def _rounds(scene: Scene, echoes: Echoes) -> int | None:
    """How many round trips through the layers the gate lets in; None if it shuts out nothing."""
    omega, (source_x, source_y, x, y) = 2 * math.pi * scene.frequency, scene.pairs
    path = np.hypot(x - source_x, y + source_y - 2 * scene.level)
    left = float(np.median(echoes.stop[scene.rows] - path * scene.upper_wavenumber.real / omega))
    trip = 2 * sum(layer.wavenumber * layer.thickness for layer in scene.layers)
    # An echo counts as inside if about its first period is.
    rounds = max(1, math.floor((left * omega - 2 * math.pi) / trip.real))
    each = math.prod(sorted(map(normal_reflection, scene.faces))[-2:]) * math.exp(-trip.imag)
    return rounds if rounds < _MOST_ROUNDS and each**rounds > _FAINT_ECHO else None
