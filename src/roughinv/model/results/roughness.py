"""The statistics by which a rough surface is usually described."""

import math

import numpy as np
from scipy import fft

from roughinv.model.arrays import Reals

ROUGHNESS = ("rms_height", "correlation_length", "rms_slope")
# By the symbols of ISO 25178-2: the rms and the mean absolute height, and the rms gradient.
AREAL_ROUGHNESS = ("Sq", "Sa", "correlation_length_x", "correlation_length_z", "Sdq")


def roughness_of(heights: Reals, step: float) -> Reals:
    """Rows in the order of ``ROUGHNESS``, for surfaces given as rows of heights ``step`` apart."""
    centred = heights - heights.mean(axis=1, keepdims=True)
    slopes = np.diff(heights, axis=1) / step
    rms_height, rms_slope = (np.sqrt(np.mean(part**2, axis=1)) for part in (centred, slopes))
    return np.stack([rms_height, step * _decay_lag(_lagged_products(centred)), rms_slope])


def areal_roughness_of(heights: Reals, x_step: float, z_step: float) -> Reals:
    """In the order of ``AREAL_ROUGHNESS``, for heights of shape (x, z), about their mean."""
    # Taken from one of its points first, so that level ground gives exactly zero.
    centred = heights - heights[0, 0] - np.mean(heights - heights[0, 0])
    lengths, squared_slope = [], 0.0
    for rows, step in (centred.T, x_step), (centred, z_step):
        lengths.append(step * _decay_lag(_lagged_products(rows).sum(axis=0)[None])[0])
        squared_slope += np.mean(np.diff(rows) ** 2) / step**2
    rms, mean_absolute = np.sqrt(np.mean(centred**2)), np.abs(centred).mean()
    return np.array([rms, mean_absolute, *lengths, np.sqrt(squared_slope)])


def _lagged_products(rows: Reals) -> Reals:
    """Each row's autocorrelation, unscaled."""
    points = rows.shape[1]
    padded = fft.next_fast_len(2 * points, real=True)
    spectrum = fft.rfft(rows, padded)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[:, :points]


def _decay_lag(products: Reals) -> Reals:
    """Where the autocorrelation first falls to 1/e, in steps; NaN for a flat surface.

    With the mean removed the autocorrelation sums to zero, so any other profile has such a lag.
    """
    excess = products - products[:, :1] / math.e
    lag = np.argmax(excess < 0, axis=1)
    above, below = excess[np.arange(len(products)), [lag - 1, lag]]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(lag > 0, lag + below / (above - below), np.nan)
