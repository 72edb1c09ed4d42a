"""From time traces to the scattered fields of unit sources."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roughinv.calibration import pulses
from roughinv.calibration.band import Strength, choose_band
from roughinv.calibration.checks import (
    check_direct_wave,
    check_ending,
    check_free_space,
    check_model,
    check_plate,
    doubt_of_units,
    echo_path,
    holds_echo,
)
from roughinv.calibration.clipping import Mask, clipped_samples, restored
from roughinv.calibration.coupling import check_clearance
from roughinv.calibration.direct_wave import shared_arrival
from roughinv.calibration.free_space import Background
from roughinv.calibration.gating import Gate, find_gate, ground_heights
from roughinv.calibration.later_echoes import lulls_in
from roughinv.calibration.placement.first_shot import positioned
from roughinv.calibration.placement.shots import placed_background, placed_plate
from roughinv.calibration.pulses import Pulse
from roughinv.calibration.signals.envelopes import offsets, period, speed_in
from roughinv.calibration.signals.recording import Recording
from roughinv.calibration.signals.spectra import fade, spectra
from roughinv.model.arrays import Reals
from roughinv.model.case.antennas import are_crossed
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import line_sources
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.coverage import with_width
from roughinv.model.data.echoes import Echoes
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError
from roughinv.model.prefixes import quantity

_ESTIMATED = (
    "With no calibration, the pulse is estimated beside the surface. That leaves the mean height "
    "uncertain, which rests on {}, and the strength of the echo says nothing of the ground. A shot "
    "over a plate, as data.plate, would settle both."
)
# For the checks of a background, open ground stands at this quantile of its heights.
_HIGH_GROUND = 0.9


@dataclass(frozen=True, eq=False)
class _Parted:
    """Traces without their direct wave."""

    echoes: Recording
    direct: Reals
    earliest: Reals
    """When each trace's echo may begin."""
    emitted: float | None
    background: Background | None
    notes: list[str]


def suited_case(case: Case, parts: Sequence[Recording]) -> Case:
    """With the antennas of the traces' file if it names none, and a width if they spread in z."""
    antennas = parts[0].origin.antennas
    if antennas and "axis" in antennas.model_fields_set and not case.antennas.model_fields_set:
        case = case.model_copy(update={"antennas": antennas})
    return with_width(case, np.hstack([part.pairs[4:] for part in parts]))


def scattered_fields(
    traces: Recording, shot: Recording | None, plate: Recording | None, case: Case
) -> Measurements:
    """Remove the direct wave, gate the echo, transform it, and divide by the pulse.

    ``shot`` is in free space, and ``plate`` over a conductor. Either may be missing.
    """
    cell = next((p.origin.cell for p in (shot, plate, traces) if p and p.origin.cell), None)
    traces = positioned(traces, case, cell)
    case = suited_case(case, [traces])
    if not is_areal(case.surface):
        # Where a profile's one line runs is of no account.
        traces = traces.at(traces.positions, traces.values)
    traces = replace(traces, origin=replace(traces.origin, cell=traces.origin.cell or cell))
    shot = shot and placed_background(shot, traces, case)
    plate = plate and placed_plate(plate, case)
    doubt = doubt_of_units(traces, case)
    try:
        data = _fields(traces, shot, plate, case)
    except InputError as error:
        if not doubt:
            raise
        raise traces.error(f"{doubt} As they stand: {error}") from None
    return replace(data, notes=(f"{traces.origin.name}: {doubt}", *data.notes)) if doubt else data


def _fields(
    traces: Recording, shot: Recording | None, plate: Recording | None, case: Case
) -> Measurements:
    check_model(traces, [part for part in (shot, plate) if part], case)
    clipped, parted = clipped_samples(traces.values), _parted(traces, shot, case)
    notes = [*traces.origin.notes, *parted.notes]
    pulse = _plate_pulse(plate, parted, case, notes) if plate else _shot_pulse(parted, notes)
    echoes, gate, kept = _gated(parted, pulse, case, notes)
    weights = fade(echoes) * np.ones(len(echoes)) if gate is None else gate.weights(echoes.time)
    echoes, shares = _unclipped(echoes, clipped[:, kept], weights, notes)
    if pulse is None:
        assert gate is not None
        pulse = pulses.from_echoes(echoes, gate.of_top(period(echoes) / 2))
        timing = "the pulse starting at time zero" if parted.emitted is None else "the direct wave"
        notes.append(_ESTIMATED.format(timing))

    strength = Strength.of(
        pulse.shown, echoes, clipped=not pulse.calibrated and bool(clipped.any())
    )
    if gate and case.layers and case.frequencies is None:
        lulls = lulls_in(echoes, case, gate.start, gate.length, float(np.ptp(strength.band)))
        gate = replace(gate, lulls=lulls, lull_fade=period(echoes))
        weights = gate.weights(echoes.time)
    speed = speed_in(case.upper)
    paths = echo_path(echoes, case) if gate is None else speed * (gate.fronts - gate.emitted)
    frequencies, remarks = choose_band(echoes, strength, float(np.median(paths)), case, gate)
    divisor = pulse.spectra(frequencies)
    divisor = divisor if divisor.shape[1] == 1 else divisor[:, kept]
    values = spectra(echoes, frequencies, weights) / divisor
    start, stop = (gate.start, gate.stop) if gate else echoes.time[[0, -1]]
    columns = np.broadcast_arrays(
        divisor * np.exp(-2j * np.pi * frequencies[:, None] * pulse.emitted),
        start - pulse.emitted,
        stop - pulse.emitted,
        shares,
    )
    source_x, source_y, x, y, source_z, z = echoes.pairs
    source, sources = line_sources(source_x, source_y, source_z)
    divisor, start, stop, shares = (column.ravel() for column in columns)
    remembered = Echoes(
        divisor,
        start,
        stop,
        shares,
        pulse.calibrated,
        traces.origin.antennas,
        traces.origin.track,
        gate.lulls if gate else (),
    )
    rows = frequencies[:, None], source, x, y
    return Measurements(
        *rows,
        values,
        sources,
        notes=(*notes, *remarks),
        receiver_z=z,
        _assumed=None,
        _echoes=remembered,
    )


def _parted(traces: Recording, shot: Recording | None, case: Case) -> _Parted:
    always = np.full(len(traces), -np.inf)
    gone = case.data.field == "scattered"
    if shot:
        background = Background(shot, traces, case)
        direct = background.direct_waves()
        notes = ["Nothing was subtracted." if gone else f"{shot.origin.name} was subtracted."]
        if background.moved.any():
            notes.append("The direct wave was carried to other offsets by the antennas' model.")
        echoes = traces if gone else replace(traces, values=traces.values - direct)
        return _Parted(echoes, direct, always, None, background, notes)
    found = None if gone else shared_arrival(traces, case, must_part=case.data.gate is None)
    if found is None:
        return _Parted(traces, np.zeros_like(traces.values), always, None, None, [])
    until = quantity(float(np.median(found.over)), "s")
    note = f"The first arrival, until about {until}, was taken for the direct wave and removed."
    # A clipped front, or one from a source on top of its receiver, cannot be timed.
    timed = offsets(traces).all() and not clipped_samples(found.values).any()
    echoes = replace(traces, values=traces.values - found.values)
    return _Parted(echoes, found.values, found.over, found.emitted if timed else None, None, [note])


def _shot_pulse(parted: _Parted, notes: list[str]) -> Pulse | None:
    if (background := parted.background) is None:
        return None
    name = background.shot.origin.name
    if clipped_samples(background.shot.values).any():
        notes.append(f"{name} is clipped, so it cannot calibrate the source.")
    elif are_crossed(background.case.antennas):
        notes.append(f"The dipoles are crossed, so {name} cannot calibrate the source.")
    elif not background.has_finite_wave():
        notes.append(f"The receiver stands on its source in {name}, so it cannot calibrate it.")
    else:
        notes.append(f"{name} calibrated the source.")
        return pulses.from_background(background)
    return None


def _plate_pulse(plate: Recording, survey: _Parted, case: Case, notes: list[str]) -> Pulse:
    check_plate(plate, survey.echoes)
    # The survey's gate and layers are not the plate's.
    options = case.data.model_copy(update={"gate": None})
    case = case.model_copy(update={"data": options, "layers": ()})
    parted = _parted(plate, survey.background.shot if survey.background else None, case)
    if parted.direct.any() and survey.direct.any() and not survey.background:
        # The ground's echo is the weaker, so the survey may show more of the direct wave.
        borrowed = _parted(plate, replace(survey.echoes, values=survey.direct), case)
        assert borrowed.background is not None
        later = survey.earliest.max() > parted.earliest.min() - period(plate) / 2
        if later and not borrowed.background.moved.any():
            parted = replace(parted, echoes=borrowed.echoes)
    gate = find_gate(parted.echoes, case, None, parted.earliest)
    if (clipped_samples(plate.values) & (gate.weights(plate.time) > 0.5)).any():
        raise plate.error(
            "the echo in data.plate is clipped, so it cannot calibrate. Raise the antennas above "
            "the plate, or remove data.plate to have the pulse estimated."
        )
    pulse = pulses.from_plate(parted.echoes, gate, case)
    emitted = parted.emitted
    if parted.background and parted.background.has_finite_wave():
        emitted = pulses.from_background(parted.background).emitted
    if emitted is not None and abs(pulse.emitted - emitted) > period(pulse.shown) / 2:
        off = speed_in(case.upper) * (pulse.emitted - emitted) / 2
        raise plate.error(
            f"by its echo, the plate of data.plate lies at about y = {-off:.2g} m. It must lie at "
            "y = 0 in that file's positions: give the antennas' heights above it as their y."
        )
    notes.append(f"The plate's echo in {plate.origin.name} calibrated the source.")
    return pulse


def _gated(
    parted: _Parted, pulse: Pulse | None, case: Case, notes: list[str]
) -> tuple[Recording, Gate | None, Mask]:
    """The echoes that are whole, their gate unless it is the whole record, and which they are."""
    echoes, direct, background = parted.echoes, parted.direct, parted.background
    gate, kept = None, np.ones(len(echoes), dtype=np.bool_)
    if not (background and pulse and case.surface.length) or case.data.gate:
        gate = find_gate(echoes, case, pulse.emitted if pulse else parted.emitted, parted.earliest)
    if gate and not case.surface.length:
        level = ground_heights(echoes, speed_in(case.upper) * (gate.fronts - gate.emitted))
        found = case.surface.model_copy(update={"level": float(np.quantile(level, _HIGH_GROUND))})
        case = case.model_copy(update={"surface": found})
    if background and pulse:
        subtracted = case.data.field != "scattered"
        given = replace(echoes, values=echoes.values + direct) if subtracted else echoes
        check_free_space(given, direct, background.shot, case)
        notes += check_direct_wave(echoes, direct, background.shot, case)
    if gate is None:
        kept = holds_echo(echoes, direct, case)
        ending = "that of the flat ground has passed"
    else:
        notes += check_clearance(echoes, direct, parted.earliest, background is not None, case)
        room = gate.stop - gate.fronts
        kept = (room > min(period(echoes), np.median(room) / 2)) & echoes.values.any(axis=0)
        gate = replace(gate, start=gate.start[kept], stop=gate.stop[kept], fronts=gate.fronts[kept])
        ending = "it has passed"
    if not kept.all():
        notes.append(
            f"{np.sum(~kept)} of {len(kept)} traces were left out: they hold no echo, or end "
            f"before {ending}."
        )
    echoes = echoes.select(kept)
    if gate is None:
        notes += check_ending(echoes)
    elif case.data.gate is None:
        first, last = (quantity(float(t), "s") for t in (gate.fronts.min(), gate.fronts.max()))
        notes.append(
            f"The echo was found between {first} and {last}, and gated for "
            f"{quantity(gate.length, 's')}. To use another, give data.gate."
        )
    return echoes, gate, kept


def _unclipped(
    echoes: Recording, clipped: Mask, weights: Reals, notes: list[str]
) -> tuple[Recording, Reals]:
    """With the share of each echo that was restored."""
    inside = clipped & (weights > 0)
    if not inside.any():
        if clipped.any():
            notes.append(f"{clipped.sum():,} samples are clipped, but none within the gate.")
        return echoes, np.zeros(len(echoes))
    values, shares = restored(echoes.values, clipped, weights)
    notes.append(
        f"{inside.any(axis=0).sum():,} of {len(echoes):,} traces are clipped, in {inside.sum():,} "
        "samples of their echoes. Those were filled in from the samples around them, and the "
        "traces count for less. Lower the recorder's gain if you can."
    )
    return replace(echoes, values=values), shares
