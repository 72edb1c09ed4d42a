"""The positions of a background or a plate whose file has none."""

import numpy as np

from roughinv.calibration.placement.first_shot import FIRST_SHOT, first_shot, positioned
from roughinv.calibration.placement.fixes import shared_offset
from roughinv.calibration.signals.recording import Recording, paired
from roughinv.model.case.definition import Case


def placed_background(shot: Recording, traces: Recording, case: Case) -> Recording:
    """It has the data's offset, unless the case has a first shot and no ``data.positions``."""
    if shot.source_x is not None:
        return shot
    if first_shot(case) is None or case.data.positions:
        shot = _like(shot, traces)
    else:
        shot = positioned(shot, case, still=True)
    if shot.origin.radar and shared_offset(shot.pairs) is not None:
        # A radar records many traces of the same shot, whose mean has less noise.
        return shot.at(shot.pairs[:, :1], shot.values.mean(axis=1, keepdims=True))
    return shot


def _like(shot: Recording, traces: Recording) -> Recording:
    places = traces.pairs
    sent = places[[0, 1, 4]]
    if len(shot) == len(traces):
        return shot.at(places, shot.values)
    if (offset := shared_offset(places)) is not None:
        pair = paired(sent[:, :1], sent[:, :1] + offset)
        return shot.at(np.tile(pair, len(shot)), shot.values)
    first = (sent == sent[:, :1]).all(axis=0)
    if len(shot) == first.sum():
        return shot.at(places[:, first], shot.values)
    raise shot.error(
        f"data.background has {len(shot):,} traces without positions, and the data's offsets "
        f"vary. Give it a trace for each of the data's {len(traces):,}, or for each of the first "
        f"shot's {first.sum():,}, or give it in a form that has positions."
    )


def placed_plate(plate: Recording, case: Case) -> Recording:
    if plate.source_x is None and first_shot(case) is None:
        raise plate.error(
            "data.plate comes without its positions, and its height above the plate is needed. "
            f"Give its antennas in the case, as {FIRST_SHOT}, with that height as their y."
        )
    return positioned(plate, case, still=True)
