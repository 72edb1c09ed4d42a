"""The media and the interfaces of a case, from the top down."""

from collections.abc import Mapping
from itertools import accumulate

from roughinv.model.case.definition import Case
from roughinv.model.case.layers import OF_LIGHT, OF_SOUND, buried_media, property_keys
from roughinv.model.case.surfaces import Surface


def stated_levels(case: Case) -> list[float]:
    """The y of each interface's flat ground. A layer with no stated thickness counts as none."""
    drops = (-(layer.thickness or 0.0) for layer in case.layers)
    return list(accumulate(drops, initial=case.surface.level))


def interface_tables(case: Case) -> list[Surface]:
    """Each interface's true shape, with the span and its own level."""
    span = {"length": case.surface.length, "center": case.surface.center}
    return [case.surface] + [
        Surface.model_validate((layer.surface or Surface()).model_dump() | span | {"level": level})
        for layer, level in zip(case.layers, stated_levels(case)[1:], strict=True)
    ]


def estimated_keys(case: Case) -> list[str]:
    """The dotted keys of the media that ``inversion.estimate`` covers, from the top down."""
    media = case.layers, case.lower
    wanted = {key for entry in case.inversion.estimate for key in property_keys(*media, entry)}
    names = (*OF_LIGHT, *OF_SOUND)
    every = (f"{table}.{name}" for table in buried_media(*media) for name in names)
    return [key for key in every if key in wanted]


def media_value(case: Case, key: str) -> float:
    """Of a dotted key such as "layers.0.speed". An unstated one is 0."""
    table, _, name = key.rpartition(".")
    return float(getattr(buried_media(case.layers, case.lower)[table], name) or 0.0)


def with_media(case: Case, values: Mapping[str, float]) -> Case:
    """With new values, which are not checked, for such keys."""
    if not values:
        return case
    media = buried_media(case.layers, case.lower)
    for key, value in values.items():
        table, _, name = key.rpartition(".")
        media[table] = media[table].model_copy(update={name: value})
    *layers, lower = media.values()
    return case.model_copy(update={"layers": tuple(layers), "lower": lower})
