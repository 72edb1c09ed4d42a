"""The bundled cases.

Every TOML file under this folder is one, named after its path: fem/te.toml is "fem-te", and
gpr/case.toml is "gpr". Its first line describes it, its indented comments that start with
"roughinv" are its commands, and the files beside it that it mentions go with it.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from roughinv.model.errors import InputError

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    description: str
    commands: tuple[str, ...]
    files: tuple[Path, ...]
    """The case file first."""


def all_examples() -> dict[str, Example]:
    return {
        "-".join(case.relative_to(_FOLDER).with_suffix("").parts).removesuffix("-case"): _read(case)
        for case in sorted(_FOLDER.rglob("*.toml"))
    }


def find_example(name: str) -> Example:
    examples = all_examples()
    if name.lower() not in examples:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(examples)}.")
    return examples[name.lower()]


def _read(case: Path) -> Example:
    text = case.read_text(encoding="utf-8")
    words = set(re.findall(r"[\w.-]+\.\w+", text)) - {case.name}
    return Example(
        description=text.splitlines()[0].lstrip("# "),
        commands=tuple(re.findall(r"^#  +(roughinv .+)$", text, re.MULTILINE)),
        files=(case, *sorted(path for path in case.parent.iterdir() if path.name in words)),
    )
