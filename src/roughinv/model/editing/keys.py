"""Cases from nested mappings, and their keys by dotted name ("sources.0.angle_deg")."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from roughinv.model.case.complaints import explain
from roughinv.model.case.definition import Case
from roughinv.model.case.spec import Spec, Steps
from roughinv.model.errors import InputError


def parse_case(
    mapping: Mapping[str, Any], origin: str, locate: Callable[[str], str] | None = None
) -> Case:
    """Validate a case whose keys are in any letter case.

    An error starts with ``origin``, or with what ``locate`` says of the dotted key at fault.
    """
    tables = fold_keys(mapping, origin)
    try:
        return Case.model_validate(tables)
    except ValidationError as error:
        key, problem = explain(error, Case, tables, in_file=True)
        # A check of the whole case names the layer at fault in its own words.
        named = re.match(r"layers\.\d+[\w.]*(?=:)", problem)
        place = locate(key or (named[0] if named else "")) if locate else origin
        raise InputError(": ".join(filter(None, (place, key, problem)))) from None


def with_keys(case: Case, changes: Mapping[str, Any], origin: str = "The changed case") -> Case:
    """A copy of the case with new values for some dotted keys."""
    tables = fold_keys(case, origin)
    for key, value in changes.items():
        set_key(tables, key, value, origin)
    return parse_case(tables, origin)


def fold_keys(value: Any, origin: str) -> Any:
    """A deep copy made of dicts and lists, with every key in lower case."""
    if isinstance(value, Case) and "tolerance" not in value.forward.model_fields_set:
        # Its default depends on keys that may yet change.
        value = value.model_dump(exclude_none=True, exclude={"forward": {"tolerance"}})
    if isinstance(value, Spec):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, list | tuple):
        return [fold_keys(item, origin) for item in value]
    if not isinstance(value, Mapping):
        return value
    folded = {}
    for key, item in value.items():
        name = str(key).strip().lower()
        if name in folded:
            raise InputError(
                f"{origin}: {name} is given twice, in different letter cases. Keep one."
            )
        folded[name] = fold_keys(item, origin)
    return folded


def fold_dotted(key: str) -> str:
    return ".".join(part.strip() for part in key.lower().split("."))


def set_key(tables: dict[str, Any], key: str, value: Any, origin: str) -> None:
    """Set a dotted key in folded tables, adding any table or last list entry that it needs."""
    parts = fold_dotted(key).split(".")
    if not all(parts):
        raise InputError(f"{origin}: {key!r} is not a key. Write it like lower.permittivity.")

    def replaced(node: Any, depth: int) -> Any:
        if depth == len(parts):
            return fold_keys(value, origin)
        part, parent = parts[depth], ".".join(parts[:depth])
        if node is None:
            node = [] if part.isdecimal() else {}
        if isinstance(node, list) and part in Steps.model_fields:
            node = _as_steps(node) or node
        if isinstance(node, dict):
            node[part] = replaced(node.get(part), depth + 1)
        elif not isinstance(node, list):
            raise InputError(f"{origin}: {key}: {parent} is one value. Set {parent} itself.")
        elif part.isdecimal() and int(part) <= len(node):
            entry = slice(int(part), int(part) + 1)
            node[entry] = [replaced(next(iter(node[entry]), None), depth + 1)]
        else:
            raise InputError(
                f"{origin}: {key}: {parent} is a list of {len(node)}. Name an entry by its "
                f"number, counting from {parent}.0, or set {parent} as a whole."
            )
        return node

    replaced(tables, 0)


def _as_steps(values: list[Any]) -> dict[str, float] | None:
    """An even list as the range that gives it, since a case keeps its ranges expanded."""
    if len(values) < 2 or not all(isinstance(value, int | float) for value in values):
        return None
    step = (values[-1] - values[0]) / (len(values) - 1)
    if not np.isfinite(values).all() or not np.allclose(np.diff(values), step, 1e-6, 0):
        return None
    return {"start": values[0], "stop": values[-1], "step": step}
