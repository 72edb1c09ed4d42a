"""What a command says when it is done: a summary on stdout, and remarks on stderr."""

import functools
import json
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from roughinv.cli.options import Command
from roughinv.model.errors import AccuracyWarning

# People read these in the summary's message.
_FOR_PROGRAMS = ("findings", "set_aside")


@dataclass(frozen=True)
class Report:
    summary: dict[str, Any]
    notes: Sequence[str] = ()
    text: str | None = None
    """Shown to people in place of the summary."""
    exit_status: int = 0


def reporting(command: Callable[..., Report]) -> Command:
    """Give a command ``--json``, collect its warnings, and print its report."""

    @click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
    @functools.wraps(command)
    def wrapper(as_json: bool, **arguments: Any) -> int:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            report = command(**arguments)
        notes = list(dict.fromkeys(report.notes))
        warned = list(dict.fromkeys(str(warning.message) for warning in caught))
        for label, remarks in (("Note", notes), ("Warning", warned)):
            for remark in remarks:
                click.echo(f"{label}: {remark}", err=True)
        summary = {key: _for_json(value) for key, value in report.summary.items()}
        if as_json:
            click.echo(json.dumps({**summary, "notes": notes, "warnings": warned}, indent=2))
        else:
            click.echo(report.text or "\n".join(_lines(summary)))
        return report.exit_status

    return wrapper


def _for_json(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def _lines(summary: dict[str, Any], indent: str = "") -> Iterator[str]:
    shown = {key: value for key, value in _by_entry(summary) if key not in _FOR_PROGRAMS}
    known = {key: value for key, value in shown.items() if value not in (None, "", [], {})}
    width = max(map(len, known), default=0)
    for key, value in known.items():
        if isinstance(value, dict) and not _is_short_and_flat(value):
            yield indent + key
            yield from _lines(value, indent + "  ")
        else:
            yield f"{indent}{key:{width}}  {_text(value)}"


def _by_entry(summary: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The items, with the lists that layers bring taken apart."""
    for key, value in summary.items():
        if key == "layers":
            yield from ((f"layers.{number}", layer) for number, layer in enumerate(value))
        elif key == "interfaces":
            yield from ((f"interface {number}", face) for number, face in enumerate(value, 1))
        elif key == "thickness_m":
            yield from ((f"layer {n}", _thickness(layer)) for n, layer in enumerate(value, 1))
        elif key != "roughness" or "interfaces" not in summary:
            yield key, value


def _thickness(layer: dict[str, Any]) -> str:
    from roughinv.model.prefixes import quantity, with_error

    if None in layer.values():
        return "of unknown thickness"
    mean = with_error(layer["mean"], layer["std"], "m")
    least, most = (quantity(layer[end], "m") for end in ("min", "max"))
    return f"{mean} thick on average, from {least} to {most}"


def _is_short_and_flat(table: dict[str, Any]) -> bool:
    numbers = [item for key, item in table.items() if key != "unit"]
    return len(table) <= 3 and all(isinstance(item, int | float) for item in numbers)


def _text(value: Any) -> str:
    if isinstance(value, list):
        nested = any(isinstance(item, dict | list) for item in value)
        return ("; " if nested else ", ").join(map(_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    return f"{value:.6g}" if isinstance(value, float) else str(value)
