"""The positions of traces whose file has none: the case's first shot, stepped along x."""

import numpy as np

from roughinv.calibration.signals.recording import Recording
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource

_MEND = (
    'Give the first shot in the case, as one [[sources]] with kind = "line" and [receivers], and '
    "its moves along x as data.source_step and data.receiver_step."
)


def positioned(traces: Recording, case: Case, cell: tuple[float, float] | None = None) -> Recording:
    """Traces run shot by shot, and within a shot in the order of ``[receivers]``."""
    if traces.source_x is not None:
        return traces
    source = case.sources[0] if len(case.sources) == 1 else None
    if not isinstance(source, LineSource) or case.receivers is None:
        raise traces.error(f"the traces come without their positions. {_MEND}")
    x, y = case.receivers.points()
    shots, left_over = divmod(len(traces), len(x))
    recorded = traces.origin.receivers
    if left_over or recorded not in (None, len(x)):
        held = f"{recorded} traces a shot" if recorded else f"{len(traces)} traces"
        raise traces.error(f"there are {held}, and [receivers] has {len(x)} points. {_MEND}")
    steps = case.data.source_step, case.data.receiver_step
    if shots > 1 and None in steps:
        raise traces.error(f"the case does not say how its {shots} shots move. {_MEND}")
    first = np.stack(np.broadcast_arrays(source.x, source.y, x, y))
    move = np.array([steps[0] or 0.0, 0.0, steps[1] or 0.0, 0.0])[:, None]
    if cell:
        # gprMax rounds positions and steps to whole cells, halves toward zero.
        size = np.tile(cell, 2)[:, None]
        first, move = (np.sign(v) * np.ceil(np.abs(v) / size - 0.5) * size for v in (first, move))
    return traces.at(np.hstack([first + shot * move for shot in range(shots)]), traces.values)
