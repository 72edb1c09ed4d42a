"""Pydantic's complaints about a table of a case, put in plain words."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

_Location = Sequence[int | str]
_Table = type[BaseModel]

_NUMBER = "give a number in SI units, with a decimal point and no unit"
_TABLE = "give a table of keys"
_MENDS = {
    "float_parsing": _NUMBER,
    "float_type": _NUMBER,
    "model_type": _TABLE,
    "model_attributes_type": _TABLE,
    "path_type": "give a file name in quotes",
    "greater_than": "give a number above {gt:g}",
    "greater_than_equal": "give a number of at least {ge:g}",
    "less_than": "give a number below {lt:g}",
    "less_than_equal": "give a number of at most {le:g}",
    "literal_error": "give {expected}",
    "too_short": "give a list of at least {min_length}",
    "too_long": "give a list of at most {max_length}",
    "tuple_type": "give a list",
}
# A range is the only table that no annotation names.
_RANGE_KEYS = ("start", "stop", "step")
# How alike a key must be to be suggested: difflib's default, or more if the name belongs elsewhere.
_ALIKE, _VERY_ALIKE = 0.6, 0.9


def explain(
    error: ValidationError, root: _Table, tables: Any, in_file: bool = False
) -> tuple[str, str]:
    """The dotted key most likely at fault in what ``root`` was given, and what to do about it."""
    # A misspelt key also leaves the right one missing, and the spelling is the cause.
    first = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    kind, location, context = first["type"], first["loc"], first.get("ctx", {})
    key = _dotted(location, tables)
    if kind == "extra_forbidden":
        return key, f"unknown key. {_suggestion(root, location)}"
    if kind == "frozen_instance":
        return key, f"cannot be changed. Build another {root.__name__} with the new value."
    if kind == "missing":
        is_table = in_file and len(location) == 1 and bool(_keys_of(root, key))
        return key, f"missing. Add a [{key}] table." if is_table else "missing. Add this key."
    if kind == "value_error":
        return key, f"{context['error']}."
    if kind == "union_tag_not_found":
        kinds = ", ".join(repr(_kind(spec)) for spec in _specs_at(root, location))
        return f"{key}.kind", f"missing. Give one of {kinds}."
    if kind == "union_tag_invalid":
        return f"{key}.kind", f"give one of {context['expected_tags']}, not {context['tag']!r}."
    if in_file and kind == "tuple_type" and isinstance(first["input"], dict):
        return key, f"this is a list. Start each entry with [[{key}]], in double brackets."
    mend = _MENDS[kind].format(**context) if kind in _MENDS else first["msg"]
    mend = mend.replace("Input should be", "give")
    return key, f"found {reprlib.repr(first['input'])}; {mend}."


def _dotted(location: _Location, node: Any) -> str:
    """Leave out the steps that the user never wrote: a kind, or the index of a lone number."""
    parts = []
    for depth, part in enumerate(location, 1):
        is_entry = isinstance(node, list | tuple) and isinstance(part, int)
        if is_entry or (isinstance(node, Mapping) and part in node):
            node = node[part]
        elif isinstance(part, int) or depth < len(location):
            continue
        parts.append(str(part))
    return ".".join(parts)


def _suggestion(root: _Table, location: _Location) -> str:
    name = str(location[-1])
    specs = _specs_at(root, location[:-1])
    siblings = [key for spec in specs for key in spec.model_fields] or _RANGE_KEYS
    tables = [table for table in root.model_fields if name in _keys_of(root, table)]
    homes = ["in [[layers]]" if table == "layers" else f"in [{table}]" for table in tables]
    if name in root.model_fields:
        homes.append("above the first table")
    if near := get_close_matches(name, siblings, n=1, cutoff=_VERY_ALIKE if homes else _ALIKE):
        return f"Did you mean {near[0]}?"
    mends = [f"The keys here are {', '.join(siblings)}."]
    if homes and location[0] != "sources":
        mends.append(f"{name} belongs {' or '.join(homes)}.")
    return " ".join(mends)


def _keys_of(root: _Table, table: str) -> set[str]:
    specs = _specs(root.model_fields[table].annotation)
    return {key for spec in specs for key in spec.model_fields}


def _specs_at(root: _Table, location: _Location) -> list[_Table]:
    """The tables that may stand at a location."""
    specs = [root]
    for part in location:
        if isinstance(part, str):
            fields = [spec.model_fields[part] for spec in specs if part in spec.model_fields]
            inner = [spec for field in fields for spec in _specs(field.annotation)]
            specs = inner or [spec for spec in specs if _kind(spec) == part]
    return specs


def _specs(annotation: Any) -> Iterator[_Table]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _specs(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _kind(spec: _Table) -> Any:
    return spec.model_fields["kind"].default if "kind" in spec.model_fields else None
