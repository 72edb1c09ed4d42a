"""The ``[data]`` table: how to read data files."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from roughinv.model.case.spec import Count, LowerCase, Number, Spec, UpperCase
from roughinv.model.units import FrequencyUnit, LengthUnit, PhaseUnit, TimeUnit

TimeConvention = Literal["exp(-iwt)", "exp(+jwt)"]
_Axis = Literal["frequency", "source", "receiver", "x", "z"]


def _spelled(value: Any) -> Any:
    """The sign is what counts: i or j, and w, ω or omega, are all the same."""
    if not isinstance(value, str):
        return value
    text = re.sub(r"[\s*]", "", value.lower()).replace("−", "-")
    found = re.fullmatch(r"(?:exp\(|e\^\(?)?([-+]?)[ij](?:w|ω|omega)t\)?", text)
    if not found:
        return value
    return "exp(-iwt)" if found[1] == "-" else "exp(+jwt)"


def _s_parameter(name: str) -> str:
    if not re.fullmatch(r"S[1-9][1-9]", name):
        raise ValueError(f'found {name!r}; give S and two port numbers, as in "S21"')
    return name


def _first_and_last(times: tuple[float, ...]) -> tuple[float, ...]:
    if len(times) != 2 or times[0] >= times[1]:
        raise ValueError("give the first and the last time in seconds, as in [11e-6, 15e-6]")
    return times


class DataOptions(Spec):
    """What the data are, where their files do not say.

    Args:
        time_convention: "exp(-iwt)", or "exp(+jwt)" as instruments use.
        field: "scattered", or "total" if the free-space incident field is included.
        frequency_unit: Such as "MHz".
        length_unit: Of the antennas' positions, such as "mm".
        phase_unit: "deg" or "rad".
        missing: Whether to "refuse" or to "drop" values that are NaN or infinite.
        axes: The order of "frequency", "source" and "receiver" in an array of fields, or
            of "x" and "z" for antennas on a raster.
        background: The file of a shot or sweep without the ground.
        parameter: The S-parameter that is the field, such as "S21".
        source_step, receiver_step: In metres along x between shots, for traces with no positions.
        plate: The file of a shot over a plate at y = 0, which calibrates the source.
        gate: The first and last time of the echo, in seconds. By default it is found.
        time_unit: Of the times in a table, an array or a SEG-Y file, such as "ns".
        positions: A table of the antennas' positions, for traces that have none or to replace
            theirs.
        separation: In metres from the source to the receiver, if ``positions`` has one point.
        channel: Which of a radar file's channels to read, from 1.
        line_spacing: In metres along z, from each file of traces to the next.
        zigzag: Whether every other line of traces runs backwards.
        up: The axis of a gprMax model in three dimensions that points up: "x", "y" or "z".

    Example:
        >>> roughinv.DataOptions(time_convention="exp(+jwt)", frequency_unit="ghz").frequency_unit
        'GHz'
    """

    time_convention: Annotated[TimeConvention, BeforeValidator(_spelled)] | None = None
    field: Annotated[Literal["scattered", "total"], LowerCase] | None = None
    frequency_unit: FrequencyUnit | None = None
    length_unit: LengthUnit | None = None
    phase_unit: PhaseUnit | None = None
    missing: Annotated[Literal["refuse", "drop"], LowerCase] | None = None
    axes: tuple[Annotated[_Axis, LowerCase], ...] | None = None
    background: Path | None = None
    parameter: Annotated[str, UpperCase, AfterValidator(_s_parameter)] | None = None
    source_step: Number | None = None
    receiver_step: Number | None = None
    plate: Path | None = None
    gate: Annotated[tuple[Number, ...], AfterValidator(_first_and_last)] | None = None
    time_unit: TimeUnit | None = None
    positions: Path | None = None
    separation: Number | None = None
    channel: Annotated[Count, Field(ge=1)] | None = None
    line_spacing: Number | None = None
    zigzag: bool | None = None
    up: Annotated[Literal["x", "y", "z"], LowerCase] | None = None
