"""A finished run in a checkpoint: its record in the journal, and any parts in a draft."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from roughinv.io.store.draft import Part
from roughinv.io.store.journal import Entry
from roughinv.io.store.layout import IN_PLACE
from roughinv.model.areal.terrain import Span


@dataclass(frozen=True, slots=True)
class StoredRun:
    entry: Entry
    draft: str | None
    """The name of the file that has its parts."""
    drafted: int
    """Their bytes."""
    counts: Mapping[str, int]
    span: Span
    z_span: Span | None

    @classmethod
    def of(
        cls,
        entry: Entry,
        parts: Mapping[str, Part],
        counts: Mapping[str, int],
        span: Span,
        z_span: Span | None,
    ) -> "StoredRun":
        draft = next((part.file for part in parts.values()), None)
        size = sum(math.prod(part.room) * np.dtype(part.dtype).itemsize for part in parts.values())
        return cls(entry, draft, size, counts, span, z_span)


def parts_of(label: Mapping[str, Any]) -> dict[str, Part]:
    return {path: Part(*part) for path, part in label.get("parts", {}).items()}


def stored_values(entry: Entry, draft: str | None, kept: Collection[str]) -> dict[str, Any]:
    """A run by variable. Its parts in the ``kept`` datasets of that draft are not read."""
    label, values = entry.read()
    for path, part in parts_of(label).items():
        is_there = part.file == draft and path in kept
        values[path] = IN_PLACE if is_there else part.read(entry.path.parent)
    return values
