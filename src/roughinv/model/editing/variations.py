"""The cases that a study's ``vary`` table spans."""

import itertools
from dataclasses import dataclass
from typing import Any

from roughinv.model.case.definition import Case
from roughinv.model.case.study import Study
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError
from roughinv.model.limits import MAX_STUDY_VALUES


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
    every, found, total = varied_settings(case), [], 0
    for settings in every:
        varied = with_keys(base, settings, "study.vary") if settings else base
        found.append(Variation(settings, varied))
        total += _list_entries(varied)
        # Judged by the mean so far, so that the refusal comes at once.
        if total * len(every) > MAX_STUDY_VALUES * len(found):
            raise InputError(
                f"study.vary: {len(every):,} variations of a case that lists "
                f"{total // len(found):,} frequencies and points pass the limit of "
                f"{MAX_STUDY_VALUES:,} in all. Split the study."
            )
    return found


def _list_entries(case: Case) -> int:
    lists = [case.frequencies, case.sources, case.surface.x]
    lists += [case.receivers.x, case.receivers.y, case.receivers.z] if case.receivers else []
    lists += [case.scan.x, case.scan.z] if case.scan else []
    return sum(len(values or ()) for values in lists)
