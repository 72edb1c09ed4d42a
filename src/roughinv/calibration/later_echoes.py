"""The echoes of layers in a trace: which is the first, where they end, and the lulls between."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from roughinv.calibration.free_space import scenes_of
from roughinv.calibration.signals.envelopes import envelope, period
from roughinv.calibration.signals.recording import Recording
from roughinv.forward.sight import echo_strengths
from roughinv.model.arrays import Indices, Mask, Reals
from roughinv.model.case.definition import Case

Lulls = tuple[tuple[float, float], ...]

# An echo counts if it has this share of its expected strength, and of the strongest's.
_OF_EXPECTED, _FAINTEST = 0.3, 0.05
# The first echo has passed once it has fallen to this share of its peak.
_PASSED = 0.7
# Echoes are gone below this share of the strongest, if the weakest interface's has passed too.
_GONE = 3e-3
# Two echoes are separate if the weaker falls by this share between them, and apart below the next.
_SEPARATE, _APART = 0.5, 0.05
# The shares of the weakest interface's echo below which a lull may be left out, as they are tried.
_QUIET = np.geomspace(_GONE, 0.1, 12)
# Lulls are left out until what is kept takes no more frequencies than this.
_FEW = 16


def _strengths(echoes: Recording, case: Case) -> Reals:
    """Of each interface's echo, relative to the strongest."""
    (scene,) = scenes_of(case, echoes.pairs, np.array([1 / period(echoes)]))
    strengths = echo_strengths(scene)
    return strengths / (float(strengths.max()) or 1.0)


def first_echoes(envelopes: Reals, echoes: Recording, case: Case, noise: float) -> Reals:
    """Each column without what follows its first echo, which need not be the strongest."""
    share = max(_OF_EXPECTED * _strengths(echoes, case)[0], _FAINTEST)
    peaks = envelopes.max(axis=0)
    least = np.minimum(max(share * float(np.median(peaks)), noise), peaks)
    so_far = np.maximum.accumulate(envelopes, axis=0)
    over = (so_far >= least) & (envelopes < _PASSED * so_far)
    return np.where(np.logical_or.accumulate(over, axis=0), 0, envelopes)


def _loudest(echoes: Recording, origins: Reals, lags: Reals) -> Reals:
    """The greatest envelope at each lag that a few neighbouring traces share."""
    pairs = zip(envelope(echoes.values).T, origins, strict=True)
    aligned = [np.interp(lags + at, echoes.time, own, left=0, right=0) for own, at in pairs]
    return np.asarray(median_filter(aligned, (3, 1), mode="mirror").max(axis=0), np.float64)


def _runs(mask: Mask) -> list[list[int]]:
    """The first sample of each run, and the one after its last."""
    runs: list[list[int]] = np.flatnonzero(np.diff(np.pad(mask, 1))).reshape(-1, 2).tolist()
    return runs


def _strongest(loud: Reals, count: int) -> Indices:
    """The samples of so many separate echoes, or of all that there are, strongest first."""
    # It takes as long to import as all else that an inversion needs.
    from scipy.signal import find_peaks

    peaks, found = find_peaks(np.pad(loud, 1), prominence=0)
    peaks = peaks[found["prominences"] > _SEPARATE * loud[peaks - 1]] - 1
    return np.asarray(peaks[np.argsort(-loud[peaks])[:count]], np.intp)


def end_of_echoes(echoes: Recording, case: Case, fronts: Reals, tail: float, noise: float) -> float:
    """The lag from the first front at which the echoes have passed. Each has a ``tail`` in seconds.

    Under one layer, the gate ends before any that follow the underside's own.
    """
    lags = np.arange(0, echoes.time[-1] - fronts.min(), echoes.step)
    loud = _loudest(echoes, fronts, lags)
    peaks = _strongest(loud * (loud > noise), len(case.layers) + 1)
    heard = loud > max(noise, min(_GONE * loud.max(), _APART * loud[peaks].min(initial=np.inf)))
    if len(case.layers) == 1 and len(peaks) == 2:
        runs = _runs(loud > max(noise, _APART * loud[peaks].min()))
        for (_, end), (following, _) in pairwise(runs):
            if end > peaks.max():
                heard[end + int(loud[end:following].argmin()) :] = False
    return float(max(lags[heard].max(initial=0), lags[peaks].max(initial=0) + tail))


def lulls_in(echoes: Recording, case: Case, start: Reals, length: float, bandwidth: float) -> Lulls:
    """The quietest stretches of a gate. Without them its echoes take far fewer frequencies."""
    if length * bandwidth <= _FEW:
        return ()
    lags = np.arange(0, length, echoes.step)
    # A lull keeps a period clear of each echo, in which its edge is faded.
    loud = maximum_filter1d(
        _loudest(echoes, start, lags), 2 * round(period(echoes) / echoes.step) + 1
    )
    weakest = loud[_strongest(loud, len(case.layers) + 1)].min(initial=loud.max())
    for share in _QUIET:
        quiet = echoes.step * np.array(_runs(loud < share * weakest)).reshape(-1, 2)
        lulls = tuple((a, b) for a, b in quiet.tolist() if (b - a) * bandwidth > 1)
        if repeat_time(length, lulls, 0.0) * bandwidth <= _FEW:
            break
    return lulls


def repeat_time(length: float, lulls: Lulls, least: float) -> float:
    """The shortest period, from ``least`` on, with which no two parts of a gate overlap.

    Even frequencies a step of its inverse apart then hold all of the gate.
    """
    parts = np.array([0, *np.ravel(lulls), length]).reshape(-1, 2)
    parts = parts[np.diff(parts)[:, 0] > 0]
    sizes = np.diff(parts)[:, 0]
    for repeat in np.geomspace(max(least, sizes.sum()), max(least, length), 200).tolist():
        order = np.argsort(starts := parts[:, 0] % repeat)
        room = np.diff(starts[order], append=starts[order[0]] + repeat)
        if (room >= sizes[order]).all():
            break
    return float(repeat)
