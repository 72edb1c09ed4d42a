"""The ``[study]`` table."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from roughinv.model.case.spec import Count, Spec, Steps
from roughinv.model.limits import MAX_RUNS, MAX_VARIATIONS


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted noise.level as nested tables; a range is a table too."""
    for key, value in table.items():
        if not isinstance(value, Mapping):
            yield prefix + key, value.tolist() if isinstance(value, np.ndarray) else value
        elif set(value) == set(Steps.model_fields) and not isinstance(value["step"], list):
            numbers = Steps.model_validate(value).values().tolist()
            yield prefix + key, [float(f"{number:.12g}") for number in numbers]
        else:
            yield from _dotted(value, f"{prefix}{key}.")


def _flatten(value: Any) -> Any:
    return dict(_dotted(value)) if isinstance(value, Mapping) else value


class Study(Spec):
    """Random realizations of every combination of some values, for ``run``.

    Args:
        realizations: How many random surfaces, each with its own noise.
        vary: Dotted keys of the case, each with a list of values in that key's own unit. The last
            key changes fastest.

    Example:
        >>> roughinv.Study(realizations=32, vary={"noise": {"level": [0.03, 0.2]}}).vary
        {'noise.level': [0.03, 0.2]}
    """

    realizations: Annotated[Count, Field(ge=1)] = 1
    vary: Annotated[
        dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(_flatten)
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> "Study":
        if any(key.split(".")[0].strip().lower() == "study" for key in self.vary):
            raise ValueError("vary cannot change the study itself; name keys of other tables")
        count = math.prod(map(len, self.vary.values()))
        if count > MAX_VARIATIONS or count * self.realizations > MAX_RUNS:
            raise ValueError(
                f"{count:,} variations of {self.realizations:,} realizations pass the limit of "
                f"{MAX_VARIATIONS:,} variations and {MAX_RUNS:,} runs; split the study"
            )
        return self
