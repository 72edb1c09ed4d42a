"""An antenna whose far field is a line source's times a tabulated gain.

It is the shortest level row of elements that has that far field in every downward direction.
"""

import functools
import math

import numpy as np
from scipy.interpolate import make_interp_spline

from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import Antenna, GainTable
from roughinv.model.errors import InputError
from roughinv.model.prefixes import quantity

_DIRECTIONS = np.linspace(-math.pi / 2, math.pi / 2, 361)
# In radians of the wave; just under half a wavelength, so that no two directions look alike.
_SPACING = 2.8
# The elements on either side of the middle one that are tried, in turn.
_HALF_COUNTS = (0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 27, 36)
# Relative errors of the far field: one that ends the search, and one that is refused.
_CLOSE, _FAR_OFF = 2e-3, 0.15
# Keeps elements from cancelling each other, which would make a false near field.
_DAMPING = 2e-3
# Beyond the table's last angle the gain dies away over this many radians.
_FADE = 0.2
# A measured table is noisy, and a wider antenna would only follow its noise. So the shortest is
# taken whose error is within this factor of the widest's.
_NOISY = 1.5


def elements(antenna: Antenna, setting: Setting) -> Elements:
    table, k = antenna._table, abs(setting.wavenumber)
    assert table is not None
    held, frequency = table.frequencies, setting.frequency
    if len(held) and not held[0] * (1 - 1e-6) <= frequency <= held[-1] * (1 + 1e-6):
        raise InputError(
            f"antennas.path: the pattern in {antenna.path} covers {quantity(held[0], 'Hz')} to "
            f"{quantity(held[-1], 'Hz')}, and misses the band at {quantity(frequency, 'Hz')}. "
            "Extend the table, check its unit, or keep the case's frequencies within it."
        )
    phases, weights, error = _fitted_row(table, frequency if len(held) else 0.0, antenna.angle_deg)
    if error > _FAR_OFF:
        raise InputError(
            f"antennas.path: no antenna under 30 wavelengths wide has the pattern in "
            f"{antenna.path} at {quantity(frequency, 'Hz')}. Check the unit of its angles, that "
            "they count from its axis, and that it points at the ground."
        )
    return Elements(phases / k, np.zeros_like(phases), weights[None] / np.array([1, k, k]))


@functools.lru_cache(1024)
def _fitted_row(table: GainTable, frequency: float, tilt: float) -> tuple[Reals, Complexes, float]:
    """The elements' places and weights for k = 1, and the far field's relative error."""
    wanted = _gain(table, frequency, _DIRECTIONS - math.radians(tilt))
    sine, cosine = np.sin(_DIRECTIONS), np.cos(_DIRECTIONS)
    derivatives = np.stack([np.ones_like(sine), 1j * sine, -1j * cosine], axis=1)
    size, fits = float(np.linalg.norm(wanted)), []
    for half in _HALF_COUNTS:
        places = _SPACING * np.arange(-half, half + 1.0)
        waves = np.exp(-1j * np.outer(sine, places))
        design = (waves[:, :, None] * derivatives[:, None]).reshape(len(sine), -1)
        normal = design.conj().T @ design + _DAMPING**2 * len(sine) * np.eye(design.shape[1])
        weights = np.linalg.solve(normal, design.conj().T @ wanted).astype(np.complex128)
        error = float(np.linalg.norm(design @ weights - wanted)) / size if size else math.inf
        fits.append((places, weights.reshape(-1, 3), error))
        if error <= _CLOSE:
            return fits[-1]
    *_, widest_error = fits[-1]
    return next(fit for fit in fits if fit[2] <= _NOISY * widest_error)


def _gain(table: GainTable, frequency: float, angles: Reals) -> Complexes:
    total = np.zeros(len(angles), dtype=np.complex128)
    for number, (known, gains) in enumerate(zip(table.angles, table.gains, strict=True)):
        alone = np.arange(len(table.angles)) == number
        share = np.interp(frequency, table.frequencies, alone) if len(table.frequencies) else 1.0
        if share:
            inside = np.clip(angles, known[0], known[-1])
            spline = make_interp_spline(known, gains, k=min(3, len(known) - 1))
            total += share * spline(inside) * np.exp(-(((angles - inside) / _FADE) ** 2))
    return total
