"""The cases that a study's ``vary`` table spans."""

import itertools
from dataclasses import dataclass
from typing import Any

from roughinv.model.case import Case
from roughinv.model.case_keys import with_keys
from roughinv.model.study import Study


@dataclass(frozen=True)
class Variation:
    settings: dict[str, Any]
    """The value of each varied key."""
    case: Case


def varied_settings(case: Case) -> list[dict[str, Any]]:
    """Every combination of values, with the last key changing fastest."""
    vary = case.study.vary
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]


def variations(case: Case) -> list[Variation]:
    base = case.model_copy(update={"study": Study()})
    return [
        Variation(settings, with_keys(base, settings, "study.vary") if settings else base)
        for settings in varied_settings(case)
    ]
