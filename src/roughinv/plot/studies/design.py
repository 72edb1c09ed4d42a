"""Arrange a study's variations as a few series along one key."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from roughinv.model.arrays import Reals
from roughinv.model.case.study import Study
from roughinv.model.editing.keys import fold_dotted
from roughinv.plot.studies.labels import capitalized, is_number, key_name, value_labels
from roughinv.plot.style import SERIES_STYLES, SeriesStyle

_METHOD = "inversion.method"
_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class VariedKey:
    """A key's values: numbers in rising order, anything else as the case lists it."""

    key: str
    labels: list[str]
    numbers: Reals | None
    offsets: list[int]
    """What each value adds to the index of a variation."""

    def caption(self, index: int) -> str:
        name = "method" if self.key == _METHOD else key_name(self.key)
        return f"{name}: {self.labels[index]}"


@dataclass(frozen=True)
class Series:
    label: str
    style: SeriesStyle
    variations: list[int]
    """One for each value of the design's main key, or just one if it has none."""


@dataclass(frozen=True)
class Design:
    main: VariedKey | None
    """The key with the most values, other than the method."""
    series: list[Series]
    held: list[str]
    """Keys that are shown at their first value only, for lack of room."""


def study_design(study: Study) -> Design:
    keys = _varied_keys(study)
    main = max(
        (key for key in keys if key.key != _METHOD),
        key=lambda key: (len(key.labels), key.numbers is not None),
        default=None,
    )
    others = sorted((key for key in keys if key is not main), key=lambda key: key.key != _METHOD)
    room, choices, held = len(SERIES_STYLES), [], []
    for key in others:
        chosen = evenly(range(len(key.labels)), room)
        if room == 1:
            held.append(key.caption(0))
        choices.append([(key.caption(i) if room > 1 else "", key.offsets[i]) for i in chosen])
        room //= len(chosen)
    series = []
    for choice, style in zip(itertools.product(*choices), SERIES_STYLES, strict=False):
        label = "\n".join(capitalized(caption) for caption, _ in choice if caption)
        first = sum(offset for _, offset in choice)
        series.append(
            Series(label, style, [first + step for step in main.offsets] if main else [first])
        )
    return Design(main, series, held)


def evenly(items: Sequence[_Item], most: int) -> list[_Item]:
    """At most so many items, evenly spread from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items)))
    return [items[round(place)] for place in places]


def _varied_keys(study: Study) -> list[VariedKey]:
    counts = [len(values) for values in study.vary.values()]
    return [
        _varied_key(fold_dotted(key), values, stride=math.prod(counts[place + 1 :]))
        for place, (key, values) in enumerate(study.vary.items())
        if len(values) > 1
    ]


def _varied_key(key: str, values: list[Any], stride: int) -> VariedKey:
    order, numbers = list(range(len(values))), None
    if all(map(is_number, values)):
        order.sort(key=values.__getitem__)
        numbers = np.array(values, dtype=np.float64)[order]
    labels = value_labels(key, [values[index] for index in order])
    return VariedKey(key, labels, numbers, [stride * index for index in order])
