"""Words for a study's keys and values."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.font_manager import FontProperties, findfont, get_font

from roughinv.model.case.spec import Steps
from roughinv.model.prefixes import Unit

_LONGEST = 28
_NAMES = {"frequencies.step": "frequency step", "receivers.x.step": "receiver spacing"}
_UNITS = {
    r"frequencies(\..*)?": "Hz",
    r"receivers\..*|sources\.\d+\.(x|y|z|width)|scan\..*": "m",
    r"surface\.(width|center_z)": "m",
    r"layers\.\d+\.thickness": "m",
    r".*\.speed": "m/s",
    r".*surface\.(length|center|level|rms_height|correlation_length|x|height)(\..*)?": "m",
    r".*\.conductivity": "S/m",
}


def key_name(key: str) -> str:
    if found := re.fullmatch(r"layers\.(\d+)\.(.+)", key):
        # Figures count layers from 1.
        return f"{key_name(found[2])} of layer {int(found[1]) + 1}"
    return _NAMES.get(key) or re.sub(r"[._]", " ", key)


def key_unit(key: str, largest: float) -> Unit:
    """The unit in which to show a key's numbers. Its name is empty if they have none."""
    base = next((unit for keys, unit in _UNITS.items() if re.fullmatch(keys, key)), "")
    return Unit.fitting(largest, base) if base == "Hz" else Unit(1.0, base)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def value_labels(key: str, values: Sequence[Any]) -> list[str]:
    """Short, printable and all different."""
    labels = [_shortened(_printable(_describe(key, value))) for value in values]
    if len(set(labels)) < len(labels):
        return [f"{label} [{index}]" for index, label in enumerate(labels)]
    return labels


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _describe(key: str, value: Any) -> str:
    if isinstance(value, Mapping) and set(value) == set(Steps.model_fields):
        value = Steps.model_validate(value).values().tolist()
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_describe(f'{key}.{name}', v)}" for name, v in value.items())
    items = [value] if is_number(value) else value
    if not isinstance(items, list | tuple):
        return str(value)
    if not items or not all(map(is_number, items)):
        return ", ".join(_describe(key, item) for item in items) or "none"
    unit = key_unit(key, max(map(abs, items)))
    numbers = [f"{item / unit.size:g}" for item in items]
    if len(numbers) > 3:
        return f"{numbers[0]} to {numbers[-1]} {unit.name}".rstrip() + f" ({len(numbers)} values)"
    return f"{', '.join(numbers)} {unit.name}".rstrip()


def _printable(text: str) -> str:
    """Escape what the font would draw as an empty box."""
    font = get_font(findfont(FontProperties()))
    return "".join(
        letter if letter.isprintable() and font.get_char_index(ord(letter)) else ascii(letter)[1:-1]
        for letter in text
    )


def _shortened(text: str) -> str:
    """Keep mostly the end, where paths differ."""
    return text if len(text) <= _LONGEST else f"{text[:6]}…{text[7 - _LONGEST :]}"
