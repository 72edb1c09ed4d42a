"""From a map's or the globe's coordinates to x, the distance along a nearly straight track.

Summing the steps between fixes would add their scatter to the length. So the track is a chain of
long chords, and each fix is projected on its own.
"""

import numpy as np

from roughinv.model.arrays import Complexes, Reals
from roughinv.model.data.track import EASTING, LATITUDE, LONGITUDE, NORTHING, Track
from roughinv.model.errors import InputError

# In metres: long against a fix's scatter, and short against a road's bends.
_CHORD = 5.0
# A track that leaves a chord by this share of its length, or turns by this angle, is no profile.
_MOST_ASIDE, _MOST_TURN_DEG = 0.2, 30.0
# But a drone or a hand wanders this many metres, however short the line.
_WANDER = 0.3
# Printed coordinates stray less than this, in metres.
_NOTABLE_ASIDE = 0.01
# The quantile of the steps between fixes beyond which they are jumps from line to line.
_LONG_STEP = 0.75


def laid_out(name: str, coordinates: dict[str, Reals]) -> tuple[Reals, Track, str]:
    """Each fix's x, from 0 at the first and in the direction of travel; the way back; a note."""
    points = _on_a_plane(coordinates)
    corners = _corners(points)
    chords = np.diff(points[corners])
    if not chords.all():
        raise InputError(
            f"{name}: the antennas never move. Check the coordinates and their digits."
        )
    lengths, headings = np.abs(chords), chords / np.abs(chords)
    chord = np.minimum(np.searchsorted(corners, np.arange(len(points)), "right"), len(chords)) - 1
    local = (points - points[corners][chord]) / headings[chord]
    x: Reals = (np.cumsum(lengths) - lengths)[chord] + local.real
    bad = np.abs(local.imag) > np.maximum(_MOST_ASIDE * lengths[chord], _WANDER)
    bad[corners[1:-1]] |= np.abs(np.angle(chords[1:] / chords[:-1], deg=True)) > _MOST_TURN_DEG
    if bad.any():
        raise InputError(
            f"{name}: the track turns or strays at fix {bad.argmax() + 1:,} of {len(x):,}, "
            f"{x[bad.argmax()]:.3g} m along it, and a profile needs a nearly straight line. Keep "
            "the fixes of one such line, with their trace numbers: other traces are then left out. "
            "For parallel lines over an area, give surface.width."
        )
    distinct, first = np.unique(x, return_index=True)
    # Beyond its ends the track runs on along its chords, not along its last two fixes.
    ends = points[first[[0, -1]]] + _CHORD * headings[[0, -1]] * [-1, 1]
    beyond = _off_the_plane(ends, coordinates)
    track = Track(
        np.r_[distinct[0] - _CHORD, distinct, distinct[-1] + _CHORD],
        {key: np.insert(beyond[key], 1, values[first]) for key, values in coordinates.items()},
    )
    bearing = (90 - np.angle(chords.sum(), deg=True)) % 360
    note = (
        f"{name}: x runs for {np.ptp(x):.4g} m from the first fix, on a bearing of {bearing:.0f}°"
    )
    if (aside := np.abs(local.imag).max()) > _NOTABLE_ASIDE:
        note += f", and the antennas stray up to {aside:.2g} m from that line"
    return x, track, f"{note}. y is the elevation."


def laid_over(name: str, coordinates: dict[str, Reals]) -> tuple[Reals, Reals, str]:
    """For an area: each fix's x along the lines and z to their right, from the first; a note."""
    points = _on_a_plane(coordinates)
    steps = np.diff(points)
    if not (steps := steps[steps != 0]).size:
        raise InputError(
            f"{name}: the antennas never move. Check the coordinates and their digits."
        )
    # With doubled angles, lines that run to and fro agree. A jump to the next counts as one step.
    weights = np.minimum(np.abs(steps), np.quantile(np.abs(steps), _LONG_STEP))
    heading = np.exp(0.5j * np.angle(np.sum(weights * np.exp(2j * np.angle(steps)))))
    along = (points / heading).real
    heading *= np.sign(along[np.argmax(np.abs(along) >= np.abs(along).max() / 2)]) or 1
    local, bearing = points / heading, (90 - np.angle(heading, deg=True)) % 360
    origin = ", ".join(f"{key} = {values[0]:.12g}" for key, values in coordinates.items())
    note = (
        f"{name}: x runs from the first fix ({origin}) on a bearing of {bearing:.2f}°, and z to "
        "its right. y is the elevation."
    )
    return local.real, -local.imag, note


def _corners(points: Complexes) -> list[int]:
    """The fixes at which the chords meet. The last chord takes up what is left."""
    corners, listed = [0], points.tolist()
    for number, point in enumerate(listed):
        if abs(point - listed[corners[-1]]) >= _CHORD:
            corners.append(number)
    corners = corners[:-1] or [0]
    return [
        *corners,
        corners[-1] + int(np.abs(points[corners[-1] :] - points[corners[-1]]).argmax()),
    ]


def _on_a_plane(coordinates: dict[str, Reals]) -> Complexes:
    """Metres east, plus i times metres north, of the first fix. On the globe, its geodesics."""
    if EASTING in coordinates:
        points = coordinates[EASTING] + 1j * coordinates[NORTHING]
        return np.asarray(points - points[0], np.complex128)
    from pyproj import Geod

    longitude, latitude = coordinates[LONGITUDE], coordinates[LATITUDE]
    start = np.full_like(longitude, longitude[0]), np.full_like(latitude, latitude[0])
    azimuth, _, distance = Geod(ellps="WGS84").inv(*start, longitude, latitude)
    return np.asarray(distance * np.exp(1j * np.radians(90 - azimuth)), np.complex128)


def _off_the_plane(points: Complexes, coordinates: dict[str, Reals]) -> dict[str, Reals]:
    start = {key: np.full(len(points), values[0]) for key, values in coordinates.items()}
    if EASTING in coordinates:
        return {EASTING: start[EASTING] + points.real, NORTHING: start[NORTHING] + points.imag}
    from pyproj import Geod

    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        start[LONGITUDE], start[LATITUDE], 90 - np.angle(points, deg=True), np.abs(points)
    )
    return {LATITUDE: latitude, LONGITUDE: longitude}
