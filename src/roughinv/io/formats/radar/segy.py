"""SEG-Y, through segyio. Radars put picoseconds where the standard has microseconds."""

import math
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.calibration.signals.recording import Radar
from roughinv.io.formats.radar.radargram import COPY_AGAIN, Radargram, ground_length, radar_format
from roughinv.io.paths import AnyPath, open_input
from roughinv.model.arrays import Indices, Reals
from roughinv.model.case.data_options import DataOptions
from roughinv.model.errors import InputError
from roughinv.model.units import UNITS

_HEADERS = 3600
# Places in the file's header, counting from 0.
_INTERVAL, _FORMAT, _SYSTEM, _EXACT_INTERVAL, _REVISION = 3216, 3224, 3254, 3272, 3500
# The codes of the kinds of sample that segyio reads, and of feet.
_FORMATS, _FEET = (1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16), 2
_IBM, _LONG_INTEGERS = 1, (2, 10)
# IEEE floats are told by so many samples, within so many powers of two of 1, of which this share
# break the stated kind's rules. About one in twelve is no IBM float.
_TELLING, _USUAL_EXPONENT, _UNLIKE = 16, 50, 0.02
# Places in a trace's header, counting from 1 as segyio does.
_ELEVATIONS, _ELEVATION_SCALAR = (45, 41), 69
_COORDINATES, _COORDINATE_SCALAR, _COORDINATE_UNITS = (73, 77, 81, 85), 71, 89
_DELAY, _SAMPLES, _TRACE_INTERVAL = 109, 115, 117
_FIELDS = (
    *(*_ELEVATIONS, _ELEVATION_SCALAR),
    *(*_COORDINATES, _COORDINATE_SCALAR, _COORDINATE_UNITS),
    *(_DELAY, _SAMPLES, _TRACE_INTERVAL),
)
# The traces whose headers are consulted.
_CONSULTED = 200
# No radar's traces are so many metres apart.
_WIDEST_SPACING = 50.0

_Headers = dict[int, Reals]


def read_line(path: AnyPath, options: DataOptions) -> list[Radargram]:
    with open_input(path) as stream:
        head = stream.read(_HEADERS).ljust(_HEADERS, b"\0")
    # Only one byte order gives a code that the standard has.
    orders = [order for order in "><" if _word(head, order, _FORMAT) in _FORMATS]
    if not orders:
        raise InputError(
            f"{path}: this is no SEG-Y file, or its header is damaged: it names no kind of sample "
            "that can be read. Export it again, as integers or floats of 4 bytes."
        )
    opened = partial(_opened, path, {">": "big", "<": "little"}[orders[0]])
    with opened() as file:
        count, samples = file.tracecount, len(file.samples)
        numbers = np.arange(0, count, -(-count // _CONSULTED))
        headers = _headers(file, numbers)
    interval = _interval(path, head, orders[0], headers, samples)
    _check_kind_of_sample(path, orders[0], _word(head, orders[0], _FORMAT), samples)
    notes = []
    if options.time_unit is None:
        notes.append(
            f"{path}: the sample interval of {interval:g} was read as picoseconds, as radars write "
            'it. For the microseconds of the standard, set data.time_unit = "us".'
        )
    unit = UNITS["length"]["ft" if _word(head, orders[0], _SYSTEM) == _FEET else "m"]
    radar, divided = _geometry(headers, numbers, unit)
    if divided:
        notes.append(f"{path}: the coordinates were divided by their scalar, not multiplied.")

    def fetch(numbers: Indices) -> NDArray[Any]:
        with opened() as file:
            return np.array([file.trace[number] for number in numbers.tolist()])

    def places(numbers: Indices) -> Reals:
        with opened() as file:
            return _places(_headers(file, numbers), unit, divided)

    if placed := _has_places(headers):
        notes.append(f"{path}: the traces' headers give the antennas' x and elevation.")
    step = interval * UNITS["time"][options.time_unit or "ps"]
    given = places if placed else None
    return [Radargram(path, count, samples, step, fetch, radar, {}, tuple(notes), given)]


def _word(head: bytes, order: str, place: int) -> int:
    return int(struct.unpack_from(f"{order}H", head, place)[0])


@contextmanager
def _opened(path: AnyPath, endian: str) -> Iterator[Any]:
    import segyio

    try:
        with (
            warnings.catch_warnings(action="error"),
            segyio.open(path, ignore_geometry=True, endian=endian) as file,
        ):
            yield file
    except (RuntimeError, OSError, ValueError, LookupError, ArithmeticError, Warning) as error:
        raise InputError(
            f"{path}: the traces do not fit the header ({error}). The file is cut short or "
            f"damaged, or its traces differ in length. {COPY_AGAIN}"
        ) from None


def _headers(file: Any, numbers: Indices) -> _Headers:
    rows = [
        [header[at] for at in _FIELDS] for header in map(file.header.__getitem__, numbers.tolist())
    ]
    return dict(zip(_FIELDS, np.array(rows, dtype=np.float64).T, strict=True))


def _interval(path: AnyPath, head: bytes, order: str, headers: _Headers, samples: int) -> float:
    """In the file's unit, once the traces' own headers have confirmed the file's."""
    # segyio takes these words as signed.
    lengths, own = (set(headers[at] % 2**16) - {0} for at in (_SAMPLES, _TRACE_INTERVAL))
    stated = (own | {_word(head, order, _INTERVAL)}) - {0}
    (exact,) = struct.unpack_from(f"{order}d", head, _EXACT_INTERVAL)
    # Revision 2 adds an interval with a fraction, of which the whole number is a rounding.
    if 2 in head[_REVISION : _REVISION + 2] and exact:
        stated = {exact} | {whole for whole in stated if not abs(whole - exact) < 1}
    if lengths - {samples % 2**16} or len(stated) != 1 or not 0 < min(stated) < math.inf:
        raise InputError(
            f"{path}: the headers of the file and of its traces do not give one length and one "
            f"sample interval. It is damaged, or its traces were recorded differently. {COPY_AGAIN}"
        )
    if np.ptp(headers[_DELAY]):
        raise InputError(f"{path}: the traces have different delays. Export them without statics.")
    return float(stated.pop())


def _check_kind_of_sample(path: AnyPath, order: str, code: int, samples: int) -> None:
    """Programs are known to label IEEE floats as another kind of the same size."""
    if code not in (_IBM, *_LONG_INTEGERS):
        return
    with open_input(path) as stream:
        stream.seek(-4 * samples, 2)
        words = np.frombuffer(stream.read(), f"{order}u4") & 0x7FFFFFFF
    words = words[words > 0]
    exponents = words >> 23
    # An IBM float's first digit is never 0, and integers do not keep to the exponents near 127.
    unlike = (words >> 20) % 16 == 0 if code == _IBM else np.ones(len(words), dtype=np.bool_)
    as_floats = (np.abs(exponents.astype(np.int64) - 127) < _USUAL_EXPONENT).all()
    if len(words) >= _TELLING and as_floats and unlike.mean() > _UNLIKE and np.ptp(exponents) > 1:
        raise InputError(
            f"{path}: the samples are IEEE floats, and the header says that they are of kind "
            f"{code}. Export the file again, or set bytes 3225–3226 to 5."
        )


def _scaled(headers: _Headers, fields: tuple[int, ...], scalar_at: int, divided: bool) -> Reals:
    """A positive scalar multiplies, and a negative one divides."""
    scalar = headers[scalar_at]
    factor = np.maximum(np.abs(scalar), 1) ** np.where(divided | (scalar < 0), -1, 1)
    return np.array([headers[at] * factor for at in fields])


def _geometry(headers: _Headers, numbers: Indices, unit: float) -> tuple[Radar, bool]:
    """Also whether the program that wrote the file meant a positive scalar to divide."""
    if headers[_COORDINATE_UNITS].max() > 1 or len(numbers) < 2:
        return Radar(), False
    for divided in (False, True):
        east, north = (
            unit * _scaled(headers, _COORDINATES[axis::2], _COORDINATE_SCALAR, divided)
            for axis in (0, 1)
        )
        source, receiver = east + 1j * north
        spacing = float(np.median(np.abs(np.diff(source)) / np.diff(numbers)))
        if spacing < _WIDEST_SPACING:
            apart = np.abs(receiver - source) if receiver.any() else np.zeros(1)
            moves_as_one = np.ptp(apart) <= spacing / 2
            separation = float(np.median(apart)) if moves_as_one else None
            return Radar(ground_length(spacing), ground_length(separation)), divided
    return Radar(), False


def _has_places(headers: _Headers) -> bool:
    """Whether both antennas have a height, and an x on a line along that axis."""
    source_x, source_y, x, y = (headers[at] for at in _COORDINATES)
    # One point for both is the midpoint's, or the GPS antenna's.
    along_x = source_x.any() and x.any() and (source_x != x).any() and not np.ptp([source_y, y])
    raised = all(headers[at].any() for at in _ELEVATIONS)
    return bool(along_x and raised and headers[_COORDINATE_UNITS].max() <= 1)


def _places(headers: _Headers, unit: float, divided: bool) -> Reals:
    x = _scaled(headers, _COORDINATES[::2], _COORDINATE_SCALAR, divided)
    y = _scaled(headers, _ELEVATIONS, _ELEVATION_SCALAR, divided)
    z = _scaled(headers, _COORDINATES[1::2], _COORDINATE_SCALAR, divided)
    return np.array([x[0], y[0], x[1], y[1], z[0], z[1]], dtype=np.float64) * unit


FORMAT = radar_format("SEG-Y", [".sgy", ".segy"], read_line)
