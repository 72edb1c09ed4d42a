"""Everything that a program may rely on, pinned in data/public_surface.txt.

A line there may be added, or extended by an optional argument or a choice, but never removed.
`python tests/test_public_surface.py` prints the present lines.
"""

import dataclasses
import inspect
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import roughinv
from roughinv.cli import program
from roughinv.io.store import areal_schema
from roughinv.io.store import schema as hdf5_schema

PINNED = Path(__file__).parent / "data" / "public_surface.txt"
ONLY_RETURNED = ("Interface", "MigrationImage", "Result")
# A pattern checks these, so no annotation lists them.
ESTIMABLE = ("gain", "permittivity", "conductivity", "channels", "speed", "density", "attenuation")


def signature(function):
    shown = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self" and not name.startswith("_")
    ]
    return str(inspect.Signature(shown))


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def case_keys(table):
    for key, field in table.model_fields.items():
        default = field.get_default(call_default_factory=True, validated_data={})
        value = "" if field.is_required() else f" = {default!r}"
        if isinstance(default, BaseModel):
            value = f" = {type(default).__name__}()"
        allowed = " | ".join(choices(field.annotation))
        if (table, key) == (roughinv.Inversion, "estimate"):
            allowed = " | ".join(table(estimate=ESTIMABLE).estimate)
        yield f"key {table.__name__}.{key}{value}" + (f", of {allowed}" if allowed else "")


def members(cls):
    inherited = dir(BaseModel) if issubclass(cls, BaseModel) else []
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for name in sorted({*dir(cls), *fields} - set(inherited)):
        if not name.startswith("_") or name in ("__len__", "__getitem__"):
            member = getattr(cls, name, None)
            call = signature(member) if inspect.isfunction(member) else ""
            yield f"python {cls.__name__}.{name}{call}"


def python_names():
    for name in roughinv.__all__:
        item = getattr(roughinv, name)
        if not inspect.isclass(item):
            yield f"python {name}{signature(item) if callable(item) else ''}"
        elif issubclass(item, BaseException):
            yield f"python {name} is a {item.__base__.__name__}"
        else:
            if issubclass(item, BaseModel):
                yield from case_keys(item)
            elif name not in ONLY_RETURNED:
                yield f"python {name}{signature(item)}"
            yield from members(item)


def flags():
    for name, command in sorted(program.commands.items()):
        for parameter in command.params:
            words = parameter.opts
            if parameter.param_type_name == "argument":
                words = [parameter.metavar or parameter.name.upper()]
            yield f"command {name} {' '.join(words)}{' (required)' * parameter.required}"


def datasets():
    for variable in (*hdf5_schema.AXES, *hdf5_schema.VARIABLES):
        axes = ", ".join(variable.dims)
        yield f"hdf5 {variable.path}({axes}) {variable.dtype} {variable.units}".strip()
    for variable in (*areal_schema.OWN_AXES, *areal_schema.OWN_VARIABLES):
        axes = ", ".join(variable.dims)
        yield f"hdf5-v2 {variable.path}({axes}) {variable.dtype} {variable.units}".strip()


def public_surface():
    return sorted([*python_names(), *flags(), *datasets()], key=lambda line: line.split()[0])


def test_the_public_surface_is_the_pinned_one():
    assert public_surface() == PINNED.read_text(encoding="utf-8").splitlines()


def test_the_manual_mentions_every_name():
    manual = "".join(
        p.read_text("utf-8") for p in (Path(__file__).parents[1] / "docs").glob("*.md")
    )
    names = [line.split()[1].split("(")[0].split(".")[-1] for line in public_surface()]
    names += [word for line in flags() for word in line.split() if word.startswith("-")]
    assert [name for name in names if name not in manual and not name.startswith("__")] == []


if __name__ == "__main__":
    print(*public_surface(), sep="\n")
