"""What each mistake would do to the fields, from rays alone, so that it costs no solve.

Each echo is taken to come from its mirror point. That is exact for a gain or a delay, and near
enough for the rest to show that something is wrong. A fit with exact derivatives then says what.
"""

import math

import numpy as np

from roughinv.forward.compiled.phasors import phasors
from roughinv.forward.incident.waves import waves_of
from roughinv.forward.scene import Scene
from roughinv.forward.sommerfeld import vertical_wavenumber
from roughinv.inverse.fit.corrections import Corrections, corrected_media
from roughinv.inverse.fit.properties import is_of_medium
from roughinv.model.arrays import Complexes, Fields, Reals
from roughinv.model.case.sources import LineSource
from roughinv.model.splines import SplineBasis

# The step of the finite difference of a reflection coefficient.
_NUDGE = 1e-4
# Near Brewster's angle the mirror's echo vanishes, and rough ground's does not.
_LEAST_REFLECTION = 0.05
SPLINES_BEYOND = 12
"""How many more splines are tried past each end of the span."""
# The spline whose echo they borrow, counted from the end: the first that lies wholly inside.
_LENDER = 2


def directions(scene: Scene) -> tuple[Complexes, Complexes]:
    """In which each measurement's echo and its direct wave reach the receiver, as unit x + iy."""
    source_x, source_y, x, y = scene.pairs
    angles = [0.0 if isinstance(s, LineSource) else s.angle_deg for s in scene.sources]
    falling = np.exp(1j * (np.radians(angles) - math.pi / 2))[scene.source]
    placed = np.isfinite(source_x)
    if not placed.any():
        return falling.conj(), falling
    echo = x - source_x + 1j * (y + source_y - 2 * scene.level)
    direct = x - source_x + 1j * (y - source_y)
    echo, direct = phasors(np.angle(np.where(placed, [echo, direct], [falling.conj(), falling])))
    return echo, direct


def cause_probes(
    corrections: Corrections,
    causes: tuple[str, ...],
    scene: Scene,
    scattered: Complexes,
    incident: Complexes,
) -> Complexes:
    """A column a cause, for one of its units."""
    (echo, direct), whole = directions(scene), scattered + incident
    turn = 1j * scene.frequency / corrections.frequency
    columns = {
        "level": -turn * echo.imag * scattered,
        "receiver_height": turn * (echo.imag * scattered + direct.imag * incident),
        "receiver_along": turn * (echo.real * scattered + direct.real * incident),
        "delay": turn * whole,
        "gain": whole,
        "phase": 1j * whole,
    }
    if of_media := list(filter(is_of_medium, causes)):
        columns |= _media_probes(corrections, of_media, scene, echo.real, scattered)
    return np.array([columns[cause] for cause in causes]).reshape(len(causes), len(whole)).T


def _media_probes(
    corrections: Corrections, causes: list[str], scene: Scene, sine: Reals, scattered: Complexes
) -> dict[str, Complexes]:
    # A wave from afar has one mirror angle for all its receivers.
    sine = sine[:1] if (sine == sine[0]).all() else sine
    here, columns = _reflection(scene, sine), {}
    inverse = here.conj() / (_NUDGE * (np.abs(here) ** 2 + _LEAST_REFLECTION**2))
    for cause in causes:
        other = corrected_media(corrections.case, {cause: _NUDGE * corrections.unit(cause)})
        columns[cause] = (_reflection(scene.between(other), sine) - here) * inverse * scattered
    return columns


def _reflection(scene: Scene, sine: Reals) -> Complexes:
    """Fresnel's coefficient."""
    xi = np.asarray(scene.upper_wavenumber * sine, dtype=np.complex128)
    above = vertical_wavenumber(scene.upper_wavenumber, xi)
    below = vertical_wavenumber(scene.lower_wavenumber, xi) / scene.ratio
    return (above - below) / (above + below)


def span_probes(scene: Scene, basis: SplineBasis, jacobian: Fields) -> Complexes:
    """The columns of splines past both ends: one inside's, delayed by the longer path."""
    k, columns = scene.upper_wavenumber, []
    receivers = scene.receiver_x + 1j * scene.receiver_y
    for lender, side in ((_LENDER, -1), (basis.size - 1 - _LENDER, 1)):
        steps = np.append(0, _LENDER + 1 + np.arange(SPLINES_BEYOND))
        points = basis.centers[lender] + side * basis.spacing * steps + 1j * scene.level
        arriving = np.empty((len(scene.sources), len(points)))
        for members, wave in waves_of(scene.sources, k):
            arriving[members] = wave.travel(points)
        paths = arriving[scene.source] + np.abs(points - receivers[:, None])[scene.receiver]
        columns.append(jacobian[:, lender, None] * phasors(k * (paths[:, 1:] - paths[:, :1])))
    return np.hstack(columns)
