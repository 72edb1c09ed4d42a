"""Which frequencies of a set of traces can be trusted."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from roughinv.calibration.gating import Gate
from roughinv.calibration.later_echoes import repeat_time
from roughinv.calibration.signals.recording import Recording
from roughinv.calibration.signals.spectra import fade, padded_frequencies, rms, spectra, spectra_for
from roughinv.model.arrays import Reals
from roughinv.model.case.definition import Case
from roughinv.model.case.media import Medium
from roughinv.model.case.surfaces import is_areal
from roughinv.model.prefixes import quantity

# How many frequencies a chosen band has: from a whole record, and from a gate.
_MOST_FREQUENCIES = 40
_FEWEST_GATED, _MOST_GATED = 8, 20
_MOST_LAYERED = 100
# Over an area each takes seconds to solve, and the many traces make up for fewer of them.
_FEWEST_AREAL, _MOST_AREAL = 5, 12
# A gap in the spectrum ends a band if it is wider than this share of its frequency.
_GAP = 0.2
# A band ends by this multiple of its strongest frequency, short of a clipped pulse's harmonic.
_WIDEST = 2.5
# The source's amplitude against its peak: where the band ends, and where nothing is left.
_WEAK, _ABSENT = 0.1, 1e-3
# A clipped pulse's band ends at this multiple of its harmonics, but keeps what is this strong.
_OVER_HARMONICS, _STRONG = 1.2, 0.5
# That a gate or a record must hold of a frequency.
_FEWEST_PERIODS = 2
# The usual rule for Yee's scheme, and the radians that its dispersion may add to an echo.
_CELLS_A_WAVELENGTH = 10
_PHASE_ERROR = 0.05
# The faded end of a record holds noise and the start of what was cut off. This is the most that
# it may hold of a frequency's echo.
_TAIL = 0.05
_SHORT = "the record is too short or too noisy"


@dataclass(frozen=True, eq=False)
class Strength:
    """A pulse's amplitude at some frequencies, relative to its peak."""

    grid: Reals
    relative: Reals
    least: float

    @classmethod
    def of(cls, shot: Recording, echoes: Recording, clipped: bool) -> "Strength":
        """``shot`` shows the pulse."""
        grid = padded_frequencies(echoes)[1:]
        relative = rms(spectra_for(replace(shot, values=shot.values * fade(shot)), echoes))[1:]
        relative /= relative.max()
        # What could not be restored has spread over all frequencies, and shows where none is sent.
        spread = relative[grid > _WIDEST * grid[relative.argmax()]].max(initial=0) if clipped else 0
        return cls(grid, relative, float(np.clip(_OVER_HARMONICS * spread, _WEAK, _STRONG)))

    @property
    def band(self) -> Reals:
        return self.grid[main_band(self.relative, self.least)]


def choose_band(
    echoes: Recording, pulse: Strength, path: float, case: Case, gate: Gate | None = None
) -> tuple[Reals, list[str]]:
    """The case's frequencies or else the usable ones, with notes.

    ``path`` is an echo's length.
    """
    grid, strength = pulse.grid, pulse.relative
    if case.frequencies is not None:
        frequencies = np.unique(case.frequencies)
    elif gate and case.layers:
        frequencies = _unaliased(pulse.band, grid[strength.argmax()], gate)
    elif gate:
        frequencies = _within(pulse.band, gate.length, is_areal(case.surface))
    else:
        frequencies = _candidates(float(grid[strength >= _WEAK].max()), echoes.duration)
    level = np.interp(frequencies, grid, strength, right=0)
    faults = {
        "the source is weak": level < _WEAK,
        **_faults(echoes, frequencies, path, case, gate.length if gate else None),
    }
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
    if is_areal(case.surface) and not gate:
        band = band[:: -math.ceil(len(band) / _MOST_AREAL)][::-1]
    return band, [f"The traces were transformed at {_span(band)}.{left_out}"]


def main_band(strength: Reals, least: float = _WEAK / 2) -> NDArray[np.bool_]:
    """The run of frequencies about the strongest that keep this share of its amplitude.

    A notch does not end it, but a wide gap does.
    """
    strong, peak = np.flatnonzero(strength >= least * strength.max()), int(strength.argmax())
    runs = np.split(strong, np.flatnonzero(np.diff(strong) > 1 + _GAP * strong[:-1]) + 1)
    run = next(run for run in runs if peak in run)
    band = np.zeros(len(strength), dtype=np.bool_)
    band[run[0] : int(min(run[-1], _WIDEST * (peak + 1))) + 1] = True
    return band


def _within(band: Reals, gate: float, areal: bool) -> Reals:
    """Round frequencies, as close as the gate can tell apart if that makes a fair number."""
    width = max(float(np.ptp(band)), 1 / gate)
    fewest, most = (_FEWEST_AREAL, _MOST_AREAL) if areal else (_FEWEST_GATED, _MOST_GATED)
    step = float(f"{np.clip(1 / gate, width / most, width / fewest):.2g}")
    return _multiples(step, band)


def _multiples(step: float, band: Reals) -> Reals:
    """Those within a band; at least one."""
    first = math.ceil(band[0] / step)
    return step * np.arange(first, max(band[-1] // step, first) + 1, dtype=np.float64)


def _unaliased(band: Reals, strongest: float, gate: Gate) -> Reals:
    """Frequencies so close that no layer's echo can pass for another's, if need be on less band."""
    width = max(float(np.ptp(band)), 1 / gate.length)
    step = float(f"{1 / repeat_time(gate.length, gate.lulls, _FEWEST_GATED / width):.4g}")
    every = _multiples(step, band)
    return np.sort(every[np.argsort(np.abs(every - strongest))[:_MOST_LAYERED]])


def _candidates(top: float, duration: float) -> Reals:
    """Round frequencies, no closer than the record can tell apart."""
    step = float(f"{max(1 / duration, top / _MOST_FREQUENCIES):.2g}")
    return step * np.arange(1, max(top // step, 1) + 1, dtype=np.float64)


def _faults(
    echoes: Recording, frequencies: Reals, path: float, case: Case, gate: float | None
) -> dict[str, NDArray[np.bool_]]:
    if gate:
        faults = {"the gate is too short": frequencies * gate < _FEWEST_PERIODS}
    else:
        kept, tail = (
            rms(spectra(echoes, frequencies, w)) for w in (fade(echoes), 1 - fade(echoes))
        )
        faults = {_SHORT: (frequencies * echoes.duration < _FEWEST_PERIODS) | (tail > _TAIL * kept)}
    if cell := echoes.origin.cell:
        size = max(cell)
        k = _wavenumbers(case.upper, frequencies)
        lower = np.max([_wavenumbers(m, frequencies) for m in (*case.layers, case.lower)], axis=0)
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
