"""Case files, in TOML, and the overrides given beside them."""

import os
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from roughinv.io.paths import AnyPath
from roughinv.io.tables.text import read_text
from roughinv.model.case.definition import Case
from roughinv.model.case.spec import Spec
from roughinv.model.editing.keys import fold_dotted, fold_keys, parse_case, set_key
from roughinv.model.editing.variations import variations
from roughinv.model.errors import InputError

_OVERRIDE = "--set"
_VARIED_PATHS = re.compile(
    r"(layers\.\d+\.)?surface\.path|inversion\.start|antennas\.(source\.|receiver\.)?path"
)
_TABLE_LINE = re.compile(r"\s*(\[\[?)([\w\s.\"'-]+)\]")
_KEY_LINE = re.compile(r"([\w\s.\"'-]+)=")
# What a line that is not TOML may contain, and the mend; the first match is given.
_SYNTAX_MENDS = {
    r"[“”‘’„]": 'Use straight quotes, as in "TE".',
    r"\\": "Write a path with / or put it in single quotes.",
    r"=\s*[-+]?\d+,\d+\s*(#|$)": "Write decimals with a point, and lists in [brackets].",
    r"=\s*[^\W\d]": "Put text in quotes.",
    r"=\s*[-+.\d]": "Write a number like 0.5 or 325e6, in SI units and without the unit.",
    r"": "Write each key once, as key = value.",
}


def load_case(path: AnyPath, overrides: Sequence[str] = ()) -> Case:
    """Read a case file.

    Args:
        path: A TOML file, in SI units. The paths in it count from its folder.
        overrides: Changes such as ``"lower.permittivity=5"``. A path in one counts from the
            working directory.

    Returns:
        The checked case, with its defaults filled in and its paths absolute.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("case.toml").write_text("lower = { permittivity = 4.0 }")
        >>> roughinv.load_case("case.toml", ["surface.length=8"]).surface.span
        (-4.0, 4.0)
    """
    text = read_text(path)
    tables = fold_keys(_parse_toml(text, path), str(path))
    changes = list(map(_parse_override, [overrides] if isinstance(overrides, str) else overrides))
    for key, value in changes:
        set_key(tables, key, value, _OVERRIDE)

    def is_overridden(key: str) -> bool:
        return any(_is_within(key, changed) for changed, _ in changes)

    def locate(key: str) -> str:
        lines = _key_lines(text)
        added = key not in lines and any(_is_within(changed, key) for changed, _ in changes)
        if added or is_overridden(key):
            return _OVERRIDE
        found = [line for name, line in lines.items() if _is_within(key, name)]
        return f"{path}, line {max(found)}" if found else str(path)

    def folder(key: str) -> Path:
        return Path() if is_overridden(key) else Path(path).parent

    case: Case = _with_absolute_paths(parse_case(tables, str(path), locate), folder)
    try:
        return _with_varied_paths(case, folder("study.vary"))
    except InputError as error:
        raise InputError(f"{locate('study.vary')}: {error}") from None


def _with_varied_paths(case: Case, folder: Path) -> Case:
    """Check every variation, and anchor the paths among the varied values."""
    variations(case)

    def anchored(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: anchored(f"{key}.{name}", item) for name, item in value.items()}
        if key == "layers" and isinstance(value, list):
            return [anchored(f"{key}.{number}", item) for number, item in enumerate(value)]
        if value is not None and _VARIED_PATHS.fullmatch(key):
            return str(_with_absolute_paths(Path(value), lambda _: folder))
        return value

    vary = {
        key: [anchored(fold_dotted(key), value) for value in values]
        for key, values in case.study.vary.items()
    }
    return case.model_copy(update={"study": case.study.model_copy(update={"vary": vary})})


def _parse_toml(text: str, path: AnyPath) -> dict[str, Any]:
    try:
        return tomllib.loads(text + "\n")
    except (ValueError, RecursionError) as error:
        # tomllib gives the position only in its message.
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if not found:
            raise InputError(
                f"{path}: not valid TOML: {error}. Close every quote and bracket."
            ) from None
        line = text.split("\n")[int(found[2]) - 1].strip()[:80]
        mend = next(mend for sign, mend in _SYNTAX_MENDS.items() if re.search(sign, line))
        raise InputError(
            f"{path}, line {found[2]}: {line!r} is not valid TOML ({found[1]}). {mend}"
        ) from None


def _parse_override(override: str) -> tuple[str, Any]:
    key, equals, text = override.partition("=")
    if not equals or not text.strip():
        raise InputError(
            f"{_OVERRIDE}: {override!r} has no value. Write it like lower.permittivity=5."
        )
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        value = text.strip()
    return fold_dotted(key), value


def _is_within(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def _key_lines(text: str) -> dict[str, int]:
    """The line of each table and key that starts one. Only messages depend on this."""
    lines: dict[str, int] = {}
    entries: Counter[str] = Counter()
    prefix = ""
    for number, line in enumerate(re.sub("[\"']", "", text).split("\n"), 1):
        if table := _TABLE_LINE.match(line):
            name = fold_dotted(table[2])
            outer, dot, inner = name.partition(".")
            if dot and entries[outer]:
                # Such as [layers.surface], which belongs to the last [[layers]].
                name = f"{outer}.{entries[outer] - 1}.{inner}"
            lines.setdefault(name, number)
            prefix = f"{name}.{entries[name]}." if table[1] == "[[" else f"{name}."
            if table[1] == "[[":
                entries[name] += 1
            lines.setdefault(prefix[:-1], number)
        elif key := _KEY_LINE.match(line):
            lines.setdefault(prefix + fold_dotted(key[1]), number)
    return lines


def _with_absolute_paths(value: Any, folder: Callable[[str], Path], key: str = "") -> Any:
    """Anchor every path in a case, wherever it stands, at the folder for its dotted key."""

    def inner(name: object, item: Any) -> Any:
        return _with_absolute_paths(item, folder, f"{key}.{name}".lstrip("."))

    if isinstance(value, Path):
        # Unlike pathlib's, this expanduser leaves alone a name that only starts with a tilde.
        return (folder(key) / os.path.expanduser(value)).absolute()  # noqa: PTH111
    if isinstance(value, Spec):
        given = value.model_fields_set
        return value.model_copy(update={name: inner(name, getattr(value, name)) for name in given})
    if isinstance(value, tuple) and value and isinstance(value[0], Path | Spec):
        return tuple(inner(index, item) for index, item in enumerate(value))
    return value
