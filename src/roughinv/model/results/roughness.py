"""The statistics by which a rough surface is usually described."""

import math

import numpy as np
from scipy import fft

from roughinv.model.arrays import Reals

ROUGHNESS = ("rms_height", "correlation_length", "rms_slope")


def roughness_of(heights: Reals, step: float) -> Reals:
    """Rows in the order of ``ROUGHNESS``, for surfaces given as rows of heights ``step`` apart."""
    centred = heights - heights.mean(axis=1, keepdims=True)
    slopes = np.diff(heights, axis=1) / step
    rms_height, rms_slope = (np.sqrt(np.mean(part**2, axis=1)) for part in (centred, slopes))
    return np.stack([rms_height, step * _decay_lag(centred), rms_slope])


def _decay_lag(centred: Reals) -> Reals:
    """Where the autocorrelation first falls to 1/e, in steps; NaN for a flat surface.

    With the mean removed the autocorrelation sums to zero, so any other surface has such a lag.
    """
    count, points = centred.shape
    padded = fft.next_fast_len(2 * points, real=True)
    spectrum = fft.rfft(centred, padded)
    products = fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[:, :points]
    excess = products - products[:, :1] / math.e
    lag = np.argmax(excess < 0, axis=1)
    above, below = excess[np.arange(count), [lag - 1, lag]]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(lag > 0, lag + below / (above - below), np.nan)
