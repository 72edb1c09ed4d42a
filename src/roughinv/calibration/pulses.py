"""The source's spectrum: from a free-space shot, from a plate, or from the ground's own echoes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from roughinv.calibration.free_space import Background, modelled, require_like_pairs
from roughinv.calibration.gating import Gate
from roughinv.calibration.signals.envelopes import envelope, fronts, offsets, speed_in
from roughinv.calibration.signals.recording import Recording, level_offsets
from roughinv.calibration.signals.spectra import spectra
from roughinv.forward.simple_fields import flat_reflection
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import are_crossed
from roughinv.model.case.definition import Case
from roughinv.model.case.media import Medium
from roughinv.model.case.surfaces import Surface, is_areal
from roughinv.model.data.coverage import covering_case
from roughinv.model.data.measurements import Measurements, rows_by_frequency
from roughinv.model.data.survey import antenna_pairs, antenna_z
from roughinv.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Pulse:
    spectra: Callable[[Reals], Complexes]
    """At any frequencies, as (frequency, trace) or with one column for all the traces."""
    shown: Recording
    """Traces with the pulse's band."""
    emitted: float
    """When its front left the source."""
    calibrated: bool = True


def from_background(background: Background) -> Pulse:
    shot = background.shot.select(background.partners)
    travel = offsets(shot) / speed_in(background.case.upper)
    emitted = float(np.median(fronts(shot.time, envelope(shot.values)) - travel))
    return Pulse(background.source_spectra, shot, emitted)


def over_plate(case: Case, pairs: Reals, frequencies: Reals) -> Complexes:
    """What a unit source gives over a conductor, or for sound a hard plate, at y = 0."""
    plate = Medium(boundary="hard" if case.upper.speed else "conductor")
    if are_crossed(case.antennas):
        raise InputError(
            "crossed dipoles receive next to nothing from a flat plate, so it cannot calibrate "
            "them. Remove data.plate, and have the gain estimated."
        )
    width = 1.0 if is_areal(case.surface) else None
    surface = Surface(length=1.0, center=float(pairs[[0, 2]].mean()), width=width)
    return modelled(
        flat_reflection,
        case.model_copy(update={"layers": (), "lower": plate, "surface": surface}),
        pairs,
        frequencies,
    )


def against_plate(data: Measurements, plate: Measurements, case: Case) -> Measurements:
    """Fields, divided by the gain that the plate's fields show at each of their frequencies."""
    if data.total or data.phaseless != plate.phaseless:
        raise InputError(
            "it calibrates only scattered fields of its own kind. Subtract the direct wave from "
            "both, or estimate the gain instead."
        )
    case, pairs = covering_case(case, data), np.vstack([antenna_pairs(plate), antenna_z(plate)])
    require_like_pairs(pairs, case)
    held, values = plate.frequencies, data.values.copy()
    if not (pairs[[1, 3]] > 0).all():
        raise InputError("the plate lies at y = 0, so every antenna needs a position above that.")
    for rows in rows_by_frequency(data):
        frequency = data.frequency[rows[:1]]
        own = np.isclose(plate.frequency, frequency, rtol=1e-8, atol=0)
        if not plate.values[own].any():
            raise InputError(
                f"it has nothing at {frequency[0]:g} Hz, and {len(held)} frequencies from "
                f"{held[0]:g} to {held[-1]:g} Hz. Record it with the survey's sampling."
            )
        (model,) = over_plate(case, pairs[:, own], frequency)
        model = np.abs(model) if plate.phaseless else model
        values[rows] *= np.vdot(model, model) / np.vdot(model, plate.values[own])
    return replace(data, values=values)


def from_plate(echoes: Recording, gate: Gate, case: Case) -> Pulse:
    """The spectrum that best turns the plate's modelled echoes into its gated ones."""
    weights, pairs = gate.weights(echoes.time), echoes.pairs

    def source_spectra(frequencies: Reals) -> Complexes:
        model = over_plate(case, pairs, frequencies)
        products = np.sum(model.conj() * spectra(echoes, frequencies, weights), axis=1)
        return np.asarray(products / np.sum(np.abs(model) ** 2, axis=1), np.complex128)[:, None]

    travel = np.hypot(level_offsets(pairs), pairs[3] + pairs[1]) / speed_in(case.upper)
    shown = replace(echoes, values=echoes.values * weights)
    return Pulse(source_spectra, shown, float(np.median(gate.fronts - travel)))


def from_echoes(echoes: Recording, gate: Gate) -> Pulse:
    """The shape that the echoes share once their fronts are aligned. Its phase is arbitrary."""
    weights = gate.weights(echoes.time)

    def source_spectra(frequencies: Reals) -> Complexes:
        turns = np.exp(-2j * np.pi * np.outer(frequencies, gate.fronts - gate.emitted))
        aligned = spectra(echoes, frequencies, weights) * turns
        size = np.sqrt(np.mean(np.abs(aligned) ** 2, axis=1, keepdims=True))
        shape = np.linalg.svd(aligned, full_matrices=False)[0][:, :1]
        return np.asarray(size * np.exp(1j * np.angle(shape / shape[size.argmax()])), np.complex128)

    return Pulse(
        source_spectra, replace(echoes, values=echoes.values * weights), gate.emitted, False
    )
