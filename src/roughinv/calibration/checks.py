"""Whether traces, their background and the case belong together, mostly by arrival times."""

import math

import numpy as np
from numpy.typing import NDArray

from roughinv.calibration.coupling import ON_THE_GROUND
from roughinv.calibration.free_space import require_like_pairs
from roughinv.calibration.signals.envelopes import offsets, period, speed_in
from roughinv.calibration.signals.recording import Recording, level_offsets
from roughinv.calibration.signals.spectra import FADED_SHARE
from roughinv.model.arrays import Reals
from roughinv.model.case.antennas import sides
from roughinv.model.case.definition import Case
from roughinv.model.errors import InputError
from roughinv.model.prefixes import quantity

# A pulse lasts while it is above this share of its peak.
_PULSE_EDGE = 0.1
# The share of the direct wave that subtraction may leave: without a note, and at all.
_CLEAN, _MISMATCHED = 0.02, 0.25
# An echo below this share of the direct wave is rounding error.
_NO_ECHO = 1e-4
# The share of their peak that echoes may have where the record ends, without a note.
_STILL_ARRIVING = 2e-3
# Printed times are rounded.
_SAME_STEP = 1e-3
# A trace shows the match if this share of its direct wave's energy comes before any echo.
_TELLING = 0.1
# Shares of the way up to the antennas: ground that is likely, and the highest that is allowed for.
_LIKELY_RISE, _GREATEST_RISE = 0.2, 0.5
# A survey that is smaller than this share of its wavelength resolves nothing.
_SMALLEST_SURVEY = 0.1


def check_model(traces: Recording, shots: list[Recording], case: Case) -> None:
    """``shots`` are the background and the plate, where there are any."""
    for part in (traces, *shots):
        if (found := part.origin.polarization) not in (None, case.polarization):
            raise part.error(
                f"the traces are {found}, and the case is {case.polarization}. Here TE means E "
                "along the invariant axis, which gprMax calls TM. The data, the background and "
                f'the case must agree: set polarization = "{found}".'
            )
        own = part.origin.antennas
        if own and "axis" not in own.model_fields_set:
            # The file does not say how its dipoles lie, so the case must.
            own = own.model_copy(update={"axis": sides(case.antennas)[0].axis})
        if own and any(
            (side.kind, side.axis) != (own.kind, own.axis) for side in sides(case.antennas)
        ):
            raise part.error(
                f"these are the traces of dipoles along {own.axis}, and the case or the data have "
                f'other antennas. Under [antennas], set kind = "dipole" and axis = "{own.axis}".'
            )
    for shot in shots:
        try:
            require_like_pairs(shot.pairs, case)
        except InputError as error:
            raise shot.error(str(error)) from None
        cells = traces.origin.cell, shot.origin.cell
        if cells[0] and cells[1] and not np.allclose(cells[0], cells[1]):
            raise shot.error(
                f"this shot has cells of {cells[1]} m, and the data of {cells[0]} m. A source's "
                "strength depends on the cells, so run the shot on the data's grid."
            )
    if case.surface.length and (lowest := traces.positions[1::2].min()) <= case.surface.level:
        raise traces.error(
            f"an antenna is at y = {lowest:g}, which is not above surface.level = "
            f"{case.surface.level:g}. Set that to the flat ground's y, with y pointing up."
            + (f" {ON_THE_GROUND}" if traces.origin.radar else "")
        )


def doubt_of_units(traces: Recording, case: Case) -> str:
    """Words for times and positions that are out of all proportion, as after a wrong prefix."""
    speed, places = speed_in(case.upper), traces.positions
    size = math.hypot(np.ptp(places[::2]), np.ptp(places[1::2]), np.ptp(traces.pairs[4:]))
    steps = np.diff(np.unique(places[2]))
    wavelength, reach = speed * period(traces), speed * traces.duration
    if len(steps) and size < _SMALLEST_SURVEY * wavelength:
        found = f"the pulse's wavelength is {quantity(wavelength, 'm')}, and the whole survey spans"
    elif len(steps) and reach < (size := float(np.median(steps))):
        found = f"the wave travels {quantity(reach, 'm')} in the record, and the traces' spacing is"
    else:
        return ""
    return (
        f"{found} {quantity(size, 'm')}. Check the unit of the times, which are "
        f"{quantity(traces.step, 's')} apart, and that of the positions (data.time_unit and "
        "data.length_unit, where a file states none)."
    )


def check_plate(plate: Recording, traces: Recording) -> None:
    if abs(plate.step / traces.step - 1) > _SAME_STEP:
        raise plate.error(
            f"data.plate is sampled every {quantity(plate.step, 's')}, and the data every "
            f"{quantity(traces.step, 's')}. A recorder's response changes with its sampling, so "
            "shoot the plate with the survey's settings."
        )
    if (lowest := plate.positions[1::2].min()) <= 0:
        raise plate.error(
            f"data.plate has an antenna at y = {lowest:g}, and the plate lies at y = 0 in that "
            "file's positions. Give the antennas' heights above the plate as their y."
        )


def check_free_space(traces: Recording, direct: Reals, shot: Recording, case: Case) -> None:
    """A background that falls quiet and then rises like the data's echo has the ground in it."""
    time, size = traces.time[:, None], np.abs(direct)
    onset = _pulse(traces, direct)[0]
    start = onset + _echo_delay(traces, case, rise=_LIKELY_RISE)
    rise_time = traces.time[size.argmax(axis=0)] - onset + traces.step
    before = (size * ((time <= start) & (time >= start - rise_time))).max(axis=0)
    after, echo = ((np.abs(v) * (time > start)).max(axis=0) for v in (direct, traces.values))
    has_echo = (after > 2 * before) & (after > echo / 2)
    if has_echo.sum() > len(has_echo) / 2:
        raise shot.error(
            "the background holds an echo as strong as the ground's. It must be a shot in free "
            "space, without even a flat ground."
        )


def check_direct_wave(echoes: Recording, direct: Reals, shot: Recording, case: Case) -> list[str]:
    """Nothing may be left before an echo can arrive, even from halfway up to the antennas."""
    time = echoes.time[:, None]
    early = time < _pulse(echoes, direct)[0] + _echo_delay(echoes, case, rise=_GREATEST_RISE)
    energy = np.sum((direct * early) ** 2, axis=0)
    telling = energy > _TELLING * np.sum(direct**2, axis=0)
    if not telling.any():
        return []
    left = np.sum((echoes.values * early) ** 2, axis=0)[telling] / energy[telling]
    share = float(np.sqrt(np.median(left)))
    found = f"{share:.0%} of the direct wave is left before any echo can arrive"
    if share <= _MISMATCHED:
        return [f"The background matches imperfectly: {found}."] if share > _CLEAN else []
    if case.data.field == "scattered":
        raise echoes.error(f'{found}. Remove data.field = "scattered" to have it subtracted.')
    raise echoes.error(
        f"the background {shot.origin.name} does not match: {found}. Check that both have the "
        "same pulse, gain and time zero, and check the positions and surface.level. If the "
        'direct wave is already subtracted, set data.field = "scattered".'
    )


def holds_echo(echoes: Recording, direct: Reals, case: Case) -> NDArray[np.bool_]:
    passed = _pulse(echoes, direct)[1] + _echo_delay(echoes, case)
    in_time = passed <= echoes.time[-1] - FADED_SHARE * echoes.duration
    if not in_time.any():
        needed = (passed.max() - echoes.time[0]) / (1 - FADED_SHARE)
        raise echoes.error(
            f"the record lasts {echoes.duration:.3g} s, and the flat ground's echo needs "
            f"{needed:.3g} s. Record for longer, or check surface.level and the units."
        )
    heard = np.linalg.norm(echoes.values, axis=0) > _NO_ECHO * np.linalg.norm(direct, axis=0)
    if not (heard & in_time).any():
        raise echoes.error(
            "the traces hold no echo once the background is subtracted. Give the survey as the "
            "data, and a shot without the ground as data.background."
        )
    whole: NDArray[np.bool_] = heard & in_time
    return whole


def check_ending(echoes: Recording) -> list[str]:
    """Late echoes come from far off at a slant, and carry the surface's finest detail."""
    power = np.mean(echoes.values**2, axis=1)
    count = max(1, int(FADED_SHARE * len(power)))
    # Nothing has arrived yet in the first samples, so they show the noise.
    excess = power[-count:].mean() - 2 * power[:count].mean()
    if excess <= _STILL_ARRIVING**2 * power.max():
        return []
    return [
        f"Echoes still have {np.sqrt(excess / power.max()):.1%} of their peak where the record "
        "ends. A longer one would give a truer surface."
    ]


def _pulse(traces: Recording, direct: Reals) -> tuple[Reals, Reals]:
    """When each direct wave begins and ends."""
    loud = np.abs(direct) >= _PULSE_EDGE * np.abs(direct).max(axis=0)
    return traces.time[loud.argmax(axis=0)], traces.time[::-1][loud[::-1].argmax(axis=0)]


def echo_path(traces: Recording, case: Case, rise: float = 0.0) -> Reals:
    """By way of flat ground that has risen by a share of the lower antenna's height."""
    _, source_y, _, y = traces.positions
    level = case.surface.level + rise * (np.minimum(source_y, y) - case.surface.level)
    path: Reals = np.hypot(level_offsets(traces.pairs), y + source_y - 2 * level)
    return path


def _echo_delay(traces: Recording, case: Case, rise: float = 0.0) -> Reals:
    delay: Reals = (echo_path(traces, case, rise) - offsets(traces)) / speed_in(case.upper)
    return delay
