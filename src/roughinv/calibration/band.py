"""Which frequencies of a set of traces can be trusted."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from roughinv.calibration.recording import Recording
from roughinv.calibration.spectra import fade, padded_frequencies, rms, spectra, spectra_for
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.media import Medium
from roughinv.model.prefixes import quantity

_MOST_FREQUENCIES = 40
# The source's amplitude against its peak: where the band ends, and where nothing is left.
_WEAK, _ABSENT = 0.1, 1e-3
_FEWEST_PERIODS = 2
_CELLS_A_WAVELENGTH = 10
_PHASE_ERROR = 0.05
# The faded end of a record holds noise and the start of what was cut off. This is the most that
# it may hold of a frequency's echo.
_TAIL = 0.05
_SHORT = "the record is too short or too noisy"


def choose_band(
    echoes: Recording, shot: Recording, path: float, case: Case
) -> tuple[Reals, list[str]]:
    """The case's frequencies or else the usable ones, with notes. ``path`` is an echo's length."""
    grid = padded_frequencies(echoes)[1:]
    strength = rms(spectra_for(replace(shot, values=shot.values * fade(shot)), echoes))[1:]
    strength /= strength.max()
    if case.frequencies is None:
        frequencies = _candidates(float(grid[strength >= _WEAK].max()), echoes.duration)
    else:
        frequencies = np.unique(case.frequencies)
    level = np.interp(frequencies, grid, strength, right=0)
    faults = {"the source is weak": level < _WEAK, **_faults(echoes, frequencies, path, case)}
    usable, reasons = np.ones(len(frequencies), dtype=np.bool_), []
    for why, bad in faults.items():
        if (bad & usable).any():
            reasons.append(f"{why} at {_span(frequencies[bad & usable])}")
        usable &= ~bad
    if case.frequencies is not None:
        if (absent := level < _ABSENT).any():
            raise echoes.error(
                f"the source has no energy at {_span(frequencies[absent])}, and is strongest at "
                f"{quantity(grid[strength.argmax()], 'Hz')}. Give frequencies in Hz and times in "
                "seconds, or remove frequencies from the case to have the band chosen."
            )
        return frequencies, [f"Of the case's frequencies, {reason}." for reason in reasons]
    if not usable.any():
        raise echoes.error(
            f"no frequency is usable: {'; '.join(reasons)}. Record until the echoes have died "
            "away, on a fine enough grid, or choose a band yourself with frequencies in the case."
        )
    left_out = f" Left out: {'; '.join(reasons)}." if reasons else ""
    band = frequencies[usable]
    return band, [f"The traces were transformed at {_span(band)}.{left_out}"]


def _candidates(top: float, duration: float) -> Reals:
    """Round frequencies, no closer than the record can tell apart."""
    step = float(f"{max(1 / duration, top / _MOST_FREQUENCIES):.2g}")
    return step * np.arange(1, max(top // step, 1) + 1, dtype=np.float64)


def _faults(
    echoes: Recording, frequencies: Reals, path: float, case: Case
) -> dict[str, NDArray[np.bool_]]:
    kept, tail = (rms(spectra(echoes, frequencies, w)) for w in (fade(echoes), 1 - fade(echoes)))
    faults = {_SHORT: (frequencies * echoes.duration < _FEWEST_PERIODS) | (tail > _TAIL * kept)}
    if cell := echoes.origin.cell:
        size = max(cell)
        k, lower = _wavenumbers(case.upper, frequencies), _wavenumbers(case.lower, frequencies)
        # Yee's scheme along an axis: δk/k = ((kΔ)² − (ωΔt)²) / 24.
        lag = k * path * ((k * size) ** 2 - (2 * math.pi * frequencies * echoes.step) ** 2) / 24
        unresolved = np.maximum(k, lower) * size > 2 * math.pi / _CELLS_A_WAVELENGTH
        faults["the grid is too coarse"] = unresolved | (lag > _PHASE_ERROR)
    return faults


def _wavenumbers(medium: Medium, frequencies: Reals) -> Reals:
    return np.array([medium.wavenumber(frequency).real for frequency in frequencies.tolist()])


def _span(frequencies: Reals) -> str:
    low, high = quantity(frequencies[0], "Hz"), quantity(frequencies[-1], "Hz")
    return low if len(frequencies) == 1 else f"{len(frequencies)} frequencies from {low} to {high}"
