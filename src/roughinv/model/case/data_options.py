"""The ``[data]`` table: how to read data files."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from roughinv.model.case.spec import LowerCase, Number, Spec, UpperCase
from roughinv.model.units import FrequencyUnit, LengthUnit, PhaseUnit

TimeConvention = Literal["exp(-iwt)", "exp(+jwt)"]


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
    """What the data are, where their files do not say."""

    time_convention: Annotated[TimeConvention, BeforeValidator(_spelled)] | None = None
    field: Annotated[Literal["scattered", "total"], LowerCase] | None = None
    frequency_unit: FrequencyUnit | None = None
    length_unit: LengthUnit | None = None
    phase_unit: PhaseUnit | None = None
    missing: Annotated[Literal["refuse", "drop"], LowerCase] | None = None
    axes: tuple[Annotated[Literal["frequency", "source", "receiver"], LowerCase], ...] | None = None
    background: Path | None = None
    parameter: Annotated[str, UpperCase, AfterValidator(_s_parameter)] | None = None
    source_step: Number | None = None
    receiver_step: Number | None = None
    plate: Path | None = None
    gate: Annotated[tuple[Number, ...], AfterValidator(_first_and_last)] | None = None
