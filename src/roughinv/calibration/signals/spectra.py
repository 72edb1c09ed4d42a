"""Fourier transforms of traces: U(f) = ∫ u(t) exp(+iωt) dt, the amplitude of exp(−iωt)."""

import numpy as np

from roughinv.calibration.signals.recording import Recording
from roughinv.model.arrays import Complexes, Reals

# Of a record's length, at its end.
FADED_SHARE = 0.1
# Entries of the Fourier matrix that are held at once.
_KERNEL_SIZE = 4_000_000


def fade(traces: Recording) -> Reals:
    """A column of weights that takes the record's end smoothly to zero, so that it cannot ring."""
    left = np.linspace(1, 0, len(traces.time))[:, None]
    weights: Reals = np.sin(np.pi / 2 * np.minimum(left / FADED_SHARE, 1)) ** 2
    return weights


def spectra(traces: Recording, frequencies: Reals, weights: Reals) -> Complexes:
    """The weighted traces' transforms at exactly these frequencies, one row for each."""
    values = traces.step * weights * traces.values
    blocks = np.array_split(frequencies, 1 + len(frequencies) * len(values) // _KERNEL_SIZE)
    phases = (2 * np.pi * np.outer(block, traces.time) for block in blocks)
    return np.vstack([np.cos(phase) @ values + 1j * (np.sin(phase) @ values) for phase in phases])


def rms(values: Complexes) -> Reals:
    """Over the traces."""
    size: Reals = np.sqrt(np.mean(np.abs(values) ** 2, axis=1))
    return size


def padded_frequencies(traces: Recording) -> Reals:
    """Those of an FFT over twice the record, within which a delay does not wrap around."""
    return np.arange(len(traces.time) + 1) / (2 * traces.duration)


def spectra_for(traces: Recording, like: Recording) -> Complexes:
    """The transforms at the padded frequencies of ``like``, from its first sample's time."""
    # It is slow to import, and most commands read no traces.
    from scipy.signal import zoom_fft

    frequency = padded_frequencies(like)[:, None]
    band = [0.0, float(frequency[-1, 0])]
    sums = zoom_fft(traces.values, band, len(frequency), fs=1 / traces.step, endpoint=True, axis=0)
    delay = np.exp(2j * np.pi * frequency * (traces.time[0] - like.time[0]))
    held = frequency * traces.step < 0.5 + 1e-9
    values: Complexes = traces.step * sums.conj() * delay * held
    return values


def signals(values: Complexes, like: Recording) -> Reals:
    """The inverse of ``spectra_for``, at the times of ``like``."""
    samples: Reals = np.fft.irfft(values.conj(), axis=0)[: len(like.time)] / like.step
    return samples
