"""From a case and its data to the problem over an area: the ground, the splines and the stages."""

import math
from dataclasses import replace

import numpy as np

from roughinv.forward.areal.areal_model import ArealModel
from roughinv.forward.areal.piece import CLEARANCE, MEND
from roughinv.forward.areal.spectral.contour import droop
from roughinv.forward.areal.tiling import beam_sine, lean_of, lit_ground
from roughinv.forward.basis import basis_over
from roughinv.forward.plans import Plans
from roughinv.forward.scene import scene_of
from roughinv.inverse.areal.depth_map import DepthMap, depth_map
from roughinv.inverse.areal.sheet_fit import ArealProblem, ArealUnknowns, OpenGround
from roughinv.inverse.fit.corrections import Corrections
from roughinv.inverse.fit.stages import grouped_stages
from roughinv.inverse.method import invertible_scenes, require_room_for
from roughinv.inverse.posing import MOST_KEPT, TIMED, Mends, Posed
from roughinv.inverse.trust.diagnosis import check_scale
from roughinv.model.areal.terrain import Span, Terrain
from roughinv.model.case.antennas import sides
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.data.survey import antenna_pairs, antenna_z, surveyed_span, surveyed_z_span
from roughinv.model.memo import Memo
from roughinv.model.splines import SplineBasis

# The sweep need only reach the right basin.
_SWEEP_TOLERANCE = 0.01
# Of the widest angle from which a moving pair hears open ground well.
_WIDEST_SINE = 0.8
# The model needs antennas above every crest, so a fit keeps to this share of that room.
_OF_CLEARANCE = 0.8
# Each stage holds normal equations of its own.
_MOST_STAGES = 16
# Normal matrices in memory, beside one a stage.
_WORKING_MATRICES = 10


def pose_area(
    case: Case, every: Measurements, mends: Mends, memo: Memo
) -> tuple[Posed, DepthMap | None]:
    """With open edges, also where the ground seems to lie."""
    rows = np.setdiff1d(np.arange(len(every)), mends.aside)
    data = every.select(rows) if mends.aside.size else every
    check_scale(case, data)
    spans = under = surveyed_span(case, data), surveyed_z_span(case, data)
    found, ground, plane = None, None, Terrain.level_over(*under, case.surface.level)
    if case.surface.length is None:
        found = depth_map(case, data)
        plane, by_frequency = found.plane(*under), rows_by_frequency(data)
        middle = scene_of(case, data, by_frequency[len(by_frequency) // 2], plane)
        spans = lit_ground(middle, plane, _SWEEP_TOLERANCE)[:2]
        wavelength = 2 * math.pi / middle.upper_wavenumber.real
        ground = OpenGround(plane, under, TIMED * wavelength * ("gain" in case.inversion.estimate))
    basis = resolvable_sheet(case, data, spans, plane)
    mend = f"The echoes put the ground at y = {plane.level:.3g} m. {MEND}" if ground else MEND
    require_room_for(basis, min(len(data.frequencies), _MOST_STAGES) + _WORKING_MATRICES, mend)
    scenes = invertible_scenes(case, data, plane)
    stages = grouped_stages(scenes, data, "gain" in case.inversion.estimate, _MOST_STAGES)
    corrections = Corrections(case, scenes[len(scenes) // 2].frequency, data.total)
    tallest = _tallest(case, data, plane)
    unknowns = ArealUnknowns(case, basis, corrections, ground=ground, tallest=tallest)
    plans = Plans(ArealModel(memo=memo), max(case.forward.tolerance, _SWEEP_TOLERANCE))
    problem = ArealProblem(plans, unknowns, len(data) * unknowns.size <= MOST_KEPT)
    return Posed(mends, problem, stages, data, rows, None, plane), found


def _tallest(case: Case, data: Measurements, plane: Terrain) -> float:
    """The greatest departure from the plane at which the model still takes every antenna."""
    pairs, k = antenna_pairs(data), abs(case.upper.wavenumber(float(data.frequency.min())))
    heights = pairs[1::2] - plane.height(pairs[::2], antenna_z(data))
    least = float(heights.min()) - max(map(droop, sides(case.antennas)))
    return _OF_CLEARANCE * max(least / 2, least - CLEARANCE * 2 * math.pi / k)


def resolvable_sheet(
    case: Case, data: Measurements, spans: tuple[Span, Span], plane: Terrain
) -> SplineBasis:
    """A ripple of wavenumber K turns a wave's direction by K/k along the ground."""
    k, pairs = abs(case.upper.wavenumber(float(data.frequency.max()))), antenna_pairs(data)
    depths, axes = pairs[1::2] - plane.level, []
    for number, (places, span) in enumerate(zip((pairs[::2], antenna_z(data)), spans, strict=True)):
        apart = places - np.reshape(span, (2, 1, 1))
        turn = float(np.abs(np.sum(apart / np.hypot(apart, depths), axis=1)).max())
        leans = [math.sin(lean_of(side)) * (number == 0) for side in sides(case.antennas)]
        beams = sum(beam_sine(side, k) for side in sides(case.antennas)) + abs(sum(leans))
        turn = min(turn, 2 * _WIDEST_SINE) if plane.tails else max(turn, 1.0)
        axes.append(basis_over(*span, k * min(turn, beams), bool(plane.tails)))
    return replace(axes[0], across=axes[1])
