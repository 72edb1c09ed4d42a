"""Finding a table's header among its titles and comments, and the separator with it."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from roughinv.io.paths import AnyPath
from roughinv.model.errors import InputError

# A space stands for any run of blanks.
_SEPARATORS = ",;\t| "
_MAX_LINES_ABOVE = 1000
# Names that show a field in another form than real and imaginary parts.
_OTHER_FORMS = re.compile(r"mag|amp|abs|phase|.*_db$")


@dataclass(frozen=True)
class Header:
    """Column names in lower case, with an underscore for any punctuation."""

    line: int
    separator: str
    names: list[str]
    score: tuple[int, int, bool]
    """How many wanted columns it names, how many of their first words, and if it is no comment."""


def split_row(line: str, separator: str) -> list[str]:
    """The cells of one line. A row never runs on, so an open quote cannot hide those below."""
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split(separator.strip(" ") or None)
    if separator == " ":
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def column_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def best_header(lines: Sequence[str], wanted: Sequence[str]) -> Header:
    """The line that names the most of the wanted columns, even behind a comment sign.

    Among equals the last before the numbers wins, since a title may list the columns too.
    """
    best = Header(0, ",", [], (0, 0, False))
    stems = {name.split("_")[0] for name in wanted}
    for number, line in enumerate(lines[:_MAX_LINES_ABOVE], 1):
        if best.score[0] == len(wanted) and re.match(r"[\s\"]*[-+−]?[.,]?\d", line):
            break
        bare = line.lstrip("#%!/ ")
        for separator in reversed(_SEPARATORS):
            names = [column_name(cell) for cell in split_row(bare, separator)]
            words = {name.split("_")[0] for name in names}
            score = len(set(wanted) & set(names)), len(stems & words), bare == line.lstrip(" ")
            if score[1] and score >= best.score:
                best = Header(number, separator, names, score)
    return best


def find_header(path: AnyPath, lines: Sequence[str], required: Sequence[str]) -> Header:
    header = best_header(lines, required)
    needs = f"The table needs the columns {', '.join(required)}."
    if not header.line:
        raise InputError(f"{path}: no line names the columns. {needs}")
    for name in required:
        if name not in header.names:
            others = [other for other in header.names if other not in required]
            raise InputError(
                f"{path}, line {header.line}: there is no column {name}. "
                f"{_mend(name, others)}{needs}"
            )
    return header


def _mend(missing: str, others: Sequence[str]) -> str:
    stem, _, unit = missing.rpartition("_")
    for other in others:
        if unit in ("hz", "m") and stem in (other, other.rpartition("_")[0]):
            si_unit = "hertz" if unit == "hz" else "metres"
            return f"Give {other} in {si_unit} and name it {missing}; no other unit is read. "
        if missing in ("real", "imag") and _OTHER_FORMS.match(other):
            return f"Convert {other}: fields are read as real and imaginary parts only. "
    near = get_close_matches(missing, others, n=1)
    return f"If {near[0]} is that column, rename it. " if near else ""
