"""Bringing sections to one level, and how well they then agree.

Under an unknown gain, or a model's error, each section finds its shape well and its level badly.
Each is moved, as far as its own posterior allows, so that neighbours meet where they overlap.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from roughinv.inverse.line.section_fit import SectionFit
from roughinv.model.arrays import Reals
from roughinv.model.data.line_parts import Sections

# The small errors of the joints add up along the line. The band holds their longest waves.
_DRIFT_MODES = 8


@dataclass(frozen=True, eq=False)
class Joint:
    x: Reals
    step: Reals
    """Shape (interface, x): by how much the later section lies above the earlier."""
    spread: Reals
    """For each interface, the rms of the step that the two sections' shapes leave open."""
    holds: bool
    """Whether both fit their data."""


@dataclass(frozen=True, eq=False)
class Levelled:
    fits: list[SectionFit]
    rises: Reals
    """Shape (section, interface): how far each was moved."""
    drift: Reals
    """Shape (section, interface, interface that leads, mode). A factor of the levels' errors."""


def joints_of(sections: Sections, fits: list[SectionFit]) -> list[Joint]:
    joints = []
    for number, pair in enumerate(pairwise(fits)):
        x = sections.blend(number)
        before, after = (fit.at(fit.heights.T, x).T for fit in pair)
        spread = np.sqrt(sum(_shape_variance(fit, x) for fit in pair))
        joints.append(Joint(x, after - before, spread, not any(f.report.failure for f in pair)))
    return joints


def _shape_variance(fit: SectionFit, x: Reals) -> Reals:
    """What is left of each interface's variance about these x, once the levels are known."""
    whole = [np.sum(fit.at(factor.astype(np.float64), x) ** 2) for factor in fit.factor]
    of_levels = [np.sum(fit.at(slack, x) ** 2) for slack in fit.whole_slack]
    # The second term stands for the factor's rounding.
    return np.asarray(np.abs(np.subtract(whole, of_levels)) + 1e-7 * np.array(whole)) / len(x)


def offsets(joints: list[Joint], faces: int) -> Reals:
    """As (section, interface), how far each must rise to meet the greater part of the others."""
    found, first = np.zeros((len(joints) + 1, faces)), 0
    for number, joint in enumerate([*joints, None], 1):
        if joint and joint.holds:
            found[number] = found[number - 1] - joint.step.mean(axis=1)
        else:
            found[first:number] -= np.quantile(found[first:number], 0.5, axis=0, method="lower")
            first = number
    return found


def levelled(sections: Sections, fits: list[SectionFit]) -> Levelled:
    count, faces = len(fits), len(fits[0].heights)
    # A section that mended other mistakes than the rest may be off by any of them.
    causes = [tuple(fit.report.causes) for fit in fits]
    ((usual, _),) = Counter(causes).most_common(1)
    slacks = [f.slack if c == usual else f.whole_slack for f, c in zip(fits, causes, strict=True)]
    rises = np.zeros((count, faces))
    drift = np.zeros((count, faces, faces, min(_DRIFT_MODES, count - 1)))
    for face in range(faces):
        moves = [slack[..., face] for slack in slacks]
        amounts, covariance = _amounts(joints_of(sections, fits), fits, moves, face)
        fits = [_moved(f, a * move) for f, a, move in zip(fits, amounts, moves, strict=True)]
        sizes = np.array([np.median(move, axis=1) for move in moves])
        rises += amounts[:, None] * sizes
        drift[:, face:, face] = _drift(covariance, sizes[:, face:], drift.shape[-1])
    return Levelled(fits, rises, drift)


def _amounts(
    joints: list[Joint], fits: list[SectionFit], moves: list[Reals], face: int
) -> tuple[Reals, Reals]:
    """The likeliest multiple of each section's move, and their covariance."""
    matrix, pull = np.eye(len(fits)), np.zeros(len(fits))
    for number, joint in enumerate(joints):
        if joint.holds:
            before, after = (
                fits[n].at(moves[n][face], joint.x).mean() for n in (number, number + 1)
            )
            row, both = np.array([before, -after]) / joint.spread[face], slice(number, number + 2)
            matrix[both, both] += np.outer(row, row)
            pull[both] += row * joint.step[face].mean() / joint.spread[face]
    covariance = np.linalg.inv(matrix)
    return covariance @ pull, np.asarray(covariance, np.float64)


def _moved(fit: SectionFit, move: Reals) -> SectionFit:
    return replace(
        fit, heights=fit.heights + move, stage_heights=fit.stage_heights + move[..., None]
    )


def _drift(covariance: Reals, sizes: Reals, modes: int) -> Reals:
    """As (section, interface, mode), for moves of these sizes. The first interface leads."""
    lead = sizes[:, 0]
    centring = np.eye(len(lead)) - 1 / len(lead)
    variances, shapes = np.linalg.eigh(centring @ (covariance * np.outer(lead, lead)) @ centring)
    factor = shapes[:, -modes:] * np.sqrt(variances[-modes:].clip(0))
    following = np.median(sizes, axis=0) / (float(np.median(lead)) or math.inf)
    return np.asarray(factor[:, None] * following[:, None], np.float64)
