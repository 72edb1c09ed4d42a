"""Samples that ran into the recorder's limit: noticing them, and filling them from the rest."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, ndimage

from roughinv.calibration.band import main_band
from roughinv.model.arrays import Reals

Mask = NDArray[np.bool_]
# A saturated amplifier may ripple this far below its limit.
_RAIL = 0.9
# The fewest samples that can show a flat top.
_RUN = 3
# A smooth peak spends 0.43 of its time above half height within that ripple, and a flat top more.
_FLAT_TOP = 0.68
# A top that is flat from rounding alone is followed by a fall of a few of the recorder's steps.
_CLIFF = 4
# The power outside the pulse's band, relative to its peak, that a restored trace may have.
_OUT_OF_BAND = 1e-4
_ALONG_TIME = np.array([[0, 1, 0]] * 3)


def clipped_samples(values: Reals) -> Mask:
    """Each sign has its own limit, which is the most extreme value of any trace."""
    found = np.zeros(values.shape, dtype=np.bool_)
    for signed in (values, -values):
        if (rail := signed.max()) > 0:
            if _has_flat_tops(signed, rail):
                found |= signed >= _RAIL * rail
            elif _has_cliffs(signed, rail):
                found |= signed == rail
    return found


def _has_flat_tops(values: Reals, rail: float) -> bool:
    lobes, _ = ndimage.label(values > rail / 2, _ALONG_TIME)
    widths = np.bincount(lobes.ravel())[1:]
    tops = np.bincount(lobes[values >= _RAIL * rail], minlength=len(widths) + 1)[1:]
    long = tops >= _RUN
    return bool(tops[long].sum() > _FLAT_TOP * widths[long].sum())


def _has_cliffs(values: Reals, rail: float) -> bool:
    at = values == rail
    ends = at[:-3] & at[1:-2] & at[2:-1] & ~at[3:]
    if not ends.any():
        return False
    step = np.diff(np.unique(values[:, ends.any(axis=0)])).min()
    return bool(np.median(rail - values[3:][ends]) > _CLIFF * step)


def restored(values: Reals, clipped: Mask, weights: Reals) -> tuple[Reals, Reals]:
    """Traces whose clipped samples within the gate are the likeliest for the pulse's band.

    Also gives the share of each gated trace that this adds.
    """
    clipped, mended = clipped & (weights > 0), values.copy()
    count = fft.next_fast_len(2 * int(np.count_nonzero(weights, axis=0).max()))
    spans = [
        slice(used[0], used[-1] + 1) if len(used) else slice(0)
        for used in map(np.flatnonzero, weights.T)
    ]
    gated = values * weights
    power = sum(np.abs(fft.rfft(gated[span, i], count)) ** 2 for i, span in enumerate(spans))
    power = power / np.max(power)
    # Clipping makes harmonics, which are no part of the pulse.
    inverse = fft.irfft(1 / (power * main_band(np.sqrt(power)) + _OUT_OF_BAND), count)
    for trace in np.flatnonzero(clipped.any(axis=0)):
        span = spans[trace]
        lost, samples = np.flatnonzero(clipped[span, trace]), gated[span, trace]
        coupling = inverse[np.abs(np.subtract.outer(lost, np.arange(len(samples))))]
        change = -linalg.solve(coupling[:, lost], coupling @ samples, assume_a="pos")
        # The true samples lie beyond the limit, never within it.
        mended[span.start + lost, trace] += change * (change * samples[lost] > 0)
    added, whole = (np.linalg.norm(part * weights, axis=0) for part in (mended - values, mended))
    return mended, added / np.where(whole > 0, whole, 1)
