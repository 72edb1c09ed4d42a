"""The base of every table in a case, and the number types that they share."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from roughinv.model.arrays import Reals
from roughinv.model.limits import MAX_NUMBER, MAX_RANGE_LENGTH


class Spec(BaseModel):
    """A frozen table of settings that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _check_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    if isinstance(value, int | float) and MAX_NUMBER < abs(value) < math.inf:
        raise ValueError(f"give a number within ±{MAX_NUMBER:g}, in SI units")
    return value


Number = Annotated[float, BeforeValidator(_check_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_check_number), Field(ge=0)]


class Steps(Spec):
    """Evenly spaced values from ``start`` to ``stop``, which is included."""

    start: Number
    stop: Number
    step: Number

    @model_validator(mode="after")
    def _check_length(self) -> "Steps":
        if self.step == 0 or (self.stop - self.start) / self.step < 0:
            raise ValueError(f"a step of {self.step:g} never leads from start to stop")
        if (self.stop - self.start) / self.step >= MAX_RANGE_LENGTH:
            raise ValueError(
                f"a step of {self.step:g} gives more than {MAX_RANGE_LENGTH:,} values; "
                "use a larger step"
            )
        return self

    def values(self) -> Reals:
        # The slack keeps the stop when rounding leaves it a hair beyond the last step.
        count = math.floor((self.stop - self.start) / self.step + 1e-9) + 1
        return self.start + self.step * np.arange(count, dtype=np.float64)


def _expand(value: Any) -> Any:
    if isinstance(value, dict):
        value = Steps.model_validate(value).values()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return value if isinstance(value, list | tuple | range) else (value,)


# A number, a list or {start, stop, step}; always a tuple once validated.
Range = Annotated[tuple[Number, ...], BeforeValidator(_expand), Field(min_length=1)]
PositiveRange = Annotated[tuple[Positive, ...], BeforeValidator(_expand), Field(min_length=1)]


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _upper(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


# Choices are read in any letter case.
LowerCase = BeforeValidator(_lower)
UpperCase = BeforeValidator(_upper)
