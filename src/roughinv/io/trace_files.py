"""Files of time traces in any format, and their way to measurements."""

from collections.abc import Sequence
from typing import Any

from roughinv.calibration.fields import scattered_fields, suited_case
from roughinv.calibration.placement.fixes import at_fixes
from roughinv.calibration.placement.raster import in_order, placed_files, straightened
from roughinv.calibration.signals.recording import Origin, Recording, Traces, joined
from roughinv.io.formats.entries import TraceFormat
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.io.formats.places.position_table import read_positions
from roughinv.io.formats.registry import format_of
from roughinv.io.paths import AnyPath
from roughinv.io.trace_units import check_units
from roughinv.model.case.definition import Case
from roughinv.model.case.surfaces import is_areal
from roughinv.model.data.measurements import Measurements, combine
from roughinv.model.errors import InputError


def read_trace_files(
    files: Sequence[tuple[AnyPath, TraceFormat]], case: Case | None
) -> Measurements:
    """Files are transformed together, so that single shots give what their merged scan does."""
    if case is None:
        raise InputError(f"{files[0][0]}: time traces need the case, to be calibrated. Pass case=.")
    parts = [entry.read(path, case.data) for path, entry in files]
    shot, plate, case = _shot("background", case), _shot("plate", case), with_patterns(case)
    check_units([*parts, shot, plate])
    if len(frames := {part.origin.frame for part in parts} - {None}) > 1:
        raise InputError(
            f"The data files were read with different axes: {'; '.join(sorted(map(str, frames)))}. "
            "Set data.up to the model's axis that points up."
        )
    placed = _placed(in_order(parts, case), case, shot, plate)
    # Lines with different times are calibrated apart, and each must keep its z.
    case = suited_case(case, placed)
    return combine([scattered_fields(traces, shot, plate, case) for traces in joined(placed)])


def from_traces(
    case: Case, traces: Traces, background: Traces | None = None, plate: Traces | None = None
) -> Measurements:
    """The scattered fields in time traces.

    Args:
        case: The media, the antennas, and any frequencies. Without those the band is chosen.
        traces: The survey, in seconds and metres.
        background: A shot without the ground. The default is the file ``data.background``.
        plate: A shot over a flat conductor or hard plate at y = 0. The default is the file
            ``data.plate``. With neither shot, ``invert`` estimates the pulse.

    Returns:
        The fields of unit sources, whose ``notes`` say how they were gated and calibrated.

    Example:
        A 1 GHz pulse: its direct wave, and its echo from ground 1 m below the antennas.

        >>> import numpy as np
        >>> time, x = np.arange(400) * 50e-12, np.linspace(-0.5, 0.5, 11)
        >>> def pulse(t):
        ...     return np.cos(2e9 * np.pi * t) * np.exp(-((t / 0.7e-9) ** 2))
        >>> values = np.outer(pulse(time - 2.3e-9) - 0.1 * pulse(time - 8.7e-9), np.ones(len(x)))
        >>> traces = roughinv.Traces(time, values, x - 0.05, 1.0, x + 0.05, 1.0)
        >>> case = roughinv.Case(lower={"permittivity": 4}, frequencies=[0.8e9, 1e9, 1.2e9])
        >>> len(roughinv.from_traces(case, traces))
        33
    """
    shots = []
    for key, given in (("background", background), ("plate", plate)):
        named: dict[str, Any] = {**vars(given), "origin": Origin(key)} if given else {}
        shots.append(Recording(**named) if given else _shot(key, case))
    (survey,) = _placed([Recording(**vars(traces))], case, *shots)
    return scattered_fields(survey, shots[0], shots[1], with_patterns(case))


def _placed(parts: list[Recording], case: Case, *shots: Recording | None) -> list[Recording]:
    cell = next((shot.origin.cell for shot in shots if shot), None)
    return straightened(placed_files(_at_positions(parts, case, *shots), case, cell), case)


def _at_positions(parts: list[Recording], case: Case, *shots: Recording | None) -> list[Recording]:
    if case.data.positions is None:
        return parts
    try:
        fixes = read_positions(case.data.positions, case.data, is_areal(case.surface))
        return at_fixes(parts, fixes, case, [shot for shot in shots if shot])
    except InputError as error:
        raise InputError(f"data.positions: {error}") from None


def _shot(key: str, case: Case) -> Recording | None:
    if (path := getattr(case.data, key)) is None:
        return None
    try:
        if not isinstance(entry := format_of(path), TraceFormat):
            wanted = "free-space shot" if key == "background" else "shot over the plate"
            raise InputError(f"{path}: this file holds no time traces. Name the {wanted}.")
        return entry.read(path, case.data)
    except InputError as error:
        raise InputError(f"data.{key}: {error}") from None
