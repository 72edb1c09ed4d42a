"""Which quantity a column or variable holds, and in what unit, by the name that it was given.

A quantity goes by its name in the documented tables, which ends in its SI unit if it has one.
"""

import functools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from roughinv.model.limits import MAX_LAYERS
from roughinv.model.units import AMPLITUDE_UNITS, UNITS, folded_words

DECIBELS = ("db", "dbi", "dbm", "dbv", "dbuv")
_KINDS = {"hz": "frequency", "m": "length", "s": "time", "rad": "phase"}
_RECEIVER = r"((receiver|rx|rec|rcv|recv|r)_?)?{0}|{0}_?(receiver|rx|rec|r)"
_SOURCE = r"(source|src|transmitter|tx|s)_?{0}|{0}_?(source|src|tx|s)"
_SYNONYMS = {
    "frequency_hz": r"f|freqs?|frequencies",
    "time_s": r"t|times",
    "trace": r"(trace|scan|trc)(_?(index|idx|id|number|num|nr|no))?",
    "latitude_deg": r"((gps|gnss|rtk|osd|wgs_?84)_)?(latitude|lat)(_wgs_?84)?(_deg|_dd)?",
    "longitude_deg": r"((gps|gnss|rtk|osd|wgs_?84)_)?(longitude|long?|lng)(_wgs_?84)?(_deg|_dd)?",
    "easting_m": r"(utm_)?(easting|east|e)",
    "northing_m": r"(utm_)?(northing|north|n)",
    "elevation_m": r"((gps|gnss|rtk|osd|antenna|ellipsoid(al)?|orthometric)_)?"
    r"(elevation|elev?|altitude|alt|height|[hz])(_a?msl|_above_sea_?level|_ellipsoid(al)?)?",
    "receiver_x_m": _RECEIVER.format("x"),
    "receiver_y_m": _RECEIVER.format("[yz]"),
    "source_x_m": _SOURCE.format("x"),
    "source_y_m": _SOURCE.format("[yz]"),
    "receiver_z_m": _RECEIVER.format("z"),
    "source_z_m": _SOURCE.format("z"),
    "source": r"(source|src)(_index)?",
    "x_m": r"(x_)?(position|pos|distance|dist|lateral)",
    "z_m": r"z_?(position|pos)|across|cross_?track|cross_?line",
    "height_m": r"[yzh]|([yz]_)?heights?|elevation|elev|height_?1",
    **{f"height_{n}_m": f"([yzh]|heights?|elevation|elev)_?{n}" for n in range(2, MAX_LAYERS + 2)},
    "real": r"re",
    "imag": r"im|imaginary",
    "magnitude": r"magn?|amplitude|ampl?|abs|modulus",
    "amplitude": r"ampl?|signal|value|voltage|pressure",
    "angle_rad": r"theta|θ",
    "gain": r"pattern|amplitude|magnitude",
    "phase_rad": r"ph[as]?|arg|c?ang",
}
PARTS = ("real", "imag", "magnitude", "phase_rad", "field")
AMPLITUDES = ("real", "imag", "magnitude", "field", "amplitude", "traces")
"""The quantities that may be in volts, pascals or the like."""
# The field's own name, which may stand alone or beside the word for its part, as in Re(Ez).
_OWN_NAME = re.compile(r"s\d\d|(rel)?[eh][xyzs]?|u[zs]?|p[ts]?|pressure")
_FILLER = re.compile(r"fields?|scattered|values?|data|complex|part|lin|linear|unwrapped|trc?\d+")
# How solvers and network analysers spell these names.
_RESPELLINGS = {
    r"(comp\d_)?(emw|ewfd|ewbe|ebem|acpr|pabe)\d?_": "",
    r"s_?(\d)_(\d)(?![^_])": r"s\1\2",
    r"p_([ts])(?![^_])": r"p\1",
    r"(s\d\d|[eh][xyz])(re|im|real|imag|abs|mag|db|phase)(?![^_])": r"\1_\2",
    r"(re|im|real|imag|abs|mag|db|phase)(s\d\d|[eh][xyz])(?![^_])": r"\1_\2",
    r"(log_?mag(nitude)?|mlog)(?![^_])": "mag_db",
    r"(lin_?mag(nitude)?|mlin)(_u$)?": "mag",
}
_NO_UNIT = "lin|linear|a_u|au|arb|arb_units?|counts?|adc|lsb"
# A last word "a" is more often a channel's letter than the ampere.
_AMPLITUDE_UNIT = re.compile(
    f"(^|_)(in_)?(?P<unit>{'|'.join(unit for unit in AMPLITUDE_UNITS if unit != 'a')}|{_NO_UNIT})$"
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$|(?:^|\s)in\s+(\S+)\s*$", re.IGNORECASE)
MAX_DECIBELS = 1000
"""Far above any real level: a larger number is not in decibels."""


@dataclass(frozen=True)
class Label:
    """A name as it was written, and the quantity and unit found in it, if any."""

    text: str
    quantity: str = ""
    unit: str = ""
    field: str = ""
    """Which field this is a part of, such as s21 or ez, if the name says."""


@functools.lru_cache(4096)
def column_name(cell: str) -> str:
    """A name in lower case, with an underscore for any punctuation."""
    return "_".join(folded_words(re.sub(r"\|(\w+)\|", r"abs \1", cell)))


def unit_kind(quantity: str) -> str | None:
    """The key into ``UNITS``, for a quantity whose unit matters."""
    stem, _, unit = quantity.rpartition("_")
    return _KINDS.get(unit) if stem else None


def stem_of(quantity: str) -> str:
    return quantity.rpartition("_")[0] if unit_kind(quantity) else quantity


def is_unit(name: str) -> bool:
    known = name in DECIBELS or any(name in units for units in UNITS.values())
    found = _AMPLITUDE_UNIT.match(name)
    return known or bool(found and not found.start("unit"))


def stated_unit(text: str) -> str:
    """The unit in any name: a known one at its end, or whatever words stand in brackets there."""
    if found := _BRACKETED.search(text):
        unit = column_name(f"({found[1] or found[2] or ''})")
        return unit if unit[:1].isalpha() else ""
    # Rigol writes CH1V.
    name = re.sub(r"^(ch\d)([mu]?v)$", r"\1_\2", column_name(text))
    if found := _AMPLITUDE_UNIT.search(name):
        return found["unit"]
    last = name.rpartition("_")[2]
    return last if is_unit(last) else ""


def identify(texts: Sequence[str], wanted: Sequence[str], structs: bool = False) -> list[Label]:
    """Label each name. A quantity's documented name prevails over its synonyms.

    With ``structs`` a dot parts a struct from its member. In a table it ends an abbreviation.
    """
    found = [_identify(text, tuple(wanted), structs) for text in texts]
    for antenna in ("source", "receiver"):
        if f"{antenna}_z_m" in wanted:
            found = _with_z(found, antenna, structs)
    named = {label.quantity for label, is_exact in found if is_exact}
    return [
        label
        if is_exact or label.quantity not in named or label.field.startswith("s")
        else Label(label.text)
        for label, is_exact in found
    ]


def _with_z(
    found: list[tuple[Label, bool]], antenna: str, structs: bool
) -> list[tuple[Label, bool]]:
    """An antenna's z is its height, unless it has a y too."""
    heights = [at for at, (label, _) in enumerate(found) if label.quantity == f"{antenna}_y_m"]
    as_z = {at: _identify(found[at][0].text, (f"{antenna}_z_m",), structs) for at in heights}
    as_z = {at: pair for at, pair in as_z.items() if pair[0].quantity}
    if len(as_z) == len(heights):
        return found
    if any(found[at][1] for at in heights):
        # Beside the documented names, a bare z may be anything.
        as_z = {
            at: (label, is_exact)
            for at, (label, is_exact) in as_z.items()
            if _without_unit(column_name(label.text), label.quantity)[0] != "z"
        }
    return [as_z.get(at, pair) for at, pair in enumerate(found)]


# Recognizing a file tries its lines against several formats and separators.
@functools.lru_cache(4096)
def _identify(text: str, wanted: tuple[str, ...], structs: bool) -> tuple[Label, bool]:
    names = [column_name(text)]
    if structs and "." in text:
        # A struct's name may or may not be part of its member's meaning.
        *outer, inner = map(column_name, text.split("."))
        names = [f"{outer[-1]}_{inner}", *names, *([] if is_unit(inner) else [inner])]
    for name in names:
        if name in wanted and not unit_kind(name) and name not in PARTS:
            return Label(text, name), True
        for quantity in wanted:
            stem, unit = _without_unit(name, quantity)
            is_exact = stem == stem_of(quantity)
            if quantity not in PARTS and _is_synonym(stem, quantity):
                return Label(text, quantity, unit), is_exact
            if quantity in PARTS and (label := _as_part(text, name, quantity)):
                return label, is_exact and not label.field
    return Label(text), False


def _without_unit(name: str, quantity: str) -> tuple[str, str]:
    stem, _, last = name.rpartition("_")
    if last in units_of(quantity):
        return stem.removesuffix("_in"), last
    if not unit_kind(quantity) and (found := _AMPLITUDE_UNIT.search(name)):
        is_sized = quantity in AMPLITUDES and found["unit"] in AMPLITUDE_UNITS
        return name[: found.start()], found["unit"] if is_sized else ""
    return name, ""


def units_of(quantity: str) -> Collection[str]:
    """The units that a quantity may have, besides those of an amplitude."""
    kind = unit_kind(quantity)
    return UNITS[kind] if kind else DECIBELS if quantity in ("magnitude", "gain") else ()


def _is_synonym(stem: str, quantity: str) -> bool:
    return stem == stem_of(quantity) or bool(re.fullmatch(_SYNONYMS.get(quantity, "(?!)"), stem))


def _as_part(text: str, name: str, quantity: str) -> Label | None:
    for form, spelling in _RESPELLINGS.items():
        name = re.sub(f"(?<![^_]){form}", spelling, name)
    stem, unit = _without_unit(name, quantity)
    words = [word for word in stem.split("_") if word]
    # The unit may also come first, as in dB(S21).
    inner = [word for word in words if word in units_of(quantity)]
    unit = unit or "".join(inner[:1])
    own = [word for word in words if _OWN_NAME.fullmatch(word)]
    part = "_".join(w for w in words if w not in (*inner, *own) and not _FILLER.fullmatch(w))
    if not part:
        # "S21 (dB)" and "S21 (deg)" name their part by the unit alone.
        fits = unit in units_of(quantity) or (quantity == "field" and bool(words))
    else:
        # A bare angle may be that of incidence.
        fits = _is_synonym("phase" if part == "angle" and part != stem else part, quantity)
    # In S11.raw.re, the field's name stands further out.
    own += re.findall(r"(?<![^_])s\d\d(?![^_])", column_name(text))
    return Label(text, quantity, unit, "".join(own[:1])) if fits else None
