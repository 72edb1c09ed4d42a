"""The positions of traces whose file has none: the case's first shot, stepped along x."""

from dataclasses import replace

import numpy as np

from roughinv.calibration.coupling import ON_THE_GROUND
from roughinv.calibration.signals.recording import Recording, paired
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.receivers import receiver_points, scan_points
from roughinv.model.case.sources import LineSource

FIRST_SHOT = 'one [[sources]] with kind = "line" and [receivers]'
_SHOT_AND_STEPS = (
    f"the first shot in the case, as {FIRST_SHOT}, and its moves along x as data.source_step and "
    "data.receiver_step."
)
_MEND = f"Give {_SHOT_AND_STEPS}"


def first_shot(case: Case) -> Reals | None:
    """The rows of a recording's pairs, if the case describes a shot."""
    if case.scan:
        return paired(*scan_points(case.scan))[:, :1]
    source = case.sources[0] if len(case.sources) == 1 else None
    if not isinstance(source, LineSource) or case.receivers is None:
        return None
    return paired(np.array([[source.x], [source.y], [source.z]]), receiver_points(case.receivers))


def positioned(
    traces: Recording, case: Case, cell: tuple[float, float] | None = None, still: bool = False
) -> Recording:
    """Traces run shot by shot, and within a shot in the order of ``[receivers]``.

    Those that are ``still`` need no steps.
    """
    if traces.source_x is not None:
        return traces
    if (first := first_shot(case)) is None:
        raise traces.error(f"the traces come without their positions. {how_to_place(traces)}")
    points = first.shape[1]
    shots, left_over = divmod(len(traces), points)
    recorded = traces.origin.receivers
    if left_over or recorded not in (None, points):
        held = f"{recorded} traces a shot" if recorded else f"{len(traces)} traces"
        raise traces.error(f"there are {held}, and [receivers] has {points} points. {_MEND}")
    steps, origin = (case.data.source_step, case.data.receiver_step), traces.origin
    if steps == (None, None) and points == 1 and origin.radar and (step := origin.radar.spacing):
        # Parallel lines that agree share one note.
        name = "Along a line" if case.data.line_spacing else origin.name
        note = f"{name}: both antennas move {step:g} m a trace, as its header says."
        traces = replace(traces, origin=replace(origin, notes=(*origin.notes, note)))
        steps = step, step
    if shots > 1 and None in steps and not still:
        raise traces.error(f"the case does not say how its {shots} shots move. {_MEND}")
    move = np.array([steps[0] or 0.0, 0.0, steps[1] or 0.0, 0.0, 0.0, 0.0])[:, None]
    if cell:
        # gprMax rounds positions and steps to whole cells, halves toward zero.
        size = np.tile(cell, 2)[:, None]
        for rows in (first[:4], move[:4]):
            rows[:] = np.sign(rows) * np.ceil(np.abs(rows) / size - 0.5) * size
    return traces.at(np.hstack([first + shot * move for shot in range(shots)]), traces.values)


def how_to_place(traces: Recording) -> str:
    radar = traces.origin.radar
    log = f", such as {radar.log.name}," if radar and radar.log else ""
    table = f"Name a table of the antennas' x and height{log} as data.positions."
    mend = f"{table} Or give {_SHOT_AND_STEPS}"
    return f"{mend} {ON_THE_GROUND}" if radar else mend
